"""What a waiting user sees on standard error: notes and a progress bar."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm


def note(text: str) -> None:
    """Print a line without tearing a progress bar."""
    tqdm.write(text, file=sys.stderr)


def _occasional_lines() -> Callable[[str, float], None]:
    """A function that prints the share that is done, at most once in five seconds."""
    last = time.monotonic()

    def report(description: str, share: float) -> None:
        nonlocal last
        if time.monotonic() > last + 5:
            last = time.monotonic()
            note(f"{description}: {share:.0%}")

    return report


@contextmanager
def progress_bar(
    description: str, total: float, show: Any = None, spoken: bool = False
) -> Iterator[Callable[[float], Any]]:
    """A function that advances a bar. By default it shows in terminals and notebooks, for work that lasts.

    If `show` is a function, it is called with the description and the share that is done, in place of a bar.
    If `spoken`, a log that shows no bar gets a line now and then.
    """
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    if spoken and not watched:
        show = _occasional_lines()
    if callable(show):
        done = 0.0

        def advance(part: float) -> None:
            nonlocal done
            done += part
            show(description, done / total)

        yield advance
        return
    with tqdm(
        desc=description,
        total=total,
        leave=False,
        delay=0 if show else 0.3,
        disable=not (watched if show is None else show),
        bar_format="{desc} {percentage:3.0f}%|{bar:30}| {elapsed}, {remaining} left",
    ) as bar:
        # Parts of a run add up to a hair over the total, which tqdm would warn about.
        yield lambda part: bar.update(min(part, total - bar.n))
