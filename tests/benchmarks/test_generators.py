"""The benchmarks' inputs are what they claim to be."""

import sys
from pathlib import Path

import pytest

import stepgraph
from benchmarks import cad, extremes, plm
from benchmarks.measuring import BenchmarkError, Command, Measurement, Meter, as_other, shacl_check
from benchmarks.tables import Comparison, Growth
from stepgraph import part21
from tests.support import EXAMPLES, step_text

on_unix = pytest.mark.skipif(sys.platform == "win32", reason="the stopwatch needs wait4")


def test_plm_data_without_faults_conforms_and_uses_all_five_modules(tmp_path):
    plm.write_plm(tmp_path / "plm.stp", 3, faulty=False)
    assert not stepgraph.check(tmp_path / "plm.stp").findings
    classes = {str(class_).partition("#")[2] for class_ in stepgraph.to_graph(tmp_path / "plm.stp").objects()}
    assert classes >= {
        "Activity_property",
        "Product_class",
        "Classification_assignment",
        "Requirement_version",
        "Information_product",
        "Configuration",
    }


def test_the_planted_faults_are_the_ones_found(tmp_path):
    planted = plm.write_plm(tmp_path / "plm.stp", 10)
    report = stepgraph.check(tmp_path / "plm.stp")
    assert {(finding.rule, finding.instance) for finding in report.findings if not finding.repeats} == set(planted)
    assert {fault.rule for fault in planted} == set(plm.RULES)
    assert 0.008 < len(planted) / report.files[0].instances < 0.013


def test_the_seed_decides_the_data(tmp_path):
    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        plm.write_plm(tmp_path / name, 3, seed=seed)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes() != (tmp_path / "c").read_bytes()


@pytest.mark.parametrize(
    ("write", "parts", "usages"),
    [(extremes.one_category, 120, 0), (extremes.one_assembly, 121, 120), (extremes.deep_structure, 120, 119)],
)
def test_extreme_structures_conform(tmp_path, write, parts, usages):
    write(tmp_path / "data.stp", 120)
    assert not stepgraph.check(tmp_path / "data.stp").findings
    objects = [str(term).partition("arm#")[2] for term in stepgraph.to_graph(tmp_path / "data.stp").objects()]
    assert (objects.count("Part"), objects.count("Next_assembly_usage")) == (parts, usages)


def test_every_instance_but_the_contexts_is_faulty(tmp_path):
    extremes.all_faulty(tmp_path / "data.stp", 17)
    found = {finding.instance for finding in stepgraph.check(tmp_path / "data.stp").findings}
    assert found == {f"#{number}" for number in range(4, 18)}


def test_joining_renumbers_references_but_not_strings_or_comments(tmp_path):
    (tmp_path / "one.stp").write_text(step_text("#1=A('it''s #2, 5%',#2); /* don't #1 */\n#2=B(#1);"))
    cad.join_copies(tmp_path / "two.stp", tmp_path / "one.stp", 2)
    assert "#3=A('it''s #2, 5%',#4); /* don't #1 */\n#4=B(#3);" in (tmp_path / "two.stp").read_text()


def test_a_joined_file_has_the_size_asked_for_and_no_dangling_reference(tmp_path):
    cad.join_to_size(tmp_path / "big.stp", [EXAMPLES / "pump.stp", EXAMPLES / "pump-faulty.stp"], 100_000)
    data = (tmp_path / "big.stp").read_bytes()
    exchange = part21.parse(data, "big.stp")
    assert 95_000 < len(data) < 100_100
    assert all(target in exchange for number in exchange.numbers() for target in exchange.references(number))


@on_unix
def test_a_peer_is_stopped_at_the_cap_and_a_failure_is_no_measurement(tmp_path):
    meter = Meter(tmp_path, repeats=3, patience=60, peer_cap=0.1)
    [measured] = meter.measure(Command((sys.executable, "-c", "import time; time.sleep(60)"), caps=1))
    assert (measured.stopped, measured.runs) == (True, 1)
    with pytest.raises(BenchmarkError, match="broken"):
        meter.run(Command((sys.executable, "-c", "raise SystemExit('broken')")))


def test_the_tables_give_ratios(tmp_path):
    def took(seconds, memory=1e6, stopped=False):
        return Measurement(seconds, seconds, memory, 3, stopped, tmp_path)

    assert Comparison("", took(1, 3e6), "", took(4)).cells()[-2:] == ["0.25×", "3.0×"]
    assert Comparison("", took(1), "", took(40, stopped=True)).cells()[-2] == "under 0.025×"
    assert Comparison("", took(1), "", took(2), same_results=False).cells()[-2] == "0.50×, OTHER RESULTS"
    assert Growth("", took(1), took(13)).cells()[-2:] == ["13.0×", "1.00×"]


def test_another_stepgraph_runs_the_same_words_with_its_own_cache(tmp_path):
    other = as_other(tmp_path, shacl_check("a.stp"))
    assert (other.words, other.statuses) == ((tmp_path / "shacl-check", "a.stp"), (0, 1, 3))
    assert other.home != shacl_check("a.stp").home


@on_unix
def test_another_stepgraph_does_not_import_this_checkout(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    meter = Meter(tmp_path, repeats=1, patience=1, peer_cap=10)
    command = Command((sys.executable, "-c", "import os; print(os.environ.get('PYTHONPATH'))"))
    assert meter.run(as_other(Path(sys.executable).parent, command)).read_text() == "None\n"
