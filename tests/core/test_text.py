import json

import pytest

import micromacro as mm
from micromacro.core.text import decode

WESTERN = [
    ["Zoé Lefèvre", "François Côté", "Anaïs Lebœuf"],
    ["Jürgen Weiß", "Käthe Müller", "Jörg Schröder"],
    ["José Muñoz", "Begoña Ibáñez", "Ángel Núñez"],
    ["Søren Ødegård", "Åsa Öberg", "Guðrún Jääskeläinen"],
    ["João Gonçalves", "Inês Simões", "Conceição Araújo"],
]
CYRILLIC = [
    ["Иван Петров", "Ольга Щукина", "Пётр Смирнов"],
    ["Євген Шевченко", "Ірина Ткачук", "Андрій Ґалаґан"],
    ["Георги Вълчев", "Цветана Стоянова", "Йордан Димитров"],
]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]


def tables(names):
    """Class lists and edge lists of one to three rows."""
    for count in (1, 2, 3):
        for separator in ",;\t":
            yield f"id{separator}name\n" + "".join(f"{n}{separator}{names[n]}\n" for n in range(count))
            yield "".join(f"{names[n]}{separator}{names[n - 1]}\n" for n in range(count))


@pytest.mark.parametrize(
    ("names", "encoding"),
    [(names, "Windows-1252") for names in WESTERN] + [(names, "Windows-1251") for names in CYRILLIC],
)
def test_short_windows_files(names, encoding):
    for text in tables(names):
        assert decode(text.replace("\n", "\r\n").encode(encoding)) == (text, encoding)


@pytest.mark.parametrize("text", ["José;Raúl\n", "Max\tBjörn\n", "André,Paul\n", "é"])
def test_a_few_western_words_are_not_taken_for_another_script(text):
    assert decode(text.encode("cp1252")) == (text, "Windows-1252")


@pytest.mark.parametrize("encoding", UNICODE)
def test_unicode_with_and_without_a_mark(encoding):
    texts = [text for names in WESTERN + CYRILLIC for text in tables(names)]
    for text in [*texts, "1 2\n", "a,b\n", json.dumps({"student": "007", "answers": {"r": 0.25}}, indent=1)]:
        assert decode(text.encode(encoding)).text == text


@pytest.mark.parametrize("text", ["", "\n", "1", "ab", "id,name\n1,charset=cp1251\n2,Zoë\n"])
def test_tiny_files_are_utf_8(text):
    assert decode(text.encode()) == (text, "UTF-8")


@pytest.mark.parametrize("encoding", ["UTF-8", "Windows-1252"])
def test_one_accent_deep_in_a_large_file(encoding):
    text = "1234 5678\n" * 700_001 + "1234 Zoë\n" + "1234 5678\n" * 500_000
    assert decode(text.encode(encoding)) == (text, encoding)


def test_bytes_that_fit_no_encoding_are_refused():
    with pytest.raises(mm.InputError, match="not text in UTF-8.*Save it as UTF-8"):
        decode(b"a,\x81\x98\n")  # Windows-1252 lacks the first of these bytes, and Windows-1251 the second


def test_an_unknown_encoding_is_refused():
    with pytest.raises(mm.InputError, match="cannot be read as 'klingon'.*Name another encoding"):
        decode(b"a,b\n", "klingon")


def test_a_network_reports_its_encoding(tmp_path):
    file = tmp_path / "links.csv"
    file.write_bytes("source,target\nИван,Ольга\nОльга,Пётр\n".encode("cp1251"))
    network = mm.read_network(file)
    assert network.labels == ["Иван", "Ольга", "Пётр"]
    assert any(note.startswith("Encoding: Windows-1251.") for note in network.notes)


def test_an_error_names_an_encoding_that_may_be_its_cause(tmp_path):
    file = tmp_path / "links.csv"
    file.write_bytes("Иван\nОльга\nПётр\nЮлия\n".encode("utf-16"))
    with pytest.raises(mm.InputError, match="only one column.*Encoding: UTF-16.*--encoding NAME"):
        mm.read_network(file)


def test_xml_is_read_in_the_encoding_that_it_declares(tmp_path):
    file = tmp_path / "links.graphml"
    graph = '<graph><node id="Łódź"/><node id="Brno"/><edge source="Łódź" target="Brno"/></graph>'
    file.write_bytes(
        f'<?xml version="1.0" encoding="ISO-8859-2"?><graphml>{graph}</graphml>'.encode("latin2")
    )
    assert mm.read_network(file).labels == ["Łódź", "Brno"]


@pytest.mark.parametrize(
    "text", ["Ca²⁺,K⁺\nNa⁺,Cl⁻\n", "€5;a❤\n±;×\n", "\x1b[31ma\x1b[0m b\n", "a b\n\0\0\0\0"]
)
def test_utf_8_that_is_full_of_symbols_stays_utf_8(text):
    assert decode(text.encode()) == (text, "UTF-8")
