import pytest

from stepgraph import Options, export, query
from stepgraph.facts.property_values import value_text
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.store.in_memory import dataset_of
from tests.product.assemblies import write_assembly
from tests.product.test_bom import listing

MILLIMETRES = "GLOBAL_UNIT_ASSIGNED_CONTEXT('','',(#60));#60=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))"


def with_property(folder, *items, on="{B}", context="REPRESENTATION_CONTEXT('','')", more=""):
    numbers = [f"#{70 + at}" for at in range(len(items))]
    records = f"""#50=PROPERTY_DEFINITION('p','as built',{on});#51=PROPERTY_DEFINITION_REPRESENTATION(#50,#52);
        #52=REPRESENTATION('',({",".join(numbers)}),#53);#53={context};{more}"""
    records += "".join(f"{number}={item};" for number, item in zip(numbers, items, strict=True))
    return write_assembly(folder / "a.stp", [("A", "B")], more=records)


@pytest.mark.parametrize("context", ["REPRESENTATION_CONTEXT('','')", MILLIMETRES], ids=["no units", "millimetres"])
def test_plain_numbers_keep_their_value_and_get_no_unit(tmp_path, context):
    items = "INTEGER_REPRESENTATION_ITEM('holes',4.)", "REAL_REPRESENTATION_ITEM('ratio',0.25)"
    file = with_property(tmp_path, *items, context=context)
    expected = [("holes", 4, None, "as built"), ("ratio", 0.25, None, "as built")]
    assert listing(file, "part-properties", "item value unit description") == expected
    export(file, tmp_path / "again.stp", level="arm")
    assert listing(tmp_path / "again.stp", "part-properties", "item value unit description") == expected


def test_a_measure_keeps_its_value_in_a_context_without_units(tmp_path):
    items = "VALUE_REPRESENTATION_ITEM('a',COUNT_MEASURE(3.))", "VALUE_REPRESENTATION_ITEM('b',NUMERIC_MEASURE(2.5))"
    file = with_property(tmp_path, *items)
    assert listing(file, "part-properties", "item value unit") == [("a", 3, None), ("b", 2.5, None)]
    export(file, tmp_path / "again.stp", level="arm")
    assert listing(tmp_path / "again.stp", "part-properties", "value") == [(3,), (2.5,)]


def test_only_a_length_takes_the_unit_of_length_of_its_context(tmp_path):
    kinds = "COUNT", "LENGTH", "NUMERIC"
    items = [f"VALUE_REPRESENTATION_ITEM('{kind}',{kind}_MEASURE(2.))" for kind in kinds]
    file = with_property(tmp_path, *items, context=MILLIMETRES)
    assert listing(file, "part-properties", "unit") == [(None,), ("millimetre",), (None,)]


def test_a_point_is_shown_by_its_coordinates(tmp_path):
    file = with_property(tmp_path, "CARTESIAN_POINT('centre',(3.,-1.5,3.))", context=MILLIMETRES)
    assert listing(file, "part-properties", "item value unit") == [("centre", "(3, -1.5, 3)", "millimetre")]


def test_a_property_of_a_usage_belongs_to_its_component(tmp_path):
    usage = "#55=NEXT_ASSEMBLY_USAGE_OCCURRENCE('U','Bolt:1','',{A},{B},$);"
    file = with_property(tmp_path, "DESCRIPTIVE_REPRESENTATION_ITEM('torque','25 Nm')", on="#55", more=usage)
    assert listing(file, "part-properties", "part value usage") == [("B", "25 Nm", "Bolt:1 in A")]
    assert not query(file, named="part-properties", parameters={"part": "A"})


def test_a_property_of_a_usage_is_kept_when_another_file_defines_the_component(tmp_path):
    usage = "#55=NEXT_ASSEMBLY_USAGE_OCCURRENCE('U','','',{A},#99,$);"
    file = with_property(tmp_path, "REAL_REPRESENTATION_ITEM('torque',25.)", on="#55", more=usage)
    file.write_text(file.read_text().replace("DATA;", "REFERENCE;#99=<nut.stp>;ENDSEC;DATA;"))
    assert listing(file, "part-properties", "name value") == [("nut.stp", 25)]
    write_assembly(tmp_path / "nut.stp", parts=["NUT"])
    assert listing(tmp_path, "part-properties", "part value usage") == [("NUT", 25, "U in A")]


def test_values_in_words(tmp_path):
    (tmp_path / "a.ttl").write_text("""
        @prefix arm: <https://w3id.org/stepgraph/arm#> . @prefix : <https://example.org/> .
        :m a arm:Length_unit ; arm:name "metre" .
        :area a arm:Derived_unit ; arm:elements [ a arm:Derived_unit_element ; arm:base_unit :m ; arm:exponent 2e0 ] .
        :one a arm:Numerical_item_with_unit ; arm:value_component 1e0 ; arm:unit :m .
        :two a arm:Numerical_item_with_unit ; arm:value_component 2.5e0 ; arm:unit :area .
        :text a arm:String_representation_item ; arm:string_value "007" .
        :range a arm:Value_range ; arm:lower_limit :one ; arm:upper_limit :one .
        :limit a arm:Value_limit ; arm:limit :one ; arm:limit_qualifier arm:limit_qualifier_list.maximum .
        :list a arm:Value_list ; arm:values (:two :one) .
        :loop a arm:Value_set ; arm:values :loop .
        :toleranced a arm:Value_with_tolerances ; arm:item_value :one ;
           arm:Value_with_tolerances.lower_limit -0.5e0 ; arm:Value_with_tolerances.upper_limit 0.1e0 .
    """)
    graph = ArmGraph(dataset_of(tmp_path / "a.ttl", Options()).select)
    expected = {
        "text": "007",
        "range": "1 metre to 1 metre",
        "limit": "maximum 1 metre",
        "list": "2.5 metre², 1 metre",
        "loop": "",
        "toleranced": "1 metre (-0.5 / +0.1)",
    }
    assert {name: value_text(graph.node(f"https://example.org/{name}")) for name in expected} == expected
