"""The published query files, run as they are in stores that know nothing of stepgraph."""

import pyoxigraph
import pytest

from stepgraph import Options, named_queries, query, to_graph
from stepgraph.product.named import find
from stepgraph.rdf.namespaces import HOME
from stepgraph.rdf.sparql.query_guard import check_query
from stepgraph.rdf.sparql.results import collect
from stepgraph.store.in_memory import dataset_of
from tests.product.assemblies import STRUCTURE, write_assembly
from tests.support import EXAMPLES, ROOT

PUMP = EXAMPLES / "pump.stp"
CART = [("CART", "WHEEL")] * 4 + [("WHEEL", "BOLT", "COUNT_MEASURE(3.)", "pcs"), ("WHEEL", "BOLT"), ("CART", "BOLT")]


def plain_store(inputs):
    """All triples in the default graph, with no prefixes declared."""
    store = pyoxigraph.Store()
    store.extend(pyoxigraph.Quad(*quad.triple) for quad in dataset_of(inputs, Options()).store)
    return store


def picked(rows, columns):
    return [tuple(row[column] for column in columns.split()) for row in rows]


def answer(store, name, columns):
    return picked(collect(store.query(find(name).text)), columns)


@pytest.fixture(scope="module")
def cart(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cart")
    write_assembly(folder / "cart.stp", CART, files={"WHEEL": "parts/Wheel.STP", "BOLT": "bolt.stp"})
    write_assembly(folder / "wheel.step", parts=["WHEEL"])
    return plain_store(folder)


@pytest.mark.parametrize(
    ("name", "columns", "rows"),
    [
        ("bom", "assembly part quantity", [("CART", "BOLT", 1), ("CART", "WHEEL", 4), ("WHEEL", "BOLT", 4)]),
        ("bom-totals", "assembly part quantity", [("CART", "BOLT", 17), ("CART", "WHEEL", 4)]),
        (
            "where-used",
            "part through assembly",
            [
                ("BOLT", "CART", "CART"),
                ("BOLT", "WHEEL", "CART"),
                ("BOLT", "WHEEL", "WHEEL"),
                ("WHEEL", "CART", "CART"),
            ],
        ),
        ("missing-files", "missing part referrer", [("bolt.stp", "BOLT", "cart.stp")]),
    ],
)
def test_each_structure_query_answers_its_own_question(cart, name, columns, rows):
    assert answer(cart, name, columns) == rows


def test_plain_totals_say_where_they_stop(tmp_path):
    usages = [(f"P{n}", f"P{n + 1}", "COUNT_MEASURE(2.)", "each") for n in range(7)]
    rows = answer(plain_store(write_assembly(tmp_path / "a.stp", usages)), "bom-totals", "part quantity note")
    assert rows[-2:] == [("P5", 32, ""), ("P6", 64, "deeper levels are left out")]


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    sheet = tmp_path_factory.mktemp("sheet") / "operations.csv"
    sheet.write_text("part,operation\nP-111,Bore\n")
    return plain_store([*sorted(EXAMPLES.glob("*.stp")), sheet])


@pytest.fixture(scope="module")
def pump():
    return plain_store(PUMP), to_graph(PUMP)


@pytest.mark.parametrize("name", named_queries())
def test_each_file_is_complete_and_gives_the_same_number_of_rows_in_another_engine(pump, name):
    named, (store, rdflib_graph) = find(name), pump
    assert named.title
    assert named.about
    assert check_query(named.text).standalone("a:") == named.text
    theirs = [row for row in rdflib_graph.query(named.text, initNs={"unused": "a:"}) if any(row)]
    assert len(theirs) == len(collect(store.query(named.text)))


@pytest.mark.parametrize("name", sorted(set(named_queries()) - {"missing-files"}))
def test_each_file_finds_something_in_the_examples(examples, name):
    assert collect(examples.query(find(name).text))


def test_plain_sparql_and_the_walk_agree_on_the_example(pump):
    columns = "assembly part quantity"
    assert sorted(answer(pump[0], "bom-totals", columns)) == sorted(picked(query(PUMP, named="bom-totals"), columns))


def test_the_queries_use_only_published_terms():
    ontologies = (pyoxigraph.parse(path=ROOT / "ontology" / name) for name in ("arm.ttl", "mim.ttl", "sg.ttl"))
    published = {quad.subject.value for ontology in ontologies for quad in ontology}
    texts = [STRUCTURE.read_text(), *(named.text for named in named_queries().values())]
    used = {iri for text in texts for iri in check_query(text).iris()}
    assert {iri for iri in used if iri.startswith(HOME)} - published == set()


def test_a_usage_s_own_quantity_comes_before_its_occurrence_s(tmp_path):
    lines = ["@prefix arm: <https://w3id.org/stepgraph/arm#> . @prefix : <https://example.org/> ."]
    for id_ in ("TOP", "OWN", "ITS", "BARE"):
        lines.append(f""":{id_} a arm:Part_view_definition ; arm:defined_version :{id_}-A .
            :{id_}-A a arm:Part_version ; arm:id "A" ; arm:of_product [ a arm:Part ; arm:id "{id_}" ] .""")
    measure = "[ a arm:Value_with_unit ; arm:value_component {} ; arm:unit [ a arm:Unit {} ] ]".format
    quantities = {"OWN": measure(2, '; arm:name "reel"'), "ITS": None, "BARE": measure(3, "")}
    for id_, own in quantities.items():
        lines.append(f""":use-{id_} a arm:Next_assembly_usage ; arm:relating_view :TOP ; arm:related_view :in-{id_}
              {f"; arm:quantity {own}" if own else ""} .
            :in-{id_} a arm:Definition_based_part_occurrence, arm:Quantified_instance ; arm:derived_from :{id_} ;
              arm:defined_version :{id_}-A ; arm:occurrence_quantity {measure(5, '; arm:name "metre"')} .""")
    file = tmp_path / "a.ttl"
    file.write_text("\n".join(lines))
    expected = [("BARE", 3, ""), ("ITS", 5, "metre"), ("OWN", 2, "reel")]
    for rows in (query(file, named="bom"), query(file, file=STRUCTURE)):
        assert sorted((row["part"], row["quantity"], row["unit"] or "") for row in rows if row["level"]) == expected
    for name in ("bom", "bom-totals"):
        assert answer(plain_store(file), name, "part quantity unit") == expected


def test_a_copy_of_the_structure_query_chooses_the_rows_of_a_tree(tmp_path):
    write_assembly(tmp_path / "cart.stp", [("CART", "WHEEL")] * 4 + [("CART", "SEAT")], files={"WHEEL": "wheel.stp"})
    write_assembly(tmp_path / "wheel.stp", [("WHEEL", "BOLT", "COUNT_MEASURE(3.)", "pcs")])
    assert list(query(tmp_path, file=STRUCTURE)) == list(query(tmp_path, named="bom"))
    seatless = 'MINUS { ?node arm:defined_version/arm:of_product/arm:id "SEAT" } }'
    rows = query(tmp_path, STRUCTURE.read_text().rstrip().removesuffix("}") + seatless, parameters={"part": "CART"})
    assert picked(rows, "part total") == [("CART", 1), ("WHEEL", 4), ("BOLT", 12)]


def test_the_structure_query_gives_the_bill_of_the_example():
    assert list(query(PUMP, file=STRUCTURE)) == list(query(PUMP, named="bom"))


def test_an_edited_query_is_never_answered_as_if_it_were_not(tmp_path):
    warnings = []
    file = write_assembly(tmp_path / "a.stp", CART)
    rows = query(file, find("bom").text + " LIMIT 1", options=Options(on_warning=warnings.append))
    assert picked(rows, "assembly part") == [("CART", "BOLT")]
    edited = query(PUMP, find("part-properties").text + " LIMIT 1", options=Options(on_warning=warnings.append))
    assert len(edited) == 1
    assert ["was not applied" in warning.message for warning in warnings] == [True]
