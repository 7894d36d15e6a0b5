"""One product of a family as a STEP file."""

import io
import shutil

import pytest

import stepgraph
from stepgraph import InputError, part21
from tests.product.assemblies import write_assembly
from tests.product.exporting.workbooks import QUIET, RIG, SHEETS, answers, records, written
from tests.support import CORPUS, EXAMPLES, needs_shared, slow, step_text

FAMILY = {name: SHEETS[name] for name in ("options", "rules")} | {"conditions": SHEETS["conditions"][:3]}
ONE_OPTION = [["family", "option"], ["F", "X"]]


def totals(path):
    return {row["part"]: int(row["quantity"]) for row in answers(path, ["bom-totals"])["bom-totals"]}


def count(path, keyword):
    return len(part21.parse(path.read_bytes(), "").by_keywords.get((keyword,), ()))


def holds_just_the_product(product, variant, original):
    exchange, before = (part21.parse(path.read_bytes(), "") for path in (variant, original))
    assert totals(variant) == {part.id: part.quantity for part in product.parts if not part.id.startswith("FW")}
    assert not exchange.missing_references()
    assert [
        number for number in exchange.numbers() if before.referrers(number) and not exchange.referrers(number)
    ] == []
    broken = [
        {finding.rule for finding in stepgraph.check(one, options=QUIET).violations} for one in (variant, original)
    ]
    assert broken[0] <= broken[1]


def test_what_only_the_missing_parts_used_goes_with_them(tmp_path):
    inputs, output = [RIG, *written(tmp_path, FAMILY)], tmp_path / "variant.stp"
    product = stepgraph.configure(inputs, date="2031-05-06", output=output, options=QUIET)
    holds_just_the_product(product, output, RIG)
    for keyword in ("manifold_solid_brep", "styled_item"):
        assert count(RIG, keyword) - count(output, keyword) == 3  # The guard, the clamp bar and the bolt.
    assert count(RIG, "product") - count(output, "product") == 4
    description = part21.parse(output.read_bytes(), "").header.description
    assert description[-2:] == ("variant of the family RIG on 2031-05-06", "variant options: none")
    (rig,) = (row for row in answers(output, ["mass-properties"])["mass-properties"] if row["part"] == "TR-100")
    assert float(rig["mass_kg"]) == pytest.approx(product.mass_kg, rel=1e-5)


def test_a_variant_that_has_everything_keeps_every_record(tmp_path):
    stepgraph.configure([RIG, *written(tmp_path, FAMILY)], select="GUARD", output=tmp_path / "v.stp", options=QUIET)
    assert records(tmp_path / "v.stp") == records(RIG)


def test_a_variant_of_a_file_with_added_data_keeps_what_is_about_its_parts(tmp_path):
    sheets = SHEETS | {"assignments": [["requirement", "part"], ["R-2", "TR-101"], ["R-3", "TR-150"]]}
    stepgraph.export([RIG, *written(tmp_path, sheets)], full := tmp_path / "full.stp", options=QUIET)
    product = stepgraph.configure(full, output=tmp_path / "v.stp", options=QUIET)
    holds_just_the_product(product, tmp_path / "v.stp", full)
    rows = answers(tmp_path / "v.stp", ["requirement-status"])["requirement-status"]
    assert [(row["requirement"], row["status"]) for row in rows] == [
        ("R-1", "unassigned"),
        ("R-2", "met"),
        ("R-3", "unassigned"),
    ]


def test_a_family_that_the_file_states_itself(tmp_path):
    pump = EXAMPLES / "pump.stp"
    product = stepgraph.configure(pump, select="SMART", date="2026-02-01", output=tmp_path / "v.stp", options=QUIET)
    assert product.left_out
    assert totals(tmp_path / "v.stp") == {part.id: part.quantity for part in product.parts}
    assert stepgraph.check(tmp_path / "v.stp", options=QUIET).violations == []


@slow
def test_from_a_store_to_a_stream(tmp_path):
    source, stream = shutil.copy(RIG, tmp_path), io.BytesIO()
    inputs = [source, *written(tmp_path, FAMILY)]
    stepgraph.load(inputs, tmp_path / "store", options=QUIET)
    stepgraph.configure(store=tmp_path / "store", date="2030-01-01", output=stream, options=QUIET)
    stepgraph.configure(inputs, date="2030-01-01", output=tmp_path / "v.stp", options=QUIET)
    assert stream.getvalue() == (tmp_path / "v.stp").read_bytes()
    with pytest.raises(InputError, match="both an input and the output"):
        stepgraph.configure(store=tmp_path / "store", output=source, options=QUIET)
    (tmp_path / "rig.stp").write_bytes(RIG.read_bytes() + b"\n")
    with pytest.raises(InputError, match="has changed since it was loaded"):
        stepgraph.configure(store=tmp_path / "store", output=stream, options=QUIET)


def part(number, id_):
    """Its shape is the record on `number` + 5."""
    return f"""
    #{number}=PRODUCT('{id_}','',$,(#2));#{number + 1}=PRODUCT_DEFINITION_FORMATION('A',$,#{number});
    #{number + 2}=PRODUCT_DEFINITION('',$,#{number + 1},#3);#{number + 3}=PRODUCT_DEFINITION_SHAPE('',$,#{number + 2});
    #{number + 4}=SHAPE_DEFINITION_REPRESENTATION(#{number + 3},#{number + 5});"""


def test_a_component_that_is_placed_as_a_mapped_item(tmp_path):
    (source := tmp_path / "mapped.stp").write_text(
        step_text(f"""
        #1=APPLICATION_CONTEXT('');#2=PRODUCT_CONTEXT('',#1,'');#3=PRODUCT_DEFINITION_CONTEXT('',#1,'');
        #7=GEOMETRIC_REPRESENTATION_CONTEXT('','',3);#8=CARTESIAN_POINT('',(0.,0.,0.));#9=AXIS2_PLACEMENT_3D('',#8,$,$);
        {part(10, "TOP")}#15=SHAPE_REPRESENTATION('',(#9,#27),#7);
        {part(20, "PIN")}#25=SHAPE_REPRESENTATION('',(#9),#7);
        #26=REPRESENTATION_MAP(#9,#25);#27=MAPPED_ITEM('',#26,#9);#30=NEXT_ASSEMBLY_USAGE_OCCURRENCE('1','',$,#12,#22,$);
        #31=MAPPED_ITEM('',#26,#9);#32=DRAUGHTING_MODEL('saved view',(#31),#7);
        #40=PROPERTY_DEFINITION('assembly validation property',$,#12);#41=PROPERTY_DEFINITION('finish',$,#12);""")
    )
    inputs = [source, *written(tmp_path, {"options": ONE_OPTION, "conditions": [["part", "condition"], ["PIN", "X"]]})]
    stepgraph.configure(inputs, output=tmp_path / "v.stp", options=QUIET)
    assert sorted(records(tmp_path / "v.stp")) == [1, 2, 3, 7, 8, 9, *range(10, 16), 41]


@needs_shared
def test_a_split_assembly_loses_the_files_of_its_missing_parts(tmp_path):
    sheets = {"options": ONE_OPTION, "conditions": [["part", "condition"], ["TAIL", "X"], ["HEAD_FRONT", "X"]]}
    inputs = [CORPUS / "multi-file", *written(tmp_path, sheets)]
    product = stepgraph.configure(inputs, output=tmp_path / "out", options=QUIET)
    lost = {path.stem for path in inputs[0].iterdir()} - {path.stem for path in (tmp_path / "out").iterdir()}
    assert lost == {"TAIL", "TAIL_TURBINE", "TAIL_MIDDLE_PART", "HEAD_FRONT"}
    assert totals(tmp_path / "out") == {part.id: part.quantity for part in product.parts}
    assert not any(name.encode() in path.read_bytes() for name in lost for path in (tmp_path / "out").iterdir())


@pytest.mark.parametrize("name", ["bom.xlsx", "parts.CSV", "result.json"])
def test_no_step_file_is_written_under_the_name_of_another_format(tmp_path, name):
    inputs = [RIG, *written(tmp_path, FAMILY)]
    (tmp_path / name).write_text("a week's work", encoding="utf-8")
    for write in (stepgraph.configure, stepgraph.export):
        with pytest.raises(InputError, match=r"should end in \.stp"):
            write(inputs, output=tmp_path / name, options=QUIET)
    assert (tmp_path / name).read_text(encoding="utf-8") == "a week's work"


def test_a_packed_file_is_written_into_a_folder_as_a_step_file(tmp_path):
    archive = shutil.make_archive(tmp_path / "delivery", "zip", RIG.parent, RIG.name)
    stepgraph.configure([archive, *written(tmp_path, FAMILY)], output=f"{tmp_path}/out/", options=QUIET)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["delivery.stp"]


def test_the_files_that_another_variant_left_in_the_folder_are_named(tmp_path):
    top = write_assembly(tmp_path / "top.stp", [("TOP", "GEAR"), ("TOP", "PIN")], files={"GEAR": "gear.stp"})
    sheets = written(tmp_path, {"options": ONE_OPTION, "conditions": [["part", "condition"], ["GEAR", "X"]]})
    inputs, warnings = [top, write_assembly(tmp_path / "gear.stp", parts=["GEAR"]), *sheets], []
    for select in (["X"], []):
        options = stepgraph.Options(on_warning=warnings.append)
        stepgraph.configure(inputs, select=select, output=f"{tmp_path}/out/", options=options)
    assert [one.message.rpartition(": ")[2] for one in warnings if "already in the folder" in one.message] == [
        str(tmp_path / "out" / "gear.stp")
    ]
