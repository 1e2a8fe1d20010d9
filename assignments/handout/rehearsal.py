"""Try an assignment before it is handed out: its solution should earn every mark, and its blanks none."""

import subprocess
import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import nbformat

from ...core.errors import InputError, listing, quote
from ...core.progress import progress_bar
from ..notebook_answers import printed, recorded_numbers
from ..questions import is_right
from .leaks import answers_in, leaked_lines, refuse_stated_answers
from .notebooks import notebook
from .source import Source
from .variants import Dealer

CELL_SECONDS = 600


def rehearse(source: Source) -> list[str]:
    """Refuse a source that gives marks away, and return warnings about the rest."""
    warnings = leaked_lines(source)
    dealer = Dealer(source, b"the same in every rehearsal", [])
    variants = [dealer.deal(student) for student in ("first", "second")]
    refuse_stated_answers(source, variants)
    variant = variants[0]
    with progress_bar("Running your solution", 1, spoken=True) as advance, ThreadPoolExecutor() as pool:
        notebooks = [
            notebook(source, "first", variant | {"folder": "first"}, solved) for solved in (True, False)
        ]
        (solution, stopped), (untouched, _) = pool.map(_executed, notebooks)
        advance(1)
    warnings += _given_away(untouched, variant) + stopped + _faults(solution, variant)
    values = listing(f"{name} = {value}" for name, value in variant["parameters"].items())
    if not warnings:
        return [f"Your solution was run for {values}, and gets every number right."]
    return [f"Your solution was run for {values}.", *(f"Warning: {warning}" for warning in warnings)]


def _executed(text: str) -> tuple[Any, list[str]]:
    """The notebook with its outputs, run in an empty folder by this Python, and why it stopped if it did."""
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from nbclient import NotebookClient

    book = nbformat.reads(text, 4)
    # A kernel that the user has registered may belong to another environment.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(book, kernel, timeout=CELL_SECONDS, allow_errors=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            client.execute(cwd=folder, cleanup_kc=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        except (RuntimeError, OSError) as error:  # the kernel died, did not start or ran out of time
            reason = str(error).partition("\n")[0]
            return book, [f"It did not run to its end: {reason}"]
    return book, []


def _given_away(untouched: Any, variant: Mapping[str, Any]) -> list[str]:
    numbers = recorded_numbers(printed(untouched))
    for name, key in variant["keys"].items():
        if name in numbers and is_right(numbers[name], *key, rounded=True):
            raise InputError(
                f"The notebook as students get it already answers {name}. Enclose its solution in the lines "
                "### BEGIN SOLUTION and ### END SOLUTION."
            )
    return [
        f"The notebook as students get it prints {number}, which would be marked right for {name}. "
        "See whether that is chance."
        for name, number in answers_in(printed(untouched), variant["keys"]).items()
    ]


def _faults(solution: Any, variant: Mapping[str, Any]) -> list[str]:
    faults = [
        f"Cell {number} of the solution fails with {output.ename}: {quote(output.evalue, 200)}."
        for number, cell in enumerate(solution.cells, 1)
        for output in cell.get("outputs", [])
        if output.output_type == "error"
    ]
    numbers = recorded_numbers(printed(solution))
    for name, (value, tolerance) in variant["keys"].items():
        if name not in numbers:
            faults.append(f"It leaves out {name}. Record it with sheet.answer({name!r}, ...).")
        elif not is_right(numbers[name], value, tolerance, rounded=True):
            faults.append(
                f"It gets {name} wrong: it gives {numbers[name]:.6g}, and the key has {value:.6g} \u00b1 "
                f"{tolerance:.2g}. Correct one of them before you hand out the notebooks."
            )
    return faults
