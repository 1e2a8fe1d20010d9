"""Run the manual's examples, and write what they print and draw into its pages. Name pages to do only those.

A `console` block gets what its commands print. A `python` block gets that in the `output` block after it.
Pictures in `pictures/outputs` that follow either block are its figures, in the order in which it makes them.
"""

import contextlib
import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

from matplotlib import pyplot

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
SHOWN_LINES = 14
EXAMPLE = re.compile(
    r"^```(?P<language>python|console)\n(?P<code>.*?)^```\n"
    r"(?:\n```output\n(?P<output>.*?)^```\n)?"
    r"(?P<pictures>(?:\n!\[[^\n]*\]\([^\n]*pictures/outputs/[^\n]*\)\n)*)",
    re.DOTALL | re.MULTILINE,
)


class Shown(NamedTuple):
    text: str
    pictures: list[bytes]


def shortened(text: str) -> str:
    """A long text keeps its first paragraphs, which in a result are the summary."""
    lines = text.splitlines()
    if len(lines) <= SHOWN_LINES + 4:
        return text
    blank = [number for number, line in enumerate(lines[: SHOWN_LINES + 1]) if not line]
    kept = blank[-1] if blank and blank[-1] > 2 else SHOWN_LINES
    return "\n".join([*lines[:kept], f"[{len(lines) - kept} more lines]", ""])


def run_python(code: str, names: dict[str, object]) -> Shown:
    printed = []

    def record(*values: object) -> None:
        printed.append(shortened(" ".join(map(str, values)) + "\n"))

    names["print"] = record
    exec(code, names)
    pictures = []
    for number in pyplot.get_fignums():
        pyplot.figure(number).savefig(file := io.BytesIO(), format="png", dpi=90)
        pictures.append(file.getvalue())
    pyplot.close("all")
    return Shown("".join(printed), pictures)


def run_console(session: str) -> Shown:
    """The pictures are the figures that the commands save."""
    text = ""
    for command in re.findall(r"^\$ (.*)", session, re.MULTILINE):
        printed = subprocess.check_output([sys.executable, "-m", *shlex.split(command)], encoding="utf-8")
        text += f"$ {command}\n{shortened(printed)}"
    figures = sorted(Path().rglob("figure.png"), key=lambda path: path.stat().st_mtime)
    return Shown(text, [path.read_bytes() for path in figures])


def picture_files(example: re.Match[str], page: Path) -> list[Path]:
    return [page.parent / path for path in re.findall(r"\]\((\S*)\)\n", example["pictures"])]


def refreshed(example: re.Match[str], page: Path, names: dict[str, object]) -> str:
    """The example's text with today's output. `names` has what the page's earlier examples defined."""
    is_console, files = example["language"] == "console", picture_files(example, page)
    if not (is_console or files or example["output"] is not None):
        return example[0]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "examples", "examples")
        shown = run_console(example["code"]) if is_console else run_python(example["code"], names)
    if len(shown.pictures) < len(files):
        sys.exit(f"{page.name} shows {files[-1].name}, but its example does not draw that many figures.")
    for file, picture in zip(files, shown.pictures, strict=False):
        file.write_bytes(picture)

    text = re.sub(r" +\n", "\n", shown.text)
    if is_console:
        return f"```console\n{text}```\n{example['pictures']}"
    output = "" if example["output"] is None else f"\n```output\n{text}```\n"
    return f"```python\n{example['code']}```\n{output}{example['pictures']}"


def main(files: list[str]) -> None:
    pyplot.switch_backend("agg")
    for page in [Path(file).resolve() for file in files] or PAGES:
        print(page.relative_to(ROOT), flush=True)
        refresh = partial(refreshed, page=page, names={"__name__": "__main__"})
        page.write_text(EXAMPLE.sub(refresh, page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
