from pathlib import Path

import openpyxl
import pytest

import micromacro as mm
from micromacro.assignments.classlist.roster import read_roster

CLASS = {"007": "Zoë Ä", "7": "NA"}


def read(content, **options):
    Path("class.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_roster(Path("class.csv"), **options)


@pytest.mark.parametrize(
    "content",
    [
        "id,name\n007,Zoë Ä\n7,NA\n",
        "Kurs 12, Winter\r\n\r\nVorname;Nachname;Matrikelnummer\r\nZoë;Ä;007\r\nNA;;7\r\n".encode("cp1252"),
        'Student\tID\tSIS User ID\n    Points Possible\t\t\nZoë Ä\t91\t="007"\nNA\t92\t7\n'.encode("utf-16"),
        "\ufeffsep=;\nFirst name;Last name;ID number;Username\nZoë;Ä;;007\nNA;;;7\nNA;;;7\n",
        "Student ID,Full name\n007,Zoë Ä\n7,NA\n\nExported by the registry\n",
    ],
)
def test_exports(content):
    assert read(content).students == CLASS


@pytest.mark.parametrize(
    ("content", "students"),
    [
        ("ID number,Email address\n1,a@u\n,b@u\n,c@u\n", ["a@u", "b@u", "c@u"]),
        ("OrgDefinedId,Last Name,End-of-Line Indicator\n#007,A,#\n# a remark,x\n", ["#007"]),
        ("Name;Vorname;Matr.-Nr.\nSum;Li;11\nSumme;;1\n", ["11"]),
        ("Name,Student #\nA,1001.0\nB,1002.0\n", ["1001", "1002"]),
        ("Name,ID #\nA,1.0\nB,1.5\n", ["1.0", "1.5"]),
        ("Vorname,Nachname,ID-Nummer,E-Mail-Adresse\nA,B,,a@u\n", ["a@u"]),
        ("Prénom,Nom de famille,Numéro d'identification\nA,B,1\n", ["1"]),
    ],
)
def test_no_student_is_lost(content, students):
    assert list(read(content).students) == students


def test_ids_that_may_have_lost_their_zeros_are_named():
    assert "shorter than most: 912" in read("id\n10001\n20002\n912\n").notes[-1]
    assert list(read("id;name\n1001,0;A\n1002,0;B\n").students) == ["1001", "1002"]


def test_a_cyrillic_roster_gives_the_right_names_and_says_how():
    roster = read("id;name\r\n1;Иван Петров\r\n2;Ольга Щукина\r\n".encode("cp1251"))
    assert roster.students == {"1": "Иван Петров", "2": "Ольга Щукина"}
    assert roster.notes[0].startswith("Encoding: Windows-1251.") and "--encoding NAME" in roster.notes[0]


def test_another_encoding_can_be_named():
    data = "id,name\n1,Łucja Dvořák\n".encode("cp1250")
    assert read(data, encoding="windows-1250").students == {"1": "Łucja Dvořák"}
    with pytest.raises(mm.InputError, match="class.csv: It cannot be read as 'utf-8'"):
        read(data, encoding="utf-8")


@pytest.mark.parametrize("separator", [";", "\t", "|"])
def test_commas_in_names_do_not_pass_for_the_separator(separator):
    rows = "Lee, Ann;1\nKim, Bo;2\n".replace(";", separator)
    assert read(f"name{separator}id\n{rows}").students == {"1": "Lee, Ann", "2": "Kim, Bo"}
    assert list(read(rows, id_column="2").students) == ["1", "2"]


def test_a_workbook_with_a_title_and_formatted_zeros():
    book = openpyxl.Workbook()
    for row in (["Class list"], [], [None, "Name", "Student no."], [None, "Zoë Ä", 7], [None, "NA", 7.0]):
        book.active.append(row)
    book.active["C4"].number_format = "000"
    book.create_sheet("Notes").append(["nothing"])
    book.save("class.xlsx")
    assert read_roster(Path("class.xlsx")).students == CLASS


def test_without_a_known_header():
    assert list(read("s1\ns2\n").students) == ["s1", "s2"]
    assert list(read("a,x\nb,y\n", id_column="2").students) == ["x", "y"]
    assert list(read("Week 5; winter\nAnn|1|a@u\n", id_column="2").students) == ["1"]
    assert list(read("Kennung;Ort\nx;1\n", id_column="kennung").students) == ["x"]
    assert "line 3 ('B')" in read("id,name\n1,A\n,B\n").notes[-1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("Kennung\ns1\n", "--id-column HEADING"),
        ("id,name\n", "lists 0 students"),
        ("id,name\n1,A\n1,B\n", "also that of 'A'"),
        ("id\n1.23E+11\n", "rounded by a spreadsheet"),
        ("name,id\nA, B,1\n", "more cells than the header"),
        ('id,name\n1,"A\n2,B\n', "never closed"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(mm.InputError, match=message):
        read(content)
