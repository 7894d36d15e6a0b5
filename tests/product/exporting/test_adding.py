"""A CAD file and other inputs as one STEP file."""

import io
import re

import pytest
import rdflib
from hypothesis import Phase, given, settings

import stepgraph
from stepgraph import ExportRefusedError, InputError, Options
from stepgraph.product.exporting.protocols import OF_PROPERTIES
from tests.product.exporting.workbooks import QUIET, RIG, SHEETS, answers, records, workbooks, written
from tests.support import CORPUS, EXAMPLES, SCHEMAS, needs_shared, slow, step_text

AP214 = step_text(
    """
    #1=APPLICATION_CONTEXT('design');#2=PRODUCT_CONTEXT('',#1,'mechanical');
    #3=PRODUCT_DEFINITION_CONTEXT('',#1,'design'); /* as the CAD system wrote it */
    #10=PRODUCT('TOP','Gehäuse',$,(#2));#11=PRODUCT_DEFINITION_FORMATION('A',$,#10);#12=PRODUCT_DEFINITION('',$,#11,#3);
    #20=PRODUCT('PIN','',$,(#2));#21=PRODUCT_DEFINITION_FORMATION('A',$,#20);#22=PRODUCT_DEFINITION('',$,#21,#3);
    #30=NEXT_ASSEMBLY_USAGE_OCCURRENCE('1','',$,#12,#22,$);
    #31=PROPERTY_DEFINITION('lost',$,#32);
    """,
    "AUTOMOTIVE_DESIGN",
)
PIN_IF_X = {"options": [["family", "option"], ["F", "X"]], "conditions": [["part", "condition"], ["PIN", "X"]]}


def exported(inputs, output, **more):
    warnings = []
    result = stepgraph.export(inputs, output, options=Options(on_warning=warnings.append), **more)
    return result, "\n".join(map(str, warnings))


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full")
    result, _ = exported([RIG, *written(folder, SHEETS)], folder / "full.stp")
    assert result.not_carried == []
    return folder / "full.stp"


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.stp").write_text(AP214, encoding="utf-8")
    return tmp_path / "small.stp"


def holds_the_round_trip(folder, sheets):
    inputs, output, again = written(folder, sheets), folder / "full.stp", io.BytesIO()
    assert exported([RIG, *inputs], output)[0].not_carried == []
    assert records(RIG).items() <= records(output).items()
    assert answers(output) == answers([RIG, *inputs])
    exported([*reversed(inputs), output], again)
    assert again.getvalue() == output.read_bytes()


@settings(max_examples=2, phases=[Phase.generate])
@given(workbooks())
def test_a_workbook_reads_back_and_is_not_added_twice(tmp_path_factory, sheets):
    holds_the_round_trip(tmp_path_factory.mktemp("trip"), sheets)


@slow
@settings(max_examples=30, phases=[Phase.generate])
@given(workbooks())
def test_many_workbooks(tmp_path_factory, sheets):
    holds_the_round_trip(tmp_path_factory.mktemp("trip"), sheets)


def test_it_configures_as_its_inputs_do(full):
    given = stepgraph.configure([RIG, *sorted(full.parent.glob("*.csv"))], select="GUARD", options=QUIET)
    read_back = stepgraph.configure(full, select="GUARD", options=QUIET)
    assert {part.id: part.quantity for part in read_back.parts} == {part.id: part.quantity for part in given.parts}
    assert read_back.mass_kg == pytest.approx(given.mass_kg)


@pytest.mark.parametrize("prefix", ["", "renamed-"])
def test_a_changed_workbook_replaces_its_earlier_statements(full, tmp_path, prefix):
    changes = {"9 kg": "1 kg", "The rig is portable.": "One can carry it.", "Bolt": "Screw", "Granite": "Slate"}
    changes |= {"120": "90", "TR-121": "TR-122", "GUARD -> CLAMP": "CLAMP -> GUARD", "1.0": "2.0"}
    changed = {name: [[changes.get(cell, cell) for cell in row] for row in rows] for name, rows in SHEETS.items()}
    inputs = written(tmp_path, changed, prefix)
    exported([full, *inputs], tmp_path / "again.stp")
    assert answers(tmp_path / "again.stp") == answers([RIG, *inputs])


def test_what_other_inputs_added_stays_linked(full, tmp_path):
    rows = [*SHEETS["requirements"][:2], ["R-2", "A", "The plate is very light.", "R-1", "mass", "1 g"]]
    _, warnings = exported([full, *written(tmp_path, {"requirements": rows})], tmp_path / "again.stp")
    found = answers(tmp_path / "again.stp", ["requirement-status", "class-members"])
    assert [(row["part"], row["status"]) for row in found["requirement-status"]] == [
        ("", "unassigned"),
        ("TR-101", "violated"),
    ]
    assert len(found["class-members"]) == 2
    assert re.search(r"no longer have what they refer to: #\d+ \(Requirement_assignment\)", warnings)


def test_renumbered_records_are_not_taken_for_those_that_were_added(full, tmp_path):
    head, data = full.read_text().split("DATA;")
    (tmp_path / "moved.stp").write_text(head + "DATA;" + re.sub(r"#(\d+)", lambda n: f"#{int(n[1]) + 900}", data))
    inputs = [tmp_path / "moved.stp", *written(tmp_path, {"classes": [["part", "class"], ["TR-101", "Plate"]]})]
    assert "renumbered" in exported(inputs, tmp_path / "again.stp")[1]
    assert records(tmp_path / "moved.stp").items() <= records(tmp_path / "again.stp").items()


def test_ap242_is_declared_only_where_the_records_need_it(small, tmp_path):
    material = written(tmp_path, {"materials": [["part", "material", "density"], ["PIN", "Brass", "8.5 g/cm3"]]})
    assert exported([small, *material], tmp_path / "a.stp")[0].schemas == ("AUTOMOTIVE_DESIGN",)
    result, warnings = exported([small, *written(tmp_path, PIN_IF_X)], tmp_path / "b.stp")
    assert result.schemas[0].startswith("AP242")
    assert "declares AP242 in place of AUTOMOTIVE_DESIGN" in warnings
    assert b"/* as the CAD system wrote it */" in (tmp_path / "b.stp").read_bytes()
    assert (tmp_path / "b.stp").read_bytes().isascii()
    assert records(small).items() <= records(tmp_path / "b.stp").items()
    assert 32 not in records(tmp_path / "b.stp"), "a reference to a lost record must not come to life"


@needs_shared
@slow
@pytest.mark.parametrize("schema", ["ap242e1_mim_lf.exp", "ap242e4_mim_lf_patched_TY.exp"])
def test_no_rule_of_ap242_is_newly_broken(small, full, tmp_path, schema):
    def broken(path):
        report = stepgraph.check(path, options=Options(schemas=[SCHEMAS / schema], on_warning=QUIET.on_warning))
        return {finding.rule for finding in report.violations if finding.level == "mim"}

    exported([small, *written(tmp_path, PIN_IF_X)], tmp_path / "with.stp")
    stepgraph.convert([small, *written(tmp_path, PIN_IF_X)], tmp_path / "arm.ttl", options=QUIET)
    exported(tmp_path / "arm.ttl", tmp_path / "without.stp", force=True)
    assert broken(tmp_path / "with.stp") | broken(tmp_path / "without.stp") <= broken(small)
    assert broken(full) <= broken(RIG)


@needs_shared
@pytest.mark.parametrize("schema", ["ap203e2_mim_lf.exp", "ap214e3_aim_lf.exp"])
def test_the_older_protocols_have_the_entities_of_properties(schema):
    declared = re.findall(r"\bentity\s+(\w+)", (SCHEMAS / schema).read_text("latin-1").lower())
    assert OF_PROPERTIES.difference(declared) == set()


def test_a_graph_and_a_feature_model_are_added_to_a_mim_graph(small, tmp_path):
    stepgraph.convert(small, tmp_path / "small.ttl", level="both", options=QUIET)
    (tmp_path / "family.uvl").write_text("features\n  F\n    optional\n      X\n")
    graph = rdflib.Graph().parse(
        data="""@prefix arm: <https://w3id.org/stepgraph/arm#> . @base <https://example.com/> .
        <c> a arm:Class ; arm:id "Dowel" ; arm:name "Dowel" .
        <a> a arm:Classification_assignment ; arm:assigned_class <c> ; arm:items <product/PIN> .
        <product/PIN> arm:name "Renamed" ."""
    )
    inputs = [tmp_path / "small.ttl", tmp_path / "family.uvl", graph]
    options = Options(base="https://example.com/", on_warning=QUIET.on_warning)
    conditions = written(tmp_path, {"conditions": PIN_IF_X["conditions"]})
    result = stepgraph.export([*inputs, *conditions], tmp_path / "out.stp", options=options)
    assert ["arm#name> is not carried" in loss.message for loss in result.not_carried] == [True]
    assert answers(tmp_path / "out.stp", ["class-members"])["class-members"][0]["member"] == "PIN"
    assert [part.id for part in stepgraph.configure(tmp_path / "out.stp", options=QUIET).left_out] == ["PIN"]


def test_inputs_without_a_cad_file_give_one_file(tmp_path):
    sheets = {name: SHEETS[name] for name in ("requirements", "options", "rules")}
    inputs = written(tmp_path, sheets)
    exported(inputs, tmp_path / "out.stp")
    exported([tmp_path / "out.stp", *inputs], tmp_path / "again.stp")
    assert answers(tmp_path / "again.stp", ["requirements"]) == answers(inputs, ["requirements"])
    assert len(records(tmp_path / "again.stp")) == len(records(tmp_path / "out.stp"))


def test_edits_to_the_arm_nodes_of_a_graph_with_records_are_named(tmp_path):
    stepgraph.convert(EXAMPLES / "pump.stp", graph := tmp_path / "pump.nt", level="both")
    assert exported(graph, io.BytesIO())[0].not_carried == []
    graph.write_text(graph.read_text().replace('arm#name> "Controller firmware"', 'arm#name> "Edited"'))
    (loss,) = exported(graph, io.BytesIO())[0].not_carried
    assert re.match(r"Software.name is not carried: it differs from the MIM nodes.*#600", loss.message)


def test_a_row_that_cannot_be_used_leaves_the_output_alone(small, tmp_path):
    inputs = [small, *written(tmp_path, {"classes": [["part", "class"], ["PIM", "Dowel"]]})]
    (output := tmp_path / "out.stp").write_text("earlier")
    with pytest.raises(ExportRefusedError):
        exported(inputs, output)
    assert output.read_text() == "earlier"
    for place in (*inputs, tmp_path):
        with pytest.raises(InputError, match="both an input and the output"):
            exported(inputs, place)


@needs_shared
def test_a_split_assembly_keeps_its_files(tmp_path):
    sheets = {
        "requirements": [["requirement", "text", "part"], ["R-1", "Smooth", "HEAD_BACK"], ["R-1", "Smooth", "TAIL"]],
        "classes": [["part", "class"], ["HEAD_BACK", "Shell"], ["HEAD_FRONT", "Shell"]],
        "options": PIN_IF_X["options"],
        "conditions": [["part", "condition"], ["TAIL", "X"], ["HEAD_FRONT", "X"]],
    }
    inputs = [CORPUS / "multi-file", *written(tmp_path, sheets)]
    with pytest.raises(InputError, match="13 files, so the output must be a folder"):
        exported(inputs, tmp_path / "one.stp")
    exported(inputs, tmp_path / "out")
    assert {path.name for path in (tmp_path / "out").iterdir()} == {path.name for path in inputs[0].iterdir()}
    names = ["requirement-status", "class-members", "configurations", "bom", "missing-files"]
    assert answers(tmp_path / "out", names) == answers(inputs, names)


def test_the_text_of_a_large_file_is_copied_byte_for_byte(small, tmp_path):
    points = "".join(f"#{n} = CARTESIAN_POINT ( '', ( 0.10, {n}.0, 1.E0 ) ) ;\r\n" for n in range(100, 6000))
    small.write_bytes(AP214.replace("#31=", points + "#31=").encode())
    exported([small, *written(tmp_path, PIN_IF_X)], tmp_path / "out.stp")
    assert points.encode() in (tmp_path / "out.stp").read_bytes()


def test_a_dataset_says_when_an_input_is_already_in_its_step_file(full):
    for job in (stepgraph.check, lambda inputs, options: stepgraph.query(inputs, named="bom", options=options)):
        warnings = []
        job([full, full.parent / "software.csv"], options=Options(on_warning=warnings.append))
        assert [one.file for one in warnings if "holds what was exported from software.csv" in one.message] == [
            "full.stp"
        ]


def test_an_export_does_not_differ_from_its_inputs(full):
    sheets = [full.parent / f"{name}.csv" for name in SHEETS]
    assert stepgraph.diff([RIG, *sheets], full, options=QUIET) == []


def test_a_condition_that_loses_its_option_names_its_part(full, tmp_path):
    options = written(tmp_path, {"options": [["family", "option", "price"], ["RIG", "CLAMP", "3"]]})
    result, warnings = exported([full, *options], tmp_path / "again.stp")
    assert "no longer decide which variants have FW-1, TR-150" in warnings
    assert [loss.message.partition(" not carried")[0] for loss in result.not_carried] == [
        "Assigned_property is",
        "Property_representation is",
        "these values are",
    ]


def test_an_arm_level_file_keeps_the_conditions_of_a_part_with_several_usages(tmp_path):
    inputs = [RIG, *written(tmp_path, {name: SHEETS[name] for name in ("options", "software", "conditions")})]
    exported(inputs, tmp_path / "arm.stp", level="arm")
    for select in ([], ["CLAMP"]):
        given, read = (stepgraph.configure(one, select=select, options=QUIET) for one in (inputs, tmp_path / "arm.stp"))
        assert {part.id: part.quantity for part in read.parts} == {part.id: part.quantity for part in given.parts}
