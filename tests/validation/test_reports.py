"""Each format of the report, and the command."""

import json
from xml.etree import ElementTree

import pyshacl
import pytest
import rdflib
from rdflib import RDF, SH
from typer.testing import CliRunner

from stepgraph import Diagnostic, InputError, to_graph
from stepgraph.base import bundled
from stepgraph.cli.main import shacl_check_app
from stepgraph.rdf.namespaces import SG
from stepgraph.validation import NotChecked, check, report_triples
from stepgraph.validation.reports import render_report
from tests.support import run
from tests.validation.helpers import CASES, RULE, written

HOSTILE = "<script>&\\X\\1B[2J"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    records = [f"#{n}=APPROVAL_STATUS({n});" for n in range(1, 13)]
    records += [f"#20=PRODUCT('P',$,'',('{HOSTILE}'));", "#21=GADGET();", "#22=CLASS('c',$);"]
    return check(written(tmp_path_factory.mktemp("report"), "\n".join(records), name="a b.stp"))


def test_text_groups_by_rule_and_caps_each(report):
    text = render_report(report)
    assert "approval_status.name (MIM structure): 12 violations" in text
    assert "a b.stp:8: #1: name is 1, but must be a string." in text
    assert "... and 2 more; --all shows them" in text
    assert "| name : label;" in text
    assert "Not checked (not in the schema): gadget" in text
    assert f"Checked 14 of 15 records against {report.rules} rules." in text
    assert text.endswith("Does not conform: 14 violations, 1 warning.\n")
    assert "\x1b" not in text
    assert "#12: " in render_report(report, everything=True)


def test_json_has_the_promised_fields(report):
    data = json.loads(render_report(report, "json"))
    assert (data["conforms"], data["checked"]) == (False, {"instances": 14, "of": 15, "rules": report.rules})
    assert data["not_checked"] == [{"what": "gadget", "count": 1, "why": "not in the schema"}]
    assert data["results"][0] == {
        "file": report.files[0].name,
        "line": 8,
        "instance": "#1",
        "focus": report.files[0].iri + "/mim/1",
        "level": "mim",
        "kind": "structure",
        "rule": "approval_status.name",
        "severity": "violation",
        "message": "name is 1, but must be a string.",
    }


def test_turtle_is_a_shacl_report(report):
    graph = rdflib.Graph().parse(data=render_report(report, "turtle"), format="turtle")
    (node,) = graph.subjects(RDF.type, SH.ValidationReport)
    assert graph.value(node, SH.conforms).toPython() is False
    results = {(str(graph.value(r, RULE)), str(graph.value(r, SH.focusNode))) for r in graph.objects(node, SH.result)}
    assert results == {(finding.rule, finding.focus) for finding in report.findings}
    named = rdflib.Graph().parse(data=report_triples(report, "urn:file"), format="nt")
    assert all(str(subject).startswith("urn:file") for subject in named.subjects())


def test_turtle_has_the_results_of_stock_pyshacl(tmp_path):
    def results(graph):
        names = (SH.focusNode, SH.sourceShape, SH.sourceConstraintComponent, SH.resultPath, SH.value, SH.resultSeverity)
        return {tuple(graph.value(result, name) for name in names) for result in graph.objects(None, SH.result)}

    path = written(tmp_path, "#1=APPROVAL_STATUS(1);\n#2=PRODUCT('P',$,'',(#1,#3));\n#3=CLASS('c',$);")
    report = check(path)
    ours = rdflib.Graph().parse(data=render_report(report, "turtle"), format="turtle")
    files = (path.read_text("utf-8") for path in bundled.SHAPES.glob("*.ttl"))
    used = "".join(text for text in files if any(f'"{finding.rule}"' in text for finding in report.findings))
    _, stock, _ = pyshacl.validate(to_graph(path, level="both"), shacl_graph=rdflib.Graph().parse(data=used))
    assert results(ours) == results(stock)
    assert {SH.DatatypeConstraintComponent, SH.ClassConstraintComponent} & {result[2] for result in results(ours)}
    counted_once = [r for r in ours.objects(None, SH.result) if not ours.value(r, rdflib.URIRef(SG + "repeats"))]
    assert len(counted_once) == sum(not finding.repeats for finding in report.findings) < len(results(ours))


def test_junit_counts_failures_errors_and_skips(report):
    root = ElementTree.fromstring(render_report(report, "junit").encode())
    assert [root.get(total) for total in ("tests", "failures", "errors", "skipped")] == ["6", "3", "0", "2"]
    assert ElementTree.fromstring(render_report(report, "junit", strict=True).encode()).get("failures") == "4"


def test_sarif_points_to_lines_and_rules(report):
    (found,) = json.loads(render_report(report, "sarif"))["runs"]
    rules = found["tool"]["driver"]["rules"]
    assert all(rules[result["ruleIndex"]]["id"] == result["ruleId"] for result in found["results"])
    assert [result["level"] for result in found["results"]] == ["error"] * 14 + ["warning"]
    first = next(result for result in found["results"] if result["ruleId"] == "approval_status.name")
    location = first["locations"][0]["physicalLocation"]
    assert location["region"] == {"startLine": 8, "startColumn": 1, "endLine": 8, "endColumn": 3}
    assert location["artifactLocation"]["uri"].endswith("/a%20b.stp")


def test_sarif_keeps_text_from_being_a_placeholder_or_a_link():
    report = check(CASES / "arm-software.stp")
    report.errors.append(Diagnostic("BOX {0} [see](1) x[2]", "other.stp", 3))
    (found,) = json.loads(render_report(report, "sarif"))["runs"]
    texts = [note["message"]["text"] for note in found["invocations"][0]["toolExecutionNotifications"]]
    assert r"BOX {{0}} \[see\](1) x[2]" in texts
    assert found["columnKind"] == "unicodeCodePoints"


def test_html_stands_alone_and_keeps_text_as_text(report):
    page = render_report(report, "html")
    assert "&lt;script&gt;&amp;" in page
    assert not any(word in page for word in ("<script", "src=", "href=", "\x1b"))


@pytest.mark.parametrize("format_", ["text", "json", "turtle", "junit", "sarif", "html"])
def test_every_format_tells_what_was_not_done(format_):
    partial = check(CASES / "arm-software.stp")
    partial.errors.append(Diagnostic("it is cut short", "other.stp", 3))
    partial.not_checked.append(NotChecked("some.WR1", 2, "out of steps", undecided=True))
    assert all(words in render_report(partial, format_) for words in ("it is cut short", "some.WR1", "out of steps"))


def shacl_check(*words):
    return CliRunner().invoke(shacl_check_app(), list(map(str, words)))


@pytest.mark.parametrize(
    ("name", "words", "status"),
    [
        ("bike.stp", [], 0),
        ("class-without-id.stp", ["--strict"], 1),
        ("two-roles.stp", [], 1),
        ("usage-of-option.stp", ["--ignore", "advice.*,Configuration.WR1"], 0),
        ("arm-software.stp", ["--select", "Configuration"], 3),
    ],
)
def test_exit_status(name, words, status):
    assert shacl_check(CASES / name, *words).exit_code == status


def test_the_output_names_the_format_and_is_never_an_input(tmp_path):
    path = written(tmp_path, "#1=APPROVAL_STATUS(1);")
    assert shacl_check(path, "-o", tmp_path / "report.sarif").exit_code == 1
    assert json.loads((tmp_path / "report.sarif").read_text())["version"] == "2.1.0"
    assert isinstance(shacl_check(path, "-o", path).exception, InputError)
    assert shacl_check(path, "--write-baseline", tmp_path / "known.json").exit_code == 0
    assert "1 known finding in the baseline" in shacl_check(path, "--baseline", tmp_path / "known.json").output


def test_the_report_never_replaces_the_new_baseline(tmp_path):
    path, both = written(tmp_path, "#1=APPROVAL_STATUS('design');"), tmp_path / "known.json"
    assert "two outputs" in str(shacl_check(path, "-o", both, "--write-baseline", both).exception)
    assert not both.exists()


def test_a_report_in_the_checked_folder_is_not_checked_next_time(tmp_path):
    written(tmp_path, "#1=APPROVAL_STATUS('design');")
    assert [shacl_check(tmp_path, "-o", tmp_path / "report.ttl").exit_code for _ in range(2)] == [0, 0]


def test_standard_input_and_unusable_input():
    piped = run("check", "-", "--format", "json", stdin=(CASES / "arm-activity.stp").read_text())
    assert (piped.returncode, json.loads(piped.stdout)["conforms"]) == (0, True)
    refused = run("check", "-", stdin="not STEP")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "<stdin>" in refused.stderr
