"""Rates as programs for a stack machine, so that kernels evaluate any rate without compiling again.

A program is a stretch of rows, each an operation and its number. What it reads stands in an array of inputs.
"""

import math
from collections.abc import Mapping

import numpy as np

from ..compiled import as_index, helper
from .expressions import ON_ARRAYS, Tree, evaluate, readings_in
from .kinds import Reading

_OPERATIONS = (
    *("number", "reading"),
    *("+", "-", "*", "/", "^", "min", "max", "<", "<=", ">", ">=", "=="),
    *("negate", "abs", "exp", "log", "sqrt", "tanh", "sin", "cos"),
)
(
    NUMBER, READING,
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX, BELOW, AT_MOST, ABOVE, AT_LEAST, EQUAL,
    NEGATE, ABS, EXP, LOG, SQRT, TANH, SIN, COS,
) = range(len(_OPERATIONS))  # fmt: skip

ROW = np.dtype([("operation", np.int32), ("slot", np.int32), ("number", np.float64)])
STACK_SIZE = 512  # a rule has fewer characters than that
TIME_SLOT = 0

Row = tuple[int, int, float]


def program(tree: Tree, parameters: Mapping[str, float], slots: Mapping[Reading, int]) -> list[Row]:
    """The rows that compute `tree`. `slots` has each reading's place among the inputs."""
    operation, *operands = tree
    if not readings_in(tree):
        with np.errstate(all="ignore"):
            return [(NUMBER, 0, float(evaluate(tree, parameters, ON_ARRAYS)))]
    if operation == "reading":
        return [(READING, slots[operands[0]], 0.0)]
    rows = [row for operand in operands for row in program(operand, parameters, slots)]
    return [*rows, (_OPERATIONS.index(operation), 0, 0.0)]


@helper
def run(rows: np.ndarray, first: int, last: int, inputs: np.ndarray, stack: np.ndarray) -> float:
    """The value of the program in the rows from `first` to before `last`."""
    depth, top = 0, 0.0
    for place in range(first, last):
        row = rows[as_index(place)]
        if row["operation"] <= READING:
            stack[as_index(depth)] = top
            depth += 1
            top = row["number"] if row["operation"] == NUMBER else inputs[as_index(row["slot"])]
        elif row["operation"] < NEGATE:
            depth -= 1
            top = of_two(row["operation"], stack[as_index(depth)], top)
        else:
            top = of_one(row["operation"], top)
    return float(top)


@helper
def of_two(operation: int, a: float, b: float) -> float:
    if operation == MULTIPLY:
        return a * b
    if operation == ADD:
        return a + b
    if operation == SUBTRACT:
        return a - b
    if operation == DIVIDE:
        return 0.0 if a == 0 and b == 0 else a / b
    if operation == POWER:
        return a**b
    if math.isnan(a) or math.isnan(b):
        return math.nan
    if operation == MIN:
        return min(a, b)
    if operation == MAX:
        return max(a, b)
    if operation == BELOW:
        return 1.0 * (a < b)
    if operation == AT_MOST:
        return 1.0 * (a <= b)
    if operation == ABOVE:
        return 1.0 * (a > b)
    return 1.0 * (a >= b if operation == AT_LEAST else a == b)


@helper
def of_one(operation: int, a: float) -> float:
    if operation == NEGATE:
        return -a
    if operation == ABS:
        return abs(a)
    if operation == EXP:
        return np.exp(a)
    if operation == LOG:
        return np.log(a)
    if operation == SQRT:
        return np.sqrt(a)
    if operation == TANH:
        return np.tanh(a)
    return np.sin(a) if operation == SIN else np.cos(a)
