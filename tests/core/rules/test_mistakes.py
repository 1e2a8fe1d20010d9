"""A mistake in a rule gets its place, a caret and the remedy."""

import pytest

import micromacro as mm

NETWORK = mm.Network(4, [(0, 1), (1, 2), (2, 3)], groups=["old", "old", "young", "young"])


def refusal(rules):
    with pytest.raises(mm.InputError) as caught:
        mm.RuleModel(rules, NETWORK, {"I": [0]}, beta=0.5)
    return str(caught.value)


# A rule has a '·' before the character that the caret must point at.
@pytest.mark.parametrize(
    ("marked", "remedy"),
    [
        ("S -> I @ beta * ·I", "share(I) for its share of all nodes, or n(I)"),
        ("S -> I @ 2 * ·betta", "Did you mean 'beta'?"),
        ("S -> I @ ·bet * beta", "Did you mean 'beta'?"),
        ("S -> I @ 1 < t ·< 3", "Multiply them"),
        ("S -> I @ ·t + n(I)", "write two rules"),
        ("S -> I @ ·exp(share(I) * k)", "write two rules"),
        ("S -> I @ n(·)", "n(I), n(I|R) or n(I[old])"),
        ("S -> I @ share(I ·+ S)", "share(I|R)"),
        ("S -> I @ min(k·)", "two or more"),
        ("S -> I @ ·floor(t)", "min, max, abs"),
        ("S -> I @ beta ·% 2", "arithmetic, not code"),
        ("S -> I @ k ·= 2", "=="),
        ("S -> I @ ·-beta", "from 0 to"),
        ("I -> S @ ·gamma(mean=5, shape=3)", "starts with 'after'"),
        ("I -> S @ after ·gama(mean=5, shape=3)", "Did you mean 'gamma'?"),
        ("I -> S @ ·after gamma(mean=5)", "needs shape"),
        ("I -> S @ after gamma(·5, 3)", "after gamma(mean=5, shape=3)"),
        ("I -> S @ after gamma(·5, shape=5)", "after gamma(mean=5, shape=3)"),
        ("I -> S @ after gamma(mean=5, ·sd=3)", "takes mean"),
        ("I -> S @ after gamma(mean=5, ·mean=3)", "twice"),
        ("I -> S @ after gamma(mean=·0, shape=10)", "must be from"),
        ("I -> S @ after weibull(mean=·k, shape=2)", "only a rate"),
        ("I -> S @ after fixed ·14", "after fixed(14)"),
        ("I -> S @ after fixed(·n(I))", "Use numbers and parameters"),
        ("S + I -> I + I @ ·after fixed(1)", "Give this rule a rate"),
        ("S -> I @ ·once(at=5)", "either share or count"),
        ("S -> I @ ·once(at=5, share=0.1, count=2)", "either share or count"),
        ("S -> I @ once(at=5, share=·10)", "from 0 to 1"),
        ("S -> I @ once(at=2, share=·2)", "from 0 to 1"),
        ("S -> I @ once(at=5, count=·1.5)", "a whole number"),
        ("S -> I @ once(at=5, count=1, by=·age)", "only by degree"),
        ("S + I -> ·S + I @ beta", "end it in 'cut'"),
        ("S + I -> ·I + I @ beta cut", "S + I -> S + I @ w cut"),
        ("S -> ·I + (S|I) @ beta join", "S -> S + (S|R) @ a join"),
        ("S -> S + (S|I) @ beta·", "must end in 'join'"),
        ("S + I -> ·I + (S) @ beta rewire", "must keep its state"),
        ("S + I -> ·I @ beta", "one state on each side, or two"),
        ("S[old] -> ·I[young] @ beta", "nodes keep their group"),
        ("S[·olde] -> I @ beta", "Did you mean 'old'?"),
        ("S -> I @ n(I[·yong])", "Did you mean 'young'?"),
        ("S -> ·2I @ beta", "starting with a letter"),
        ("S -> I·", "'@ rate'"),
    ],
)
def test_the_caret_and_the_remedy(marked, remedy):
    text = marked.replace("·", "")
    place, shown, caret, message = refusal(["S + I -> I + I @ beta", text]).splitlines()
    assert (place, shown.strip()) == ("Rule 2 has a mistake.", text)
    assert remedy in message
    assert caret.index("^") - shown.index(text) == marked.index("·")


@pytest.mark.parametrize("rule", ["I -> S @ 1 +", "I -> S @ betta", "I -> S @ t == 3", "I[olde] -> S @ 1"])
def test_a_mistake_in_a_text_of_rules_has_its_place(rule):
    first, shown, *_ = refusal(f"\nS + I -> I + I @ beta\n\n{rule}\n").splitlines()
    assert first in ("Line 4 has a mistake.", "Rule 2 has a mistake.")
    assert shown.strip() == rule


@pytest.mark.parametrize(
    ("rules", "limit"),
    [
        (["S -> I @ " + "abs(" * 31 + "k" + ")" * 31], "over 30 deep"),
        (["S -> I @ " + "t + " * 80 + "1"], "over 300 characters"),
        (["S -> I @ t"] * 257, "1 to 256 rules"),
    ],
)
def test_limits_are_stated(rules, limit):
    assert limit in refusal(rules)
