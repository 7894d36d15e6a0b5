"""A verdict begins with what makes a file useless, though the exit status stays that of the rules."""

import pytest

import stepgraph
from stepgraph.product.summaries.overview_tables import overview_text
from tests.geometry.solids import BRACKET, with_records

CYCLE = "#9001=NEXT_ASSEMBLY_USAGE_OCCURRENCE('9','','',#204,#5,$);"
ELSEWHERE = """#9001=PRODUCT('nut','nut','',(#8));#9002=PRODUCT_DEFINITION_FORMATION('','',#9001);
#9003=PRODUCT_DEFINITION('design','',#9002,#9);#9004=NEXT_ASSEMBLY_USAGE_OCCURRENCE('9','','',#5,#9003,$);
#9005=DOCUMENT_TYPE('');#9006=DOCUMENT_FILE('nut.stp','',$,#9005,'',$);
#9007=DOCUMENT_REPRESENTATION_TYPE('digital',#9006);#9008=APPLIED_DOCUMENT_REFERENCE(#9006,'',(#9003));"""


@pytest.mark.parametrize(
    ("text", "verdict", "status"),
    [
        (BRACKET, "Passes a partial check: no violations.", 0),
        (with_records(BRACKET, ELSEWHERE), "Not usable: a missing file (nut.stp). Otherwise no violations", 0),
        (with_records(BRACKET, CYCLE), "Not usable: an assembly that contains itself. Otherwise no violations", 0),
        (BRACKET.replace("#49 = ", "#9001 = "), "Not usable: a lost record. Does not conform: 1 violation.", 1),
        (BRACKET.replace("(#43,#83,", "(#43,"), "Not usable: an open shell. Does not conform: 1 violation.", 1),
    ],
    ids=["sound", "missing file", "cycle", "lost record", "open shell"],
)
def test_a_check_and_info_give_one_verdict(tmp_path, text, verdict, status):
    (path := tmp_path / "a.stp").write_text(text)
    report = stepgraph.check(path)
    assert stepgraph.render_report(report).startswith(f"{path}: {verdict}") and report.exit_status() == status
    assert ("not_usable" in report.to_dict()["files"][0]) == verdict.startswith("Not usable")
    assert stepgraph.info(path, check=True)[0].verdict.startswith(verdict)


def test_a_file_that_is_given_is_not_missing_and_each_input_has_a_row(tmp_path):
    (tmp_path / "a.stp").write_text(with_records(BRACKET, ELSEWHERE))
    (tmp_path / "nut.stp").write_text(BRACKET.replace("'bracket','bracket'", "'nut','nut'"))
    assert [file.missing_files for file in stepgraph.check(tmp_path).files] == [(), ()]
    (tmp_path / "empty.stp").touch()
    errors = []
    heading, unread, top, *_ = overview_text(stepgraph.info(tmp_path, on_error=errors.append), errors).splitlines()
    assert heading.split() == ["File", "Exporter", "Units", "Top", "product", "Parts", "Size", "Mass", "Verdict"]
    assert unread.endswith("Could not be read: the file is empty")
    assert "millimetre bracket 6 – – Passes a partial check" in " ".join(top.split())


def test_a_report_shows_paths_as_they_were_given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    for name in ("a.stp", "in/b.stp"):
        (tmp_path / name).write_text(BRACKET)
    assert [file.name for file in stepgraph.check(["./a.stp", "in/../in"]).files] == ["./a.stp", "in/../in/b.stp"]
