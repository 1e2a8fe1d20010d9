"""The page's files. A widget takes a single JavaScript module, so its own modules are joined into one."""

import posixpath
import re
from importlib import resources

_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[^"]+)";\n', re.MULTILINE)


def text_of(name: str) -> str:
    return resources.files(__package__ or "").joinpath("static", *name.split("/")).read_text("utf-8")


def joined(*names: str) -> str:
    """Each of those files once, after the modules that it imports. Their top-level names must differ."""
    texts: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in texts:
            text = text_of(name)
            for relative in _IMPORT.findall(text):
                add(posixpath.normpath(posixpath.join(posixpath.dirname(name), relative)))
            texts[name] = _IMPORT.sub("", text)

    for name in names:
        add(name)
    return "\n".join(texts.values())
