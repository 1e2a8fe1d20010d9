"""Symbols that know their text and their LaTeX, and the layout of a system of equations."""

import unicodedata
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.printing.latex import greek_letters_set

from ...core.rules.expressions import Rate
from ...core.rules.kinds import Reading

_TERMS_PER_LINE = 4


def latex_word(word: str) -> str:
    """A name as LaTeX: a letter, a Greek letter, or upright text, with a subscript after its first _."""
    head, _, tail = word.partition("_")
    return f"{_latex_part(head)}_{{{_latex_part(tail)}}}" if head and tail else _latex_part(word)


def _latex_part(word: str) -> str:
    if len(word) == 1 and (name := unicodedata.name(word, "")).startswith("GREEK"):
        letter = name.rpartition(" ")[2].lower().replace("lamda", "lambda")
        if letter in greek_letters_set:
            word = letter.title() if word.isupper() else letter
    if word.lower() in greek_letters_set or (len(word) == 1 and word.isascii() and word != "_"):
        return sympy.latex(sympy.Symbol(word))
    command = r"\mathrm{" if word.isascii() else r"\text{"
    return word if word.isdecimal() else command + word.replace("_", r"\_") + "}"


def _bracketed(part: tuple[str, int], below: int) -> str:
    return rf"\left({part[0]}\right)" if part[1] < below else part[0]


# A rate as (LaTeX, how tightly it binds): 1 for a sum, 2 for a product, 3 for a name.
_LATEX_ARITHMETIC = {
    "number": lambda text: (text, 3) if "e" not in text.lower() else (sympy.latex(float(text)), 2),
    "negate": lambda a: ("-" + _bracketed(a, 2), 1),
    "+": lambda a, b: (f"{a[0]} + {_bracketed(b, 2)}", 1),
    "-": lambda a, b: (f"{a[0]} - {_bracketed(b, 2)}", 1),
    "*": lambda a, b: (rf"{_bracketed(a, 2)} \cdot {_bracketed(b, 2)}", 2),
    "/": lambda a, b: (rf"\frac{{{a[0]}}}{{{b[0]}}}", 2),
    "^": lambda a, b: (f"{{{_bracketed(a, 3)}}}^{{{b[0]}}}", 2),
    "abs": lambda a: (rf"\left|{a[0]}\right|", 3),
    "min": lambda a, b: (rf"\min\left({a[0]}, {b[0]}\right)", 2),
    "max": lambda a, b: (rf"\max\left({a[0]}, {b[0]}\right)", 2),
    **{
        sign: lambda a, b, command=command: (rf"\mathbf{{1}}_{{{a[0]} {command} {b[0]}}}", 3)
        for sign, command in {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "==": "="}.items()
    },
    "sqrt": lambda a: (rf"\sqrt{{{a[0]}}}", 2),
    **{
        name: lambda a, command=command: (rf"\{command}{_bracketed(a, 4)}", 2)
        for name, command in {"exp": "exp", "log": "ln", "sin": "sin", "cos": "cos", "tanh": "tanh"}.items()
    },
}


def latex_rate(rate: Rate) -> str:
    """In brackets if it is a sum."""
    names: dict[str | Reading, tuple[str, int]] = {name: (latex_word(name), 3) for name in rate.names}
    for reading in rate.readings:
        states = r" \mid ".join(latex_word(kind.state) for kind in reading.kinds)
        names[reading] = (latex_word(reading.name) + (f"({states})" if states else ""), 3)
    return _bracketed(rate.evaluate(names, _LATEX_ARITHMETIC), 2)


class Notation:
    """Makes symbols and prints with them. Factors print in the order in which their symbols were made."""

    def __init__(self, latex: bool) -> None:
        self.latex = latex
        self.names: dict[Any, str] = {}

    def symbol(self, text: str, latex: str) -> Any:
        symbol = sympy.Symbol(text)
        self.names.setdefault(symbol, latex if self.latex else text)
        return symbol

    def rate(self, rate: Rate) -> Any:
        """A whole rate is one symbol, so it prints as it was typed and is never expanded."""
        if rate.text.isdecimal():
            return sympy.Integer(rate.text)
        latex = latex_rate(rate)
        if rate.tree[0] == "name":
            return self.symbol(rate.tree[1], latex)
        return self.symbol(f"({rate.text})", latex if rate.names or rate.readings else f"({latex})")

    def system(self, equations: Sequence[tuple[Any, Any]], legend: Sequence[tuple[str, str]]) -> str:
        """One line for the derivative of each variable, then the `legend`, given as (text, LaTeX)."""
        if not self.latex:
            lines = [f"d{self.names[x]}/dt = {' '.join(self._terms(change))}" for x, change in equations]
            return "\n".join(lines + [text for text, _ in legend])
        lines = []
        for variable, change in equations:
            terms = self._terms(change)
            rows = (" ".join(terms[i : i + _TERMS_PER_LINE]) for i in range(0, len(terms), _TERMS_PER_LINE))
            lines.append(rf"\frac{{d{self.names[variable]}}}{{dt}} &= " + " \\\\\n  &\\quad ".join(rows))
        lines += [latex for _, latex in legend if latex]
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"

    def _terms(self, expression: Any) -> list[str]:
        """The signed terms, gains before losses."""
        terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(sympy.expand(expression))]
        signed = sorted((bool(number < 0), self._product(abs(number), rest)) for number, rest in terms)
        words = [f"{'-' if negative else '+'} {product}" for negative, product in signed]
        return [words[0].removeprefix("+ "), *words[1:]]

    def _product(self, number: Any, rest: Any) -> str:
        powers = rest.as_powers_dict()
        above, below = ([str(part)] if part != 1 else [] for part in number.as_numer_denom())
        for symbol, name in self.names.items():
            if power := powers.get(symbol):
                exponent = "" if abs(power) == 1 else f"^{abs(power)}"
                (above if power > 0 else below).append(name + exponent)
        top, bottom = (" ".join(part) for part in (above, below))
        if not below:
            return top
        if self.latex:
            return rf"\frac{{{top}}}{{{bottom}}}"
        return f"{top} / ({bottom})" if len(below) > 1 else f"{top} / {bottom}"
