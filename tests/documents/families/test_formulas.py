import pytest

from stepgraph import InputError, LimitError, Limits
from stepgraph.documents.families.option_formulas import parse_formula


def shown(formula):
    return formula if isinstance(formula, str) else f"{formula.connective}({','.join(map(shown, formula.operands))})"


@pytest.mark.parametrize(
    ("text", "uvl", "tree"),
    [
        ("a OR not b And c -> d", False, "implies(or(a,and(not(b),c)),d)"),
        ("KW-7.5->Red paint", False, "implies(KW-7.5,Red paint)"),
        ("“or” → !(notch | b)", False, "implies(or,not(or(notch,b)))"),
        ("a <=> b => c & !d", True, "iff(a,implies(b,and(c,not(d))))"),
        ('and => m."x y" => not', True, "implies(implies(and,m.x y),not)"),
    ],
)
def test_precedence_and_spellings(text, uvl, tree):
    assert shown(parse_formula(text, Limits(), uvl=uvl)) == tree


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a and", "ends, where an option should follow"),
        ("(a or b", r"where '\)' should follow"),
        ("a) or b", r"has '\)' at character 2"),
        ("a -> b -> c", "put brackets"),
    ],
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula(text, Limits())


@pytest.mark.parametrize("text", ["(" * 5000 + "a", "!" * 5000 + "a", "a" + " => a" * 5000])
def test_depth_is_limited(text):
    with pytest.raises(LimitError):
        parse_formula(text, Limits(), uvl=True)
