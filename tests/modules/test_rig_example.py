"""The rig, its workbook and the company rules are what the manual says they are."""

import io
import zipfile

import pytest

import stepgraph
from tests.support import EXAMPLES
from tools.rig.step_file import step_file
from tools.rig.workbook import workbook

RIG = [EXAMPLES / "rig.stp", EXAMPLES / "rig.xlsx"]


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name.startswith("xl/")}


def test_the_script_writes_the_committed_files():
    assert step_file() == RIG[0].read_bytes()
    assert workbook() == workbook()
    assert members(workbook()) == members(RIG[1].read_bytes())


def test_only_the_bolted_rig_with_a_monitor_is_too_heavy():
    pytest.importorskip("pysat")
    assert not stepgraph.check(RIG).violations
    (finding,) = stepgraph.analyze_variants(RIG).findings
    assert (finding.kind, finding.subject, finding.witness) == ("requirement-violated", "R-2", ("GUARD", "MONITOR"))
    assert str(finding.rules[0]) == "R-2: The rig weighs at most 6.5 kg. (rig.xlsx:4 [Requirements])"
    welded = stepgraph.configure(RIG, select=["WELDED", "MONITOR"])
    assert welded.mass_kg == pytest.approx(6.149141)
    assert {one.requirement: one.status for one in welded.requirements} == {
        **dict.fromkeys(["R-1", "R-5"], "assigned"),
        **dict.fromkeys(["R-2", "R-3", "R-4"], "met"),
        "R-6": "unassigned",
    }
    early = stepgraph.configure(RIG, select="MONITOR", date="2025-02-28")
    assert {"TR-160", "FW-10", "TR-140"} == {part.id for part in early.left_out}


@pytest.mark.parametrize(
    ("rule", "name", "right", "wrong"),
    [
        ("material", "bracket.stp", None, None),
        ("revision", "flange.stp", "FORMATION('B'", "FORMATION('a1'"),
        ("part-number", "flange.stp", "'FL-100'", "'flange (2)'"),
        ("units", "flange.stp", ".MILLI.", ".CENTI."),
        ("tightest-tolerance", "flange.stp", "LENGTH_MEASURE(0.02)", "LENGTH_MEASURE(0.002)"),
    ],
)
def test_a_company_rule_passes_one_file_and_fails_another(tmp_path, rule, name, right, wrong):
    def broken_rules(path):
        report = stepgraph.check(path, shapes=EXAMPLES / "company-rules" / f"{rule}.ttl")
        return [violation.message for violation in report.violations]

    passing, failing = EXAMPLES / name, tmp_path / name
    if right:
        failing.write_text(passing.read_text().replace(right, wrong))
    else:
        passing, failing = RIG[0], passing
    assert broken_rules(passing) == []
    (message,) = set(broken_rules(failing))
    assert message.split(".")[0] in (EXAMPLES / "company-rules" / f"{rule}.ttl").read_text()


def test_a_folder_of_company_rules_is_all_of_them(tmp_path):
    folder, bracket = EXAMPLES / "company-rules", EXAMPLES / "bracket.stp"
    together = stepgraph.check(bracket, shapes=folder).violations
    assert len({violation.message for violation in together}) > 1
    assert together == stepgraph.check(bracket, shapes=sorted(folder.iterdir())).violations
    with pytest.raises(stepgraph.InputError, match="no RDF file"):
        stepgraph.check(bracket, shapes=tmp_path)


def test_every_node_of_the_workbook_can_name_a_folder_of_a_site():
    assert max(len(node.rpartition("/")[2]) for node in stepgraph.to_graph(RIG[:2]).subjects()) <= 64
