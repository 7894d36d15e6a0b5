"""What counts as a component, and which products are the same one."""

import pytest

from stepgraph import Options, QueryError, check, query
from stepgraph.facts.identifiers import is_generic_id
from stepgraph.product.model_reading import read_structure
from stepgraph.store.in_memory import dataset_of
from tests.product.assemblies import STRUCTURE, write_assembly
from tests.product.test_bom import listing, warnings_of
from tests.support import step_text

SIX = "#90=CONTEXT_DEPENDENT_UNIT(#4,'pieces');#91=MEASURE_WITH_UNIT(COUNT_MEASURE(6.),#90);"
PROMISED = "promised: planned for some level below"
TWO_MAPPED_ITEMS = """
#70=GEOMETRIC_REPRESENTATION_CONTEXT('','',3);#71=CARTESIAN_POINT('',(0.,0.,0.));#72=AXIS2_PLACEMENT_3D('',#71,$,$);
#73=PRODUCT_DEFINITION_SHAPE('','',{B});#74=SHAPE_REPRESENTATION('',(#72),#70);
#75=SHAPE_DEFINITION_REPRESENTATION(#73,#74);#76=REPRESENTATION_MAP(#72,#74);
#77=MAPPED_ITEM('left',#76,#72);#78=MAPPED_ITEM('right',#76,#72);
#79=PRODUCT_DEFINITION_SHAPE('','',{A});#80=SHAPE_REPRESENTATION('',(#72,#77,#78),#70);
#81=SHAPE_DEFINITION_REPRESENTATION(#79,#80);"""

PLACED_PAIR = (
    TWO_MAPPED_ITEMS.replace("(#72,#77,#78)", "(#72,#84,#85,#86)")
    + """
#82=SHAPE_REPRESENTATION('pair',(#72,#77,#78),#70);#83=REPRESENTATION_MAP(#72,#82);
#84=MAPPED_ITEM('',#83,#72);#85=MAPPED_ITEM('',#83,#72);#86=MAPPED_ITEM('',#76,#72);"""
)


def usage(number, entity="NEXT_ASSEMBLY_USAGE_OCCURRENCE", name="", rest="$"):
    return f"#{number}={entity}('{number}','{name}','',{{A}},{{B}},{rest});"


def two_parts(folder, more):
    return write_assembly(folder / "a.stp", parts=["A", "B"], more=more)


@pytest.mark.parametrize(
    ("records", "rows"),
    [
        (usage(50, "ASSEMBLY_COMPONENT_USAGE"), [(1, None, None)]),
        (SIX + usage(50, "QUANTIFIED_ASSEMBLY_COMPONENT_USAGE", rest="$,#91"), [(6, "pieces", None)]),
        (SIX + usage(50, "QUANTIFIED_ASSEMBLY_COMPONENT_USAGE", rest="$,#91") + usage(51), [(7, None, None)]),
        (usage(50) + usage(51, "PROMISSORY_USAGE_OCCURRENCE"), [(1, None, None), (1, None, PROMISED)]),
        (usage(50) + usage(51, "SPECIFIED_HIGHER_USAGE_OCCURRENCE", rest="$,#50,#50"), [(1, None, None)]),
        (TWO_MAPPED_ITEMS, [(2, None, None)]),
        (TWO_MAPPED_ITEMS + usage(50) + usage(51), [(2, None, None)]),
        (PLACED_PAIR, [(5, None, None)]),
        (PLACED_PAIR.replace("(#72,#77,#78)", "(#72,#77,#84)"), [(3, None, None)]),
    ],
    ids=[
        "plain",
        "quantified",
        "pieces and a plain usage",
        "promised",
        "higher",
        "mapped",
        "mapped and used",
        "pattern",
        "pattern in itself",
    ],
)
def test_each_kind_of_usage_counts_once(tmp_path, records, rows):
    file = two_parts(tmp_path, records)
    assert listing(file, columns="quantity unit note") == [(1, None, None), *rows]
    assert list(query(file, file=STRUCTURE)) == list(query(file, named="bom"))


def test_a_mapped_item_adds_nothing_to_a_higher_usage(tmp_path):
    higher = usage(50, "SPECIFIED_HIGHER_USAGE_OCCURRENCE", rest="$,#15,#16")
    file = write_assembly(tmp_path / "a.stp", [("A", "SUB"), ("SUB", "B")], more=TWO_MAPPED_ITEMS + higher)
    assert listing(file, "bom-totals", "part quantity") == [("B", 1), ("SUB", 1)]
    assert list(query(file, file=STRUCTURE)) == list(query(file, named="bom"))


def test_valid_records_of_an_abstract_arm_entity_get_no_warning(tmp_path):
    records = (
        SIX + usage(50, "ASSEMBLY_COMPONENT_USAGE") + usage(51, "QUANTIFIED_ASSEMBLY_COMPONENT_USAGE", rest="$,#91")
    )
    records += """#52=PRODUCT_DEFINITION_CONTEXT('part occurrence',#1,'design');#53=PRODUCT_DEFINITION('',$,#9,#52);
        #54=NEXT_ASSEMBLY_USAGE_OCCURRENCE('54','','',{A},#53,$);
        #60=GENERAL_PROPERTY('','finish',$);#61=PROPERTY_DEFINITION_REPRESENTATION(#60,#62);
        #62=REPRESENTATION('',(#63),#64);#63=DESCRIPTIVE_REPRESENTATION_ITEM('','');#64=REPRESENTATION_CONTEXT('','');"""
    assert [finding.rule for finding in check(two_parts(tmp_path, records)).findings] == []


def test_occurrences_are_the_paths_of_usages_up_to_a_cycle(tmp_path):
    file = write_assembly(tmp_path / "a.stp", [("A", "B")] * 2 + [("B", "C")] + [("B", "A"), ("B", "B")] * 12)
    structure = read_structure(dataset_of(file, Options()))
    paths = structure.occurrences(structure.with_id("A")[0])
    assert ["".join(usage.component.id for usage in path) for path in paths] == ["B", "BC", *["BA", "BB"] * 12] * 2


def test_a_total_says_that_some_of_it_is_only_promised(tmp_path):
    file = two_parts(tmp_path, usage(50) + usage(51, "PROMISSORY_USAGE_OCCURRENCE"))
    assert listing(file, "bom-totals", "quantity note") == [(2, f"partly {PROMISED}")]


def test_designators_are_stated_ones_or_else_the_names_of_instances(tmp_path):
    names = ["C10", "Next assembly relationship", "B", "=>[0:1:1:2]", "C9"]
    records = "".join(usage(50 + at, name=name) for at, name in enumerate(names)) + usage(60, name="x", rest="'C2'")
    assert listing(two_parts(tmp_path, records), columns="quantity designators")[1] == (6, "C2, C9, C10")


@pytest.mark.parametrize(
    ("records", "rows"),
    [
        (SIX + "#50=MAKE_FROM_USAGE_OPTION('1','','',{A},{B},1,'',#91);", [("A", "made from B")]),
        ("#50=PRODUCT_RELATED_PRODUCT_CATEGORY('Raw material',$,(#8));", [("A", None)]),
        ("#50=PRODUCT_RELATED_PRODUCT_CATEGORY('raw material',$,(#5,#8));", [("A", None), ("B", None)]),
    ],
    ids=["stock", "raw material", "nothing but raw material"],
)
def test_stock_is_no_top_assembly(tmp_path, records, rows):
    file = two_parts(tmp_path, records)
    assert listing(file, columns="part note") == rows
    assert list(query(file, file=STRUCTURE)) == list(query(file, named="bom"))


def test_where_used_names_what_is_made_from_stock(tmp_path):
    file = two_parts(tmp_path, SIX + "#50=MAKE_FROM_USAGE_OPTION('1','','',{A},{B},1,'',#91);")
    assert warnings_of(file, "where-used", part="B") == [
        "B is the stock or raw material of A; such a use is not listed"
    ]


@pytest.mark.parametrize(
    ("component", "warning"),
    [("$", "names no component, so it is left out"), ("#5", "has no known component: #5 is not a view of a product")],
)
def test_a_faulty_usage_is_named(tmp_path, component, warning):
    file = two_parts(tmp_path, usage(50).replace("{B}", component))
    assert f"a.stp:19: the usage #50 {warning}" in warnings_of(file)


def test_a_missing_quantity_or_product_is_named(tmp_path):
    records = usage(50, "QUANTIFIED_ASSEMBLY_COMPONENT_USAGE", rest="$,#98") + usage(51).replace("{B}", "#53")
    records += "#52=PRODUCT_DEFINITION_FORMATION('A',$,#99);#53=PRODUCT_DEFINITION('',$,#52,#3);"
    file = two_parts(tmp_path, records)
    assert listing(file, columns="name quantity unit")[1:] == [(None, None, None), ("#53", 1, None)]
    assert [row["quantity"] for row in query(file, file=STRUCTURE)] == [1, None, 1]
    assert warnings_of(file) == [
        "a.stp:19: the usage #50 has no known quantity: #98 is not in the file",
        "a.stp:19: the usage #51 has no known component: #53 is a view that leads to no product, "
        "since #99 is not in the file",
    ]


def test_many_faulty_usages_are_counted(tmp_path):
    file = two_parts(tmp_path, "".join(usage(50 + n).replace("{B}", "#999") for n in range(13)))
    assert warnings_of(file)[10:] == ["3 more usages like these; shacl-check lists them all"]


def test_an_empty_answer_says_why(tmp_path):
    context = "#1=APPLICATION_CONTEXT('');#2=PRODUCT_CONTEXT('',#1,'');"
    product = context + "#3=PRODUCT('A','',$,(#2));"
    view = product + "#4=PRODUCT_DEFINITION_FORMATION('',$,#3);#5=PRODUCT_DEFINITION('',$,#4,#6);"
    view += "#6=PRODUCT_DEFINITION_CONTEXT('',#1,'');"
    for records, why in [(context, "no product"), (product, "none has a definition"), (view, "but no part")]:
        (tmp_path / "a.stp").write_text(step_text(records))
        for name in ("bom", "bom-totals", "where-used"):
            assert why in warnings_of(tmp_path / "a.stp", name)[0]
    assert warnings_of(two_parts(tmp_path, ""), "where-used") == ["no part is a component of an assembly"]


@pytest.mark.parametrize(
    "id_", ["", "Part 1", "SOLID", "Body001", "PRT0002", "1", "Open CASCADE STEP translator 7.5 1"]
)
def test_generic_ids(id_):
    assert is_generic_id(id_)


@pytest.mark.parametrize("id_", ["P-110", "PART-1001", "4711", "BOLT", "M5", "Body panel"])
def test_meaningful_ids(id_):
    assert not is_generic_id(id_)


def test_two_products_of_one_file_with_one_id_stay_apart(tmp_path):
    file = write_assembly(tmp_path / "a.stp", [("PUMP", "X~casing"), ("FAN", "X~blade")])
    assert listing(file, "where-used", "level part", part="X") == [(0, "X"), (1, "PUMP"), (0, "X"), (1, "FAN")]
    assert warnings_of(file, "where-used") == [
        "products are listed apart where one file gives the same id to several: X"
    ]


def test_a_generic_id_does_not_join_files(tmp_path):
    write_assembly(tmp_path / "pump.stp", [("PUMP", "Part 1"), ("Assem1", "BOLT")])
    write_assembly(tmp_path / "fan.stp", [("FAN", "Part 1"), ("FAN", "Assem1")])
    assert listing(tmp_path, "where-used", "level", part="Part 1") == [(0,), (1,), (0,), (1,)]
    assert listing(tmp_path, "where-used", "part", part="BOLT") == [("BOLT",), ("Assem1",)]
    assert "generic id are listed apart: Part 1" in warnings_of(tmp_path, "where-used", part="Part 1")[0]


def test_joining_parts_of_different_names_is_said(tmp_path):
    for name in ("Shaft", "Bracket"):
        write_assembly(tmp_path / f"{name}.stp", [(f"TOP-{name}", "P-100")], names={"P-100": name})
    assert "although their names differ: P-100" in warnings_of(tmp_path, "where-used", part="P-100")[0]


def test_alike_products_are_totalled_on_request(tmp_path):
    parts = ["BOLT~1", "BOLT~2", "BOLT (2)", "BOLT_3", "PIN_1", "PIN_2", "SOLID~1", "SOLID~2"]
    file = write_assembly(tmp_path / "a.stp", [("TOP", part) for part in parts])
    assert len(listing(file, "bom-totals", "part")) == 8
    assert "are alike (BOLT); --param alike=yes totals them" in warnings_of(file, "bom-totals")[0]
    assert listing(file, "bom-totals", "part quantity note", alike="yes") == [
        ("BOLT", 4, "total of 4 alike products: BOLT, BOLT (2), BOLT_3"),
        *[(part, 1, None) for part in ("PIN_1", "PIN_2", "SOLID", "SOLID")],
    ]
    with pytest.raises(QueryError, match="alike is yes or no"):
        query(file, named="bom-totals", parameters={"alike": "perhaps"})
