"""The forms in which headings, ids and names are compared, since every program spells them in its own way."""

import re
import unicodedata

# Plain headings. The first that is found wins.
IDS = (
    "studentid", "studentnumber", "studentno", "idnumber", "sisuserid", "matrikelnummer", "matrikelnr",
    "matrnr", "mtknr", "idnummer", "matriculationnumber", "numeroetudiant", "numerodidentification",
    "orgdefinedid", "id", "sid", "userid", "username", "anmeldename", "benutzername", "login", "netid",
    "email", "emailaddress", "emailadresse", "adressedecourriel", "identifier",
)  # fmt: skip
WHOLE_NAMES = ("fullname", "studentname", "name", "student", "nom", "nombre")
FIRST_NAMES = ("firstname", "givenname", "forename", "vorname", "prenom")
LAST_NAMES = ("lastname", "surname", "familyname", "nachname", "nomdefamille")

ROUNDED = re.compile(r"\d([.,]\d+)?[eE]\+\d+")
"""A long id, as a spreadsheet saves it."""


def words(text: str) -> tuple[str, ...]:
    """The words of a text, without case or accents."""
    letters = (x for x in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(x))
    return tuple(re.findall(r"[^\W_]+", "".join(letters)))


def plain(heading: str) -> str:
    """A heading without case, accents, spaces or punctuation."""
    return "".join(words(heading.replace(" #", "number")))


def loose_id(student: str) -> str:
    """What is left of an id when a spreadsheet has dropped its zeros or changed its case."""
    return student.lstrip("0").casefold()


def loose_name(name: str) -> frozenset[str]:
    """The same for 'Ann Lee' and 'Lee, Ann'."""
    return frozenset(words(name))
