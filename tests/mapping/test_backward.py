"""The bundled tables, from the ARM to the MIM. ARM data is written here as ARM-level records."""

from collections import Counter

import pytest

from stepgraph import schemas
from stepgraph.base.values import Enumeration, Typed
from stepgraph.express.instances import Population
from tests.mapping.helpers import IMPORTS, arm_of, contents, mappings, part, read
from tests.support import EXAMPLES, step_text


def to_mim(data):
    mim, lost = mappings().to_mim(read(step_text(data), schemas.bundled_arm().schema))
    return mim, [loss.message for loss in lost]


@pytest.mark.parametrize("path", [IMPORTS, EXAMPLES / "pump.stp"], ids=lambda path: path.name)
def test_the_way_back_gives_the_same_arm(path):
    arm = mappings().to_arm(read(path.read_text()))
    mim, lost = mappings().to_mim(arm)
    assert lost == []
    assert contents(mappings().to_arm(mim)) == contents(arm)


PARTS = """
#1=VIEW_DEFINITION_CONTEXT('pumps','design',$);
#10=PART('A',$,$);#11=PART_VERSION('1',$,#10);#12=PART_VIEW_DEFINITION('v',$,$,#1,(),#11);
#20=PART('B',$,$);#21=PART_VERSION('1',$,#20);#22=PART_VIEW_DEFINITION('v',$,$,#1,(),#21);
#30=NEXT_ASSEMBLY_USAGE($,$,$,#12,#22,$,$);#31=NEXT_ASSEMBLY_USAGE($,$,$,#12,#22,$,$);
"""


def test_filler_is_shared_and_ids_differ():
    mim, lost = to_mim(PARTS)
    assert lost == []
    counts = Counter({repr(type_): count for type_, count in mim.counts().items()})
    assert (counts["product_context"], counts["product_definition_context"]) == (1, 1)
    (category,) = mim.extent("product_category")
    assert (category["name"], [product["id"] for product in category["products"]]) == ("part", ["A", "B"])
    assert [usage["id"] for usage in mim.extent("product_definition_usage")] == ["auto-1", "auto-2"]
    assert mim.extent("product")[0]["name"] == ""


def test_views_that_need_different_context_names_get_a_context_each():
    occurrence = (
        "#40=(DEFINITION_BASED_PART_OCCURRENCE()DEFINITION_BASED_PRODUCT_OCCURRENCE(#22)PART_OCCURRENCE()"
        "PRODUCT_OCCURRENCE()PRODUCT_VIEW_DEFINITION('o',$,$,#1,(),#21)SINGLE_INSTANCE());"
    )
    mim, lost = to_mim(PARTS + occurrence)
    assert lost == []
    names = [(view["id"], view["frame_of_reference"]["name"]) for view in mim.extent("product_definition")]
    assert names == [("v", "part definition"), ("v", "part definition"), ("o", "part occurrence")]
    assert len(mim.extent("product_definition_context")) == 2


def test_software_gets_both_categories():
    mim, _ = to_mim("#1=SOFTWARE('FW','Firmware',$);")
    assert sorted(category["name"] for category in mim.extent("product_category")) == ["information", "software"]


@pytest.mark.parametrize(
    ("unit", "entities", "values"),
    [
        ("LENGTH_UNIT('kilometre',.T.)", "length_unit+si_unit", [None, Enumeration("kilo"), Enumeration("metre")]),
        ("UNIT('hertz',.T.)", "si_unit", [None, None, Enumeration("hertz")]),
    ],
)
def test_an_si_name_is_split(unit, entities, values):
    mim, lost = to_mim(f"#1={unit};")
    assert (lost, [(repr(one.type), one.values) for one in mim]) == ([], [(entities, values)])


def test_a_unit_that_is_not_si_gets_the_dimensions_of_its_kind():
    mim, _ = to_mim("#1=MASS_UNIT('stone',.F.);")
    (unit,) = mim.extent("context_dependent_unit")
    assert (unit["name"], unit["dimensions"].values) == ("stone", [0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0])


def test_a_long_expression_becomes_a_tree_with_one_operator():
    options = "".join(f"#{n}=SPECIFICATION('{n}',$,'',$,#1,.F.);" for n in range(10, 2010))
    operands = ",".join(f"#{n}" for n in range(10, 2010))
    mim, lost = to_mim(
        f"#1=SPECIFICATION_CATEGORY('C','',.F.);{options}#2=SPECIFICATION_EXPRESSION('E',$,.ONEOF_OPERATOR.,({operands}));"
    )
    assert lost == []
    assert (len(mim.extent("conditional_concept_feature")), len(mim.extent("concept_feature_operator"))) == (1999, 1)
    assert len(mim.extent("applied_group_assignment")) == 1


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("#1=UNIT('furlong',.T.);", "Unit is not carried: its name cannot be written"),
        ("#1=PART_VERSION('1',$,'P');", "of_product cannot hold such a value"),
        ("#1=WIDGET('a');", "widget is not carried: the ARM has no such entity: #1"),
        (
            "#1=PART_VERSION('1',$,#9);",
            "of_product cannot be written, because it refers to something that the input lacks: #1",
        ),
        ("#1=PART_VERSION('1',$,$);", "nothing gives a value for product_definition_formation.of_product"),
        (
            "#1=MARKET('m',$);#2=PRODUCT_CLASS('K','k',$,#1,$,$);",
            "Product_class.target_market is not carried: the MIM has no place for it: #2",
        ),
        (
            "#1=PART('A',$,$);#2=ASSIGNED_PROPERTY($,'colour',$,#1);",
            "Assigned_property is not carried: its described_element cannot be written",
        ),
        (
            "#1=VIEW_DEFINITION_CONTEXT('pumps','design',$);",
            "it is written as a product_definition_context, which reads back as nothing: #1",
        ),
    ],
)
def test_what_cannot_be_carried_is_listed(data, message):
    _, lost = to_mim(data)
    assert len(lost) == 1
    assert message in lost[0]


def arm_population(data):
    return Population(schemas.bundled_arm().schema, arm_of(data).values())


PROPERTY = (
    part(10) + "#20=PROPERTY_DEFINITION('p',$,#12);#21=PROPERTY_DEFINITION_REPRESENTATION(#20,#22);"
    "#22=REPRESENTATION('r',(#23),#24);#24=REPRESENTATION_CONTEXT('c','k');"
)


def test_what_depends_on_geometry_is_left_out_with_it():
    mim, lost = mappings().to_mim(arm_population(PROPERTY + "#23=VERTEX('');"))
    assert [loss.message.split()[0] for loss in lost[:-1]] == ["Property_representation", "Representation"]
    assert lost[-1].message.endswith("nothing that uses them is: Representation_context (1)")
    assert (len(mim.extent("property_definition")), len(mim.extent("representation_context"))) == (1, 0)


@pytest.mark.parametrize(
    ("written", "restored", "losses"),
    [("FREQUENCY_MEASURE", "frequency_measure", 0), ("POSITIVE_RATIO_MEASURE", "numeric_measure", 1)],
)
def test_a_measure_gets_its_type_back_if_its_unit_allows(written, restored, losses):
    item = f"#23=MEASURE_REPRESENTATION_ITEM('',{written}(2.),#25);#25=DERIVED_UNIT((#26));"
    unit = "#26=DERIVED_UNIT_ELEMENT(#27,-1.);#27=(NAMED_UNIT(*)SI_UNIT($,.SECOND.)TIME_UNIT());"
    mim, lost = mappings().to_mim(arm_population(PROPERTY + item + unit))
    assert (mim.extent("measure_with_unit")[0]["value_component"], len(lost)) == (Typed(restored, 2.0), losses)
