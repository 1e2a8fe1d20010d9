"""Who handed a file in. A platform writes that at the start of the name, and the student chose the rest."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from ...core.errors import quote
from ..classlist.platforms import BLACKBOARD, CANVAS, GITHUB, MOODLE
from ..classlist.spelling import loose_name, words
from ..course import Course

# leeann_LATE_701_9001_FILE has the user's number and the file's. With anonymous grading it has no user.
_CANVAS = re.compile(
    r"(?:^|/)(?:(?:LATE_)?anon_[^\W_]+|(?P<name>[\w-]*?)(?:_LATE|_late)?_(?P<number>\d+))"
    r"_(?:\d+_|text\.html|link\.html)"
)
# Ann Lee_77_assignsubmission_file/FILE has a number that only the assignment's worksheet explains.
_MOODLE = re.compile(r"(?:^|/)(?P<name>[^/]+?)_(?P<number>\d+)_assignsubmission")
# Week 5_alee_attempt_2026-01-31-10-00-00_FILE has the assignment's title and the username.
_BLACKBOARD = re.compile(r"(?:^|/)(?P<start>[^/]+?)_attempt_(?P<time>\d{4}(?:-\d\d){5})")
_LONGEST_ID = 6  # in words


class Sender(NamedTuple):
    """The `students` that a path can mean. If a `platform` named the sender, `label` is what it wrote."""

    students: frozenset[str]
    platform: str = ""
    label: str = ""
    late: bool = False
    attempt: str = ""
    """Later attempts sort after earlier ones."""
    title: str = ""
    """What the platform wrote before the account, if that starts with the assignment's title."""


class Senders:
    """Tells who handed in each file of one course."""

    def __init__(self, course: Course) -> None:
        self._assignment = course["assignment"]
        roster = course.get("roster")
        self._platform = roster.platform.name if roster else ""
        self._accounts: dict[str, set[str]] = defaultdict(set)
        self._ids: dict[tuple[str, ...], set[str]] = defaultdict(set)
        self._logins: dict[str, set[str]] = defaultdict(set)
        self._names: dict[frozenset[str], set[str]] = defaultdict(set)
        self._joined_names: dict[str, set[str]] = defaultdict(set)
        accounts, rows = (roster.accounts(), roster.rows) if roster else ({}, {})
        for student, account in accounts.items():
            self._accounts[account.casefold().removeprefix("participant ")].add(student)
        for student, entry in course["students"].items():
            for spelling in (student, entry["folder"]):
                self._ids[words(spelling)].add(student)
            for cell in [student, *rows.get(student, [])]:
                for login in (cell, cell.partition("@")[0]):
                    self._logins[login.casefold()].add(student)
            if name := words(entry["name"]):
                self._names[loose_name(entry["name"])].add(student)
                for start in range(len(name)):  # Canvas puts the last name first, wherever that starts
                    self._joined_names["".join(name[start:] + name[:start])].add(student)

    def of(self, path: str) -> Sender:
        """A student's own part of the name can imitate a platform's, but it always comes later."""
        found = [*self._canvas(path), *self._moodle(path), *self._blackboard(path), *self._github(path)]
        if not found:
            return Sender(self._named(path))

        def rank(candidate: tuple[int, Sender]) -> tuple[bool, bool, int]:
            end, sender = candidate
            return sender.platform == self._platform, bool(sender.students), -end

        return max(found, key=rank)[1]

    def is_stranger(self, sender: Sender) -> bool:
        """The class list is this platform's own, and the sender is not on it."""
        return bool(sender.label) and sender.platform == self._platform and not sender.students

    def _has_accounts(self, platform: str) -> bool:
        return self._platform == platform and bool(self._accounts)

    def _canvas(self, path: str) -> Iterator[tuple[int, Sender]]:
        if not (match := _CANVAS.search(path)):
            return
        name, number = match["name"] or "", match["number"] or ""
        if not number:
            students = None
        elif self._has_accounts(CANVAS):
            students = self._accounts.get(number)
        else:
            by_name = self._joined_names.get("".join(words(name))) or self._logins.get(name) or set()
            by_number = self._logins.get(number, set())
            students = (by_name & by_number) or by_name or by_number
        if not students and self._named(f"{path[: match.start()]}/{name}/".lstrip("/")):
            return  # a student's own name for the file, such as 00123_2026_12_01.json
        late = "late" in re.split("[_/]", match[0].casefold())[-4:]
        label = f"{name}_{number}" if number else ""
        yield match.end(), Sender(frozenset(students or ()), CANVAS, label, late)

    def _moodle(self, path: str) -> Iterator[tuple[int, Sender]]:
        if not (match := _MOODLE.search(path)):
            return
        if self._has_accounts(MOODLE):
            students = self._accounts.get(match["number"])
        else:
            students = self._names.get(loose_name(match["name"])) or self._with_id_in(match["name"])
        is_anonymous = match["name"] == "Participant" and not self._has_accounts(MOODLE)
        label = "" if is_anonymous else f"{match['name']}_{match['number']}"
        yield match.end(), Sender(frozenset(students or ()), MOODLE, label)

    def _blackboard(self, path: str) -> Iterator[tuple[int, Sender]]:
        if not (match := _BLACKBOARD.search(path)):
            return
        usernames = self._accounts if self._has_accounts(BLACKBOARD) else self._logins
        title, students = _title_and_students(match["start"], "_", usernames)
        yield match.end(), Sender(students, BLACKBOARD, match["start"], attempt=match["time"], title=title)

    def _github(self, path: str) -> Iterator[tuple[int, Sender]]:
        """A repository is named after the assignment and the student's account, as in week-5-alee."""
        if not self._has_accounts(GITHUB):
            return
        for folder in PurePosixPath(path).parts[:-1]:
            title, students = _title_and_students(f"-{folder}", "-", self._accounts)
            if students:
                yield path.index(folder) + len(folder), Sender(students, GITHUB, folder, title=title)
                return

    def _named(self, path: str) -> frozenset[str]:
        """Without a platform, an id in a folder's name counts before one in the file's."""
        *folders, file = PurePosixPath(path).parts or ("",)
        for part in (*(folder.removesuffix(".zip") for folder in folders), PurePosixPath(file).stem):
            if named := self._with_id_in(part.removesuffix(f"-{self._assignment}")):
                return frozenset(named)
        return frozenset()

    def _with_id_in(self, text: str) -> set[str]:
        """The students whose id is the text, or else a run of its words. A short id must stand alone."""
        own = words(text)
        if students := self._ids.get(own):
            return students
        found: set[str] = set()
        for start in range(len(own)):
            for stop in range(start + 1, min(start + _LONGEST_ID, len(own)) + 1):
                run = own[start:stop]
                if len("".join(run)) > 4:
                    found.update(self._ids.get(run, ()))
        return found


def _title_and_students(text: str, joint: str, accounts: dict[str, set[str]]) -> tuple[str, frozenset[str]]:
    """Split off the longest account that ends the text. Both it and the title may hold the joint."""
    parts = text.casefold().split(joint)
    for start in range(1, len(parts)):
        if students := accounts.get(joint.join(parts[start:])):
            return joint.join(parts[:start]) + joint, frozenset(students)
    return "", frozenset()


def without_partial_accounts(senders: Sequence[Sender]) -> list[Sender]:
    """In 'Week 5_j_lee' the account is not lee, if the others' names show that the title is 'Week 5'."""
    distinct = {(sender.title, sender.students) for sender in senders if sender.title}
    titles = Counter(title for title, _ in distinct)
    usual = min(titles, key=lambda title: (-titles[title], len(title), title), default="")
    checked = []
    for sender in senders:
        title_took_part_of_account = sender.title != usual and sender.title.startswith(usual)
        checked.append(sender._replace(students=frozenset()) if title_took_part_of_account else sender)
    return checked


def doubt_about(sender: Sender) -> str:
    """Why the platform's word does not settle whose file it is, or nothing if it does."""
    if not sender.platform or len(sender.students) == 1:
        return ""
    if not sender.label:
        return f"{sender.platform} does not say who handed it in, since the download is anonymous."
    many = "several students" if sender.students else "nobody"
    return f"{sender.platform} has it from {quote(sender.label)}, which fits {many} on the roster."
