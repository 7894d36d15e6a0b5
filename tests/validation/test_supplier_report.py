"""What makes a report fit to send: parts, order, folding, plain messages and the rules that most files break."""

import json
import re
from dataclasses import replace

import pytest
import rdflib
from rdflib import SH

from stepgraph import Options, check, render_report
from stepgraph.validation import report_triples
from stepgraph.validation.common_rules import common_rules
from stepgraph.validation.report_triples import stored_finding
from stepgraph.validation.reports import sarif
from stepgraph.validation.reports.grouping import groups
from tests.support import EXAMPLES, SCHEMAS, needs_shared
from tests.validation.helpers import written

ASSEMBLY = """
#1=APPLICATION_CONTEXT('a');#2=PRODUCT_CONTEXT('',#1,1);#3=PRODUCT_DEFINITION_CONTEXT('part definition',#1,'design');
#4=GEOMETRIC_REPRESENTATION_CONTEXT('a','3D',3);#5=GEOMETRIC_REPRESENTATION_CONTEXT('b','3D',3);
#10=PRODUCT('TOP','','',(#2));#11=PRODUCT_DEFINITION_FORMATION('A','',#10);#12=PRODUCT_DEFINITION('d','',#11,#3);
#13=PRODUCT_DEFINITION_SHAPE('','',#12);#14=SHAPE_DEFINITION_REPRESENTATION(#13,#15);
#15=SHAPE_REPRESENTATION('',(#16),#4);#16=AXIS2_PLACEMENT_3D(1,#17,$,$);#17=CARTESIAN_POINT(1,(0.,0.,0.));
#20=PRODUCT('','Bolt','',(#2));#21=PRODUCT_DEFINITION_FORMATION('A','',#20);#22=PRODUCT_DEFINITION('d','',#21,#3);
#23=PRODUCT_DEFINITION_SHAPE('','',#22);#24=SHAPE_DEFINITION_REPRESENTATION(#23,#25);
#25=SHAPE_REPRESENTATION('',(#26),#5);#26=AXIS2_PLACEMENT_3D(1,#17,$,$);
#27=SHAPE_REPRESENTATION_RELATIONSHIP('','',#25,#28);#28=SHAPE_REPRESENTATION('',(#29,#32),#5);
#29=CARTESIAN_POINT(1,(1.,0.,0.));#32=CARTESIAN_POINT(1,(2.,0.,0.));#30=STYLED_ITEM(1,(#31),#29);
#31=PRESENTATION_STYLE_ASSIGNMENT((NULL_STYLE(.NULL.)));
#40=NEXT_ASSEMBLY_USAGE_OCCURRENCE(1,'','',#12,#22,$);#41=PRODUCT_DEFINITION_SHAPE('','',#40);
#42=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#43,#41);#44=ITEM_DEFINED_TRANSFORMATION(1,'',#26,#16);
#43=(REPRESENTATION_RELATIONSHIP('','',#25,#15)REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#44)
SHAPE_REPRESENTATION_RELATIONSHIP());
#50=GADGET(#99);
"""
PROTOCOL = """
SCHEMA automotive_design;
TYPE year_number = INTEGER; WHERE WR1: SELF > 1581; END_TYPE;
ENTITY founding; year_component : year_number; END_ENTITY;
ENTITY product; id : STRING; END_ENTITY;
ENTITY face; sides : INTEGER; WHERE WR2: sides > 2; END_ENTITY;
ENTITY shelf; boxes : LIST OF box; WHERE WR1: SIZEOF(QUERY(b <* boxes | b.size > 5)) = 0; END_ENTITY;
ENTITY box; size : INTEGER; WHERE WR1: SIZEOF(USEDIN(SELF, 'AUTOMOTIVE_DESIGN.SHELF.BOXES')) > 0; END_ENTITY;
ENTITY lid; WHERE WR1: SIZEOF(USEDIN(SELF, 'AUTOMOTIVE_DESIGN.JAR.TOP') + USEDIN(SELF, '')) > 1; END_ENTITY;
ENTITY jar; top : lid; END_ENTITY;
END_SCHEMA;
"""
DATES = "#1=FOUNDING(0);\n#2=FOUNDING(0);\n#3=FOUNDING(1500);\n#4=FACE(1);"


@pytest.fixture(scope="module")
def assembly(tmp_path_factory):
    return check(written(tmp_path_factory.mktemp("assembly"), ASSEMBLY), ignore="advice.*")


def with_protocol(folder, data, **settings):
    (folder / "protocol.exp").write_text(PROTOCOL)
    options = Options(schemas=[folder / "protocol.exp"], on_warning=lambda warning: None)
    return check(written(folder, data, "AUTOMOTIVE_DESIGN"), options=options, **settings)


def test_a_finding_names_the_one_part_that_it_belongs_to(assembly):
    parts = {finding.instance: finding.part for finding in assembly.violations}
    shared = {"#2": None, "#17": None, "#50": None}
    assert parts == shared | dict.fromkeys(["#16", "#40", "#44"], "TOP") | dict.fromkeys(
        ["#26", "#29", "#30", "#32"], "Bolt"
    )


def test_a_missing_record_comes_first_and_alike_findings_are_folded(assembly):
    text = render_report(assembly)
    assert text.split("\n\n")[1].startswith("file.REFERENCE")
    assert "#26 in Bolt: name is 1, but must be a string. (and 3 more like it: #29, #30, #32)" in text
    assert "more like it" not in render_report(assembly, everything=True)


def test_faults_of_the_solid_come_first_and_those_of_its_looks_last(tmp_path):
    data = """#1=STYLED_ITEM('',(#2),#99);#2=PRESENTATION_STYLE_ASSIGNMENT((NULL_STYLE(.NULL.)));
    #3=APPROVAL_STATUS(1);
    #4=APPROVAL(#98,'');
    #5=CLOSED_SHELL('',(#99));"""
    report = check(written(tmp_path, data), select=["styled_item.item", "approval*", "connected_face_set"])
    assert [group.rule for group in groups(report.violations)] == [
        "connected_face_set.cfs_faces",
        "approval.status",
        "approval_status.name",
        "styled_item.item",
    ]


def test_stored_findings_are_grouped_as_the_report_groups_them(assembly, tmp_path):
    def outline(findings):
        return [
            (
                group.rule,
                group.about,
                group.explanation,
                [[(f.instance, f.part) for f in alike] for alike in group.folded()],
            )
            for group in groups(findings)
        ]

    for report in (assembly, with_protocol(tmp_path, DATES)):
        graph = rdflib.Graph().parse(data=report_triples(report, "urn:file"), format="nt")
        stored = [
            stored_finding(
                lambda name, node=node: str(node.graph.value(node.identifier, rdflib.URIRef(name), default=""))
            )
            for node in map(graph.resource, sorted(graph.objects(None, SH.result), reverse=True))
        ]
        assert outline(stored) == outline(report.findings)


def test_a_commonly_broken_rule_is_a_violation_shown_last_in_one_line(tmp_path):
    report = with_protocol(tmp_path, DATES)
    assert [f.common_cause for f in report.violations] == ["common practice", "common practice", None, None]
    *_, common, verdict = render_report(report).split("\n\n")
    assert common.splitlines()[1].startswith("  year_number.WR1: 2 violations, common practice. Exporters write")
    assert verdict == "Does not conform: 4 violations (2 common in CAD files).\n"
    assert "Rules that many CAD files break" in render_report(report, "html")


def test_one_option_leaves_out_the_common_violations_and_no_others(tmp_path):
    assert [f.instance for f in with_protocol(tmp_path, DATES, ignore_common=True).violations] == ["#3", "#4"]
    report = with_protocol(tmp_path, "#1=FOUNDING(0);", ignore_common=True)
    assert (report.exit_status(require_full=True), report.to_dict()["ignored_common"]) == (0, 1)
    assert "1 common violation left out" in render_report(report)


def test_a_plain_message_is_given_only_to_the_rule_that_it_was_written_for(tmp_path):
    *_, year, face = with_protocol(tmp_path, DATES).violations
    assert year.message == "A year must be written in full, and be later than 1581. Found: year_component = 1500."
    assert face.message.startswith("This must hold: sides > 2")


def test_what_was_found_is_said_in_words_and_names_the_odd_record(tmp_path):
    boxes = "".join(f"#{n}=BOX({9 if n == 16 else 1});" for n in range(10, 18))
    report = with_protocol(tmp_path, f"#1=SHELF((#10,#11,#12,#13,#14,#15,#16));\n{boxes}")
    assert [finding.message.partition(" Found: ")[2] for finding in report.violations] == [
        "boxes.size = 9 in #16, 1 in #10, 1 in #11 and 4 more.",
        "no shelf has this record in its boxes.",
    ]


def test_a_direct_referrer_is_not_said_to_be_lacking_where_any_other_would_do(tmp_path):
    (finding,) = with_protocol(tmp_path, "#1=LID();").violations
    assert finding.message.endswith("Found: the record is a lid.")


@needs_shared
def test_each_common_rule_is_in_a_published_schema():
    text = "".join(path.read_text(errors="replace") for path in SCHEMAS.glob("ap2[01][34]e[123]_?im_lf.exp"))
    text += (SCHEMAS / "ap242e4_mim_lf.exp").read_text(errors="replace")
    declarations = {}
    for name, body in re.findall(r"(?ms)^\s*(?:entity|type|rule) (\w+)(.*?)end_(?:entity|type|rule)", text.lower()):
        declarations[name] = declarations.get(name, "") + body
    entries = [entry for alike in common_rules().values() for entry in alike]
    assert sum(bool(entry.message) for entry in entries) >= 30
    for entry in entries:
        owner, _, label = entry.name.lower().partition(".")
        declaration = text if owner == "*" else declarations[owner]
        assert label in declaration and entry.express.lower() in declaration, entry.name
        assert bool(entry.cause) == bool(entry.explanation), entry.name


def test_sarif_has_what_github_demands(assembly):
    whole_file = replace(
        assembly.findings[0], line=None, instance=None, entity=None, rule="long.WR1", express="x" * 5000
    )
    (run,) = json.loads(render_report(replace(assembly, findings=[*assembly.findings, whole_file]), "sarif"))["runs"]
    for rule in run["tool"]["driver"]["rules"]:
        assert rule["help"]["text"]
        assert 0 < len(rule["fullDescription"]["text"]) <= 1024
    assert all(result["locations"][0]["physicalLocation"]["region"]["startLine"] > 0 for result in run["results"])
    hashes = [result["partialFingerprints"]["primaryLocationLineHash"] for result in run["results"]]
    assert len(set(hashes)) == len(hashes)


def test_sarif_counts_the_results_that_do_not_fit_and_keeps_every_rule(assembly, monkeypatch):
    rules = groups(assembly.findings)
    monkeypatch.setattr(sarif, "MOST_RESULTS", len(rules))
    (run,) = json.loads(render_report(assembly, "sarif"))["runs"]
    assert [result["ruleId"] for result in run["results"]] == [group.rule for group in rules]
    omitted = sum(len(group.findings) - 1 for group in rules)
    assert run["properties"]["omittedResults"] == omitted > 1
    assert (
        f"omits {omitted} further results" in run["invocations"][0]["toolExecutionNotifications"][1]["message"]["text"]
    )


def test_advice_on_a_fault_that_breaks_a_rule_is_not_shown_as_well(tmp_path):
    text = (EXAMPLES / "flange.stp").read_text()
    (tmp_path / "a.stp").write_text(re.sub(r"(TOLERANCE_VALUE\()(#\d+), ?(#\d+)", r"\1\3,\2", text, count=1))
    (group,) = groups(check(tmp_path / "a.stp").findings)
    assert (group.rule, group.also) == ("tolerance_value.WR1", ["advice.reversed_bounds (ARM)"])
