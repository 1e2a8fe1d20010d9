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


def _speaker() -> Callable[[str, float], None]:
    last = time.monotonic()

    def speak(description: str, share: float) -> None:
        nonlocal last
        if time.monotonic() > last + 5:
            last = time.monotonic()
            note(f"{description}: {share:.0%}")

    return speak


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
        show = _speaker()
    if callable(show):
        done = 0.0

        def advance(part: float) -> None:
            nonlocal done
            show(description, (done := done + part) / total)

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
