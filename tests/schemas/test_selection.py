import gzip
import re
from dataclasses import replace

import pytest

import stepgraph
from stepgraph import InputError, schemas
from stepgraph.rdf.namespaces import ARM, MIM
from stepgraph.schemas.installing import add_schema, remembered_schemas, remove_schema
from tests.support import EXAMPLES, SCHEMAS, needs_shared, run, step_text

AP242 = "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF"
OWN = EXAMPLES / "own-module"


def given(options, *paths):
    return replace(options, schemas=paths)


def test_the_bundled_schemas_have_no_faults():
    assert schemas.bundled_arm().schema.faults == schemas.bundled_mim().schema.faults == []
    assert schemas.bundled_mim().schema.short_names["apclas"] == "applied_classification_assignment"


@pytest.mark.parametrize(
    ("names", "namespace", "warning"),
    [
        (["AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }"], MIM, None),
        (["CONFIG_CONTROL_DESIGN", "SHAPE_APPEARANCE_LAYER_MIM"], MIM, None),
        (["PRIVATE {1 0 10303 214 1 1}"], MIM, None),
        ([], MIM, None),
        (["Software_arm"], ARM, None),
        (["AP239_PRODUCT_LIFE_CYCLE_SUPPORT_MIM_LF"], MIM, None),
        (["AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF"], ARM, "attribute order may differ"),
        (["PRIVATE", "AP233_DRAFT"], ARM, "attribute order may differ"),
        (["IFC4"], "https://w3id.org/stepgraph/schema/ifc4#", "no schema is known for IFC4"),
        (["A<B>"], "https://w3id.org/stepgraph/schema/a_b_#", "no schema is known"),
    ],
)
def test_with_no_long_form(options, names, namespace, warning):
    model = schemas.select(names, options)
    assert model.vocabulary.namespace == namespace
    assert model.arm is (schemas.bundled_arm() if namespace == MIM else None)
    assert [warning in found.message for found in model.warnings] == ([True] if warning else [])


def test_entities_decide_for_a_private_name(options):
    model = schemas.select(["PRIVATE"], options, entities={"application_context", "product_definition_formation"})
    assert model.vocabulary is schemas.bundled_mim()
    assert "by its entities" in model.warnings[0].message


def test_an_arm_graph_needs_no_mim_long_form(options, schema_file):
    add_schema(schema_file("a.exp", AP242), options=options)
    assert schemas.select([AP242], options, level="arm").vocabulary is schemas.bundled_arm()


def test_an_arm_graph_is_not_said_to_be_judged_by_a_mim_long_form(options, schema_file):
    model = schemas.select([], given(options, schema_file("a.exp", AP242)), level="arm")
    assert model.description == "bundled ARM (the graph has no MIM nodes for a.exp to check)"


def test_one_given_schema_decides(options, schema_file):
    model = schemas.select([AP242], given(options, schema_file("a.exp", "automotive_design")))
    assert model.description == "AUTOMOTIVE_DESIGN (a.exp, given by --schema)"
    assert f"the header names {AP242}" in model.warnings[0].message


@pytest.mark.parametrize(("header", "other", "namespace"), [(AP242, "ap239_arm_lf", MIM), ("CLASS_ARM", AP242, ARM)])
def test_a_schema_of_one_level_does_not_read_the_other(options, schema_file, header, other, namespace):
    model = schemas.select([header], given(options, schema_file("a.exp", other)))
    assert (model.bundled, model.vocabulary.namespace) == (True, namespace)


def test_a_schema_of_the_other_level_is_named_as_passed_over(options, schema_file):
    model = schemas.select([AP242], given(options, schema_file("a.exp", "ap239_arm_lf")))
    assert f"a.exp, given by --schema, cannot read a file of {AP242}" in model.description


def test_a_graph_whose_file_names_another_schema_is_warned_of(options, schema_file):
    model = schemas.select([AP242], given(options, schema_file("a.exp", "automotive_design")), level="mim")
    assert f"the header names {AP242}" in model.warnings[0].message


def test_only_the_schema_that_the_header_names_is_its_own_protocol(options, schema_file):
    ap214 = schema_file("a.exp", "automotive_design")
    assert not schemas.select([AP242], options).own_protocol
    assert not schemas.select([AP242], given(options, ap214)).own_protocol
    assert not schemas.select([], given(options, ap214)).own_protocol
    assert schemas.select(["AUTOMOTIVE_DESIGN_CC2"], given(options, ap214)).own_protocol
    add_schema(ap214, options=options)
    assert schemas.select(["AUTOMOTIVE_DESIGN"], options).own_protocol


@pytest.mark.parametrize(
    ("name", "identifier", "used", "warning"),
    [
        (AP242, "442 4 1 4", 1, r"declares edition 3 .* is edition 1.*'stepgraph schema fetch ap242' gets edition 4$"),
        (AP242, "442 8 1 4", 4, r"declares edition 5 .* is edition 4, .* as a fault$"),
        (AP242, "442 7 1 4", 4, None),
        (AP242, "442 1 1 4", 4, None),
        (AP242, "442 4 1 4", None, None),
        ("AP203_CONFIGURATION_CONTROLLED_3D_DESIGN_MIM_LF", "403 3 1 4", 2, None),
    ],
)
def test_a_later_edition_than_the_schema_is_warned_of(options, schema_file, name, identifier, used, warning):
    add_schema(schema_file("a.exp", name), edition=used, options=options)
    for chosen in (options, given(options, "a")):
        found = schemas.select([f"{name} {{ 1 0 10303 {identifier} }}"], chosen).warnings
        assert [bool(re.search(warning or "", one.message)) for one in found] == [True] * bool(warning)


def test_a_schema_can_be_given_by_its_installed_name_or_its_protocol(options, schema_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="run 'stepgraph schema fetch ap242'"):
        schemas.select([], given(options, "ap242"))
    add_schema(schema_file("new.exp", AP242), edition=4, options=options)
    with pytest.raises(InputError, match="run 'stepgraph schema fetch ap242e1'"):
        schemas.select([], given(options, "ap242e1"))
    add_schema(schema_file("old.exp", AP242), edition=1, options=options)
    used = {name: schemas.select([], given(options, name)).description for name in ("old", "AP242", "ap242e1")}
    old, new = (f"{AP242} edition {which}, given by --schema)" for which in ("1 (old", "4 (new"))
    assert used == {"old": old, "AP242": new, "ap242e1": old}
    schema_file("ap242", "nearby")
    assert schemas.select([], given(options, "ap242")).vocabulary.schema.name == "nearby"


def test_the_header_picks_among_several(options, schema_file):
    options = given(options, schema_file("a.exp", "ifc4"), schema_file("b.exp", "ifc2x3"))
    assert schemas.select(["IFC2X3"], options).vocabulary.prefix == "ifc2x3"
    fallback = schemas.select([AP242], options)
    assert fallback.bundled
    assert "none of the schemas" in fallback.warnings[0].message


def test_given_files_import_from_each_other_and_from_the_bundle(options, schema_file):
    top = schema_file("top.exp", "top_arm", "USE FROM low_arm; ENTITY b SUBTYPE OF (a); END_ENTITY;")
    low = schema_file("low.exp", "low_arm", "USE FROM Class_arm; ENTITY a SUBTYPE OF (Class); END_ENTITY;")
    model = schemas.select(["TOP_ARM"], given(options, low, top))
    assert [entity.name for entity in model.vocabulary.schema.entities["b"].lineage] == ["class", "a", "b"]
    assert (model.warnings, model.vocabulary.namespace) == ([], ARM)


@pytest.mark.parametrize(
    ("declared", "header"),
    [
        ("automotive_design", "AUTOMOTIVE_DESIGN_CC2 { 1 2 10303 214 -1 1 5 1 }"),
        ("ap203_configuration_controlled_3d_design_mim_lf", "CONFIGURATION_CONTROL_3D_DESIGN_ED2_MIM_LF"),
        ("ap210_electronic_assembly_mim_lf", "AP210_ELECTRONIC_ASSEMBLY_MIM{1 0 10303 410 1 1 4}"),
        ("model_based_integrated_manufacturing_schema", "INTEGRATED_CNC_SCHEMA"),
        ("ifc4x3_add2", "IFC4X3"),
    ],
)
def test_old_names_select_an_installed_schema(options, schema_file, declared, header):
    for other in (
        "config_control_design",
        "ap203_configuration_controlled_3d_design_arm_lf",
        "ifc4",
        declared,
        "other",
    ):
        add_schema(schema_file(f"{other}.exp", other), options=options)
    assert schemas.select([header], options).vocabulary.schema.name == declared


@pytest.mark.parametrize(("version", "edition"), [(1, 1), (3, 2), (4, 4), (9, 4), (None, 4)])
def test_the_object_identifier_picks_the_edition(options, schema_file, version, edition):
    add_schema(schema_file("ap242ed4.exp", AP242), options=options)
    add_schema(schema_file("a.exp", f"{AP242} '{{ 1 0 10303 442 1 1 4 }}'"), options=options)
    add_schema(schema_file("b.exp", AP242), edition=2, options=options)
    header = f"{AP242} {{ 1 0 10303 442 {version} 1 4 }}" if version else AP242
    assert f"edition {edition} " in schemas.select([header], options).description


def test_files_of_one_name_are_installed_side_by_side(options, schema_file):
    for folder in ("a", "b", "a"):
        add_schema(schema_file(f"{folder}/mim_lf.exp", folder), options=options)
    assert [(e.name, e.schema) for e in remembered_schemas(options=options)] == [("mim_lf-2", "B"), ("mim_lf", "A")]
    remove_schema("b", options=options)
    assert [entry.name for entry in remembered_schemas(options=options)] == ["mim_lf"]


def test_a_name_cannot_lead_out_of_the_folder(options, schema_file):
    with pytest.raises(InputError, match="cannot name a schema"):
        add_schema(schema_file("a.exp", "a"), name="../a", options=options)
    with pytest.raises(InputError, match="no installed schema"):
        remove_schema("../../a", options=options)


def test_a_damaged_record_is_reported_and_can_be_removed(options, schema_file):
    add_schema(schema_file("a.exp", AP242), options=options)
    (schemas.installed_folder(options) / "a.json").write_text("[")
    warnings = []
    assert schemas.select([AP242], replace(options, on_warning=warnings.append)).bundled
    assert "is damaged" in warnings[0].message
    remove_schema("a", options=options)
    assert not any(schemas.installed_folder(options).iterdir())


@pytest.mark.parametrize(
    "encode",
    [lambda t: t.encode("utf-16"), lambda t: t.encode("cp1251"), lambda t: gzip.compress(t.encode("utf-8-sig"))],
)
def test_encodings(options, tmp_path, encode):
    path = tmp_path / "схема без расширения"
    path.write_bytes(encode('SCHEMA s; ENTITY a; END_ENTITY; --"a" Деталь корпуса насоса\nEND_SCHEMA;'))
    assert schemas.load_vocabulary(path, options).schema.note("a").text == "Деталь корпуса насоса"


def test_the_schema_command(schema_file, tmp_path, monkeypatch):
    monkeypatch.setenv("STEPGRAPH_HOME", str(tmp_path / "home"))
    assert run("schema", "add", schema_file("ap214e3.exp", "automotive_design")).returncode == 0
    assert run("schema", "list").stdout.split()[4:] == ["ap214e3", "3", "1", "AUTOMOTIVE_DESIGN"]
    missing = run("schema", "add", tmp_path / "absent.exp")
    assert (missing.returncode, "cannot be read" in missing.stderr) == (2, True)


def kit_contents(options):
    graph = stepgraph.to_graph(OWN / "kits.stp", options=options)
    rows = graph.query(f"PREFIX arm: <{ARM}> SELECT ?id {{ [] a arm:Service_kit ; arm:contents/arm:id ?id }}")
    return sorted(str(row.id) for row in rows)


def test_an_own_module(options):
    warnings = []
    assert kit_contents(replace(given(options, OWN), on_warning=warnings.append)) == ["B-20", "S-10"]
    assert warnings == []
    assert "service_kit" not in schemas.bundled_arm().schema.entities


@needs_shared
def test_an_own_module_beside_a_long_form(options):
    options = given(options, OWN, SCHEMAS / "ap239e1_mim_lf.exp")
    assert kit_contents(options) == ["B-20", "S-10"]
    assert schemas.select([], options).vocabulary.schema.faults == []


def module_over(tmp_path, table):
    folder = tmp_path / "joints"
    folder.mkdir()
    (folder / "arm.exp").write_text("SCHEMA Joint_arm; ENTITY Joint; name : STRING; END_ENTITY; END_SCHEMA;")
    (folder / "joint.map").write_text(f"ENTITY Joint: {table}\n  name: hinge.label\nEND_ENTITY\n")
    return folder


HINGES = "ENTITY hinge; label : STRING; END_ENTITY;"
NARROW_PRODUCT = "ENTITY product; code : INTEGER; END_ENTITY;"


@pytest.mark.parametrize("declarations", [HINGES, HINGES + NARROW_PRODUCT])
def test_a_table_may_name_the_entities_of_the_long_form_beside_it(options, schema_file, tmp_path, declarations):
    (tmp_path / "door.stp").write_text(step_text("#1=HINGE('top');", AP242))
    beside = given(options, module_over(tmp_path, "hinge"), schema_file("lf.exp", AP242, declarations))
    graph = stepgraph.to_graph(tmp_path / "door.stp", options=beside)
    assert [str(row[0]) for row in graph.query(f"SELECT ?n {{ [] a <{ARM}Joint> ; <{ARM}name> ?n }}")] == ["top"]


def test_a_table_is_checked_against_the_long_form_beside_it(options, schema_file, tmp_path):
    beside = given(options, module_over(tmp_path, "hinje"), schema_file("lf.exp", AP242, HINGES))
    with pytest.raises(InputError, match=r"joint\.map:1: .*hinje.*hinge"):
        schemas.select([AP242], beside).mappings  # noqa: B018


def test_a_folder_that_is_no_module(options, tmp_path):
    with pytest.raises(InputError, match=r"has no arm\.exp"):
        schemas.select([], given(options, tmp_path))


@needs_shared
@pytest.mark.parametrize(
    ("file", "prefix"), [("ap239e1_arm_lf.exp", "arm"), ("ap203e1_aim_lf.exp", "mim"), ("IFC2X3_TC1.exp", "ifc2x3")]
)
def test_long_forms_are_classed_by_content(options, file, prefix):
    assert schemas.load_vocabulary(SCHEMAS / file, options).prefix == prefix
