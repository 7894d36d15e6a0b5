"""The ANCHOR and REFERENCE sections are kept, or said to be lost."""

import pytest

import stepgraph
from tests.support import step_text

LINKS = "ANCHOR;\n<hub>=#3;\nENDSEC;\nREFERENCE;\n#9=<wheel.stp#context>;\nENDSEC;\n"
RECORDS = "#1=APPLICATION_CONTEXT('');#2=PRODUCT_CONTEXT('',#1,'');#3=PRODUCT('a','a','',(#2,#9));"
QUIET = stepgraph.Options(on_warning=lambda warning: None)


@pytest.fixture
def linked(tmp_path):
    (tmp_path / "a.stp").write_text(step_text(RECORDS, "AUTOMOTIVE_DESIGN").replace("DATA;", LINKS + "DATA;"))
    return tmp_path / "a.stp"


def lost_sections(source, **level):
    result = stepgraph.export(source, source.with_name("again.stp"), force=True, options=QUIET, **level)
    return [loss.message.split()[1] for loss in result.not_carried if "section is not carried" in loss.message]


def test_a_step_file_keeps_them_at_its_own_level_only(linked):
    assert lost_sections(linked) == []
    assert LINKS in linked.with_name("again.stp").read_text()
    assert lost_sections(linked, level="arm") == ["ANCHOR", "REFERENCE"]


@pytest.mark.parametrize("level", ["arm", "mim"])
def test_a_graph_says_that_it_loses_them(linked, level):
    stepgraph.convert(linked, linked.with_suffix(".nt"), level=level, options=QUIET)
    assert lost_sections(linked.with_suffix(".nt")) == ["ANCHOR", "REFERENCE"]
