"""A closed shell uses each edge once in each direction."""

import pytest

import stepgraph
from stepgraph.part21 import exchange
from tests.geometry.solids import BRACKET, with_records

PLATE = "(#43,#83,#123,#145,#167,#179)"
INSIDE_OUT = BRACKET.replace("#44 = FACE_BOUND('',#45,.F.)", "#44 = FACE_BOUND('',#45,.T.)")
CASES = {
    "sound": (BRACKET, []),
    "a face left out": (BRACKET.replace(PLATE, PLATE.replace("#83,", "")), ["closed_shell.CLOSED"]),
    "a face inside out": (INSIDE_OUT, ["closed_shell.SENSE"]),
    "and turned back": (
        with_records(INSIDE_OUT.replace("(#43,", "(#9001,"), "#9001=ORIENTED_FACE('',*,#43,.F.);"),
        [],
    ),
    "a lost face is only lost": (BRACKET.replace("(#43,", "(#9001,"), ["connected_face_set.cfs_faces"]),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("in_bulk", [False, True])
def test_shell(case, in_bulk, tmp_path, monkeypatch):
    text, rules = CASES[case]
    if in_bulk:
        monkeypatch.setattr(exchange, "LARGE", 1)
    (tmp_path / "a.stp").write_text(text)
    found = stepgraph.check(tmp_path / "a.stp").violations
    assert [(each.rule, each.instance, each.part) for each in found] == [(rule, "#42", "plate") for rule in rules]


def test_a_graph_has_the_same_finding(tmp_path):
    (tmp_path / "a.stp").write_text(CASES["a face left out"][0])
    stepgraph.convert(tmp_path / "a.stp", tmp_path / "a.nt", level="both")
    (finding,) = stepgraph.check(tmp_path / "a.nt").violations
    assert finding.message.startswith("The shell is open: a face is missing along 4 edges (#")
