import sympy

import micromacro as mm


def test_the_derived_equations_are_the_nine_of_shaw_and_schwartz():
    names = {
        n: sympy.Symbol(n)
        for n in ["S", "I", "R", "SS", "SI", "SR", "II", "IR", "RR", "p", "q", "r", "w", "k"]
    }
    S, I, R, SS, SI, SR, II, IR, RR, p, q, r, w, k = names.values()
    ratio = k / 2  # their K/N
    published = {
        "S": q * R - p * ratio * SI,
        "I": p * ratio * SI - r * I,
        "R": r * I - q * R,
        "SS": q * SR + w * S / (S + R) * SI - 2 * p * ratio * SS * SI / S,
        "SI": 2 * p * ratio * SS * SI / S + q * IR - r * SI - w * SI - p * (SI + ratio * SI**2 / S),
        "II": p * (SI + ratio * SI**2 / S) - 2 * r * II,
        "SR": r * SI
        + w * R / (S + R) * SI
        + 2 * q * RR
        - q * SR
        - p * ratio * SI * SR / S
        + w * S / (S + R) * IR,
        "IR": 2 * r * II + p * ratio * SI * SR / S - q * IR - r * IR - w * IR,
        "RR": r * IR - 2 * q * RR + w * R / (S + R) * IR,
    }
    theories = mm.load("adaptive-sirs").theories
    assert list(theories) == ["pair", "star"]
    names["c"] = sympy.Rational(theories["pair"].closure)
    derived = {}
    for left, found, right in (
        line.partition("/dt = ") for line in theories["pair"].equations().splitlines()
    ):
        plain = right.translate(str.maketrans("", "", "[]<>")).replace("^", "**")
        if found:
            derived[left[2:-1]] = sympy.parse_expr(
                plain, names, transformations=sympy.parsing.sympy_parser.T[:6]
            )
    assert {n: sympy.simplify(derived[n] - published[n]) for n in derived} == dict.fromkeys(published, 0)
    assert "- r [SI] - w [SI]\n" in theories["pair"].equations()
