"""Inputs given together are one dataset."""

import pytest
import rdflib

import stepgraph
from stepgraph import Options
from tests.product.assemblies import write_assembly
from tests.support import EXAMPLES

PREFIXES = """
@prefix arm: <https://w3id.org/stepgraph/arm#> . @prefix sg: <https://w3id.org/stepgraph/sg#> .
@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix : <https://example.com/plm/> .
@prefix product: <https://stepgraph.example/product/> .
"""
WEAR = ':wear a arm:Class ; arm:id "WEAR" ; arm:name "Wear part" .\n'
WEARING = (
    "SELECT ?id { [] arm:assigned_class/arm:id 'WEAR' ; arm:items ?item OPTIONAL { ?item arm:id ?id } } ORDER BY ?id"
)


def turtle(path, text):
    path.write_text(PREFIXES + text, encoding="utf-8")
    return path


def classifying(path, *items):
    return turtle(
        path, f"{WEAR}:a a arm:Classification_assignment ; arm:assigned_class :wear ; arm:items {', '.join(items)} ."
    )


def ids(inputs=(), query=WEARING, **where):
    return [row["id"] for row in stepgraph.query(inputs, query, **where)]


def listening(**options):
    warnings = []
    return warnings, Options(on_warning=lambda warning: warnings.append(str(warning)), **options)


@pytest.fixture
def cad(tmp_path):
    return write_assembly(tmp_path / "rig.stp", [("RIG", "PIN"), ("RIG", "Gr\\X\\F6\\X\\DFe 1/2")])


@pytest.mark.parametrize("engine", ["auto", "pyshacl"])
def test_a_link_by_id_reaches_the_part_and_passes_in_either_order(cad, tmp_path, engine):
    links = classifying(tmp_path / "links.ttl", "product:PIN", "<https://stepgraph.example/product/Größe%201%2F2>")
    for inputs in ([cad, links], [links, cad]):
        warnings, options = listening()
        assert ids(inputs, options=options) == ["Größe 1/2", "PIN"]
        assert not stepgraph.query(inputs, "ASK { ?x a sg:Missing }")
        report = stepgraph.check(inputs, engine=engine, options=options)
        assert (report.verdict, report.findings, warnings) == ("conforms", [], [])
        assert [file.name for file in report.files] == list(map(str, inputs))


def test_workers_give_the_same_graph_and_report(cad, tmp_path):
    inputs = [classifying(tmp_path / "links.ttl", "product:PIN", "product:PINN"), cad]
    for jobs in (1, 2):
        stepgraph.convert(inputs, tmp_path / f"{jobs}.nq", jobs=jobs, resume=tmp_path / "journal")
    stepgraph.convert(inputs, tmp_path / "streamed.nq")
    assert len({path.read_bytes() for path in tmp_path.glob("*.nq")}) == 1
    assert stepgraph.check(inputs, jobs=2).findings == stepgraph.check(inputs).findings != []


def test_a_link_to_nothing_is_one_violation_or_a_warning_with_the_nearest_id(cad, tmp_path, caplog):
    inputs = [cad, classifying(tmp_path / "links.ttl", "product:PINN")]
    warnings, options = listening()
    (finding,) = stepgraph.check(inputs, options=options).findings
    assert (finding.rule, finding.severity, warnings) == ("Classification_assignment.items", "violation", [])
    assert "no input has a product with the id 'PINN'; the nearest is 'PIN'" in finding.message
    assert ids(inputs, options=options) == [None]
    assert (len(warnings), caplog.records) == (1, [])
    assert "the nearest is 'PIN'" in warnings[0]


def test_a_version_that_the_product_lacks_is_named_with_those_that_it_has(cad, tmp_path):
    links = turtle(tmp_path / "links.ttl", '<https://stepgraph.example/product/PIN/Z> :supplier "ACME" .')
    (finding,) = stepgraph.check([cad, links]).findings
    assert (finding.rule, finding.file) == ("file.STATEMENT", str(links))
    assert finding.message.endswith("the product 'PIN' has no version 'Z'; it has 'A'")


def test_what_is_said_of_a_stable_iri_holds_for_the_part(cad, tmp_path):
    links = turtle(tmp_path / "links.ttl", 'product:PIN :supplier "ACME" . :note :about product:RIG .')
    said = "PREFIX : <https://example.com/plm/> SELECT ?id { %s }"
    assert ids([cad, links], said % "[] a arm:Part ; arm:id ?id ; :supplier 'ACME'") == ["PIN"]
    assert ids([cad, links], said % ":note :about/arm:id ?id") == ["RIG"]
    assert ids([cad, links], said % ":note :about/^prov:specializationOf/arm:id ?id") == ["RIG"]
    assert stepgraph.check([cad, links]).conforms


def test_a_link_holds_under_any_base(cad, tmp_path):
    links = classifying(tmp_path / "links.ttl", "product:PIN", "<product/RIG>")
    assert ids([cad, links], options=Options(base="https://example.com/other/")) == ["PIN", "RIG"]
    stepgraph.convert(cad, tmp_path / "cad.ttl", options=Options(base="https://example.com/earlier/"))
    assert ids([tmp_path / "cad.ttl", links]) == ["PIN", "RIG"]


def test_an_attribute_that_needs_a_view_gets_the_products_view(cad, tmp_path):
    usage = ':u a arm:Next_assembly_usage ; arm:id "u" ; arm:relating_view product:PIN ; arm:related_view product:NUT .'
    inputs = [cad, write_assembly(tmp_path / "nut.stp", parts=["NUT"]), turtle(tmp_path / "links.ttl", usage)]
    assert [row["part"] for row in stepgraph.query(inputs, named="where-used", parameters={"part": "NUT"})][-2:] == [
        "PIN",
        "RIG",
    ]
    assert stepgraph.check(inputs).violations == []


def test_a_statement_with_one_value_is_made_for_each_file_that_has_the_product(cad, tmp_path):
    usage = ':u a arm:Next_assembly_usage ; arm:id "u" ; arm:relating_view product:RIG ; arm:related_view product:NUT .'
    nuts = [write_assembly(tmp_path / f"nut{version}.stp", parts=["NUT"], version=version) for version in "AB"]
    inputs = [cad, *nuts, turtle(tmp_path / "links.ttl", usage)]
    assert ids(
        inputs, "SELECT ?id { [] arm:id 'u' ; arm:related_view/arm:defined_version/arm:id ?id } ORDER BY ?id"
    ) == ["A", "B"]
    assert stepgraph.check(inputs).violations == []


def test_a_link_by_node_reaches_even_a_tolerance(tmp_path):
    flange = EXAMPLES / "flange.stp"
    (row,) = stepgraph.query(flange, "SELECT ?t { ?t a arm:Flatness_tolerance }")
    links = turtle(tmp_path / "links.ttl", f"<{row['t']}> :inspected true . :plan :checks <{row['t']}> .")
    assert stepgraph.check([flange, links]).conforms
    assert stepgraph.load([links, flange], tmp_path / "store").added[-1].verdict == "conforms"
    (finding,) = stepgraph.check([EXAMPLES / "pump.stp", links]).violations
    assert "no input has the node" in finding.message


def test_one_graph_refers_to_another(cad, tmp_path):
    assignment = ":a a arm:Classification_assignment ; arm:assigned_class :wear ; arm:items product:PIN ."
    inputs = [turtle(tmp_path / "links.ttl", assignment), turtle(tmp_path / "classes.ttl", WEAR), cad]
    assert (ids(inputs), stepgraph.check(inputs).verdict) == (["PIN"], "conforms")
    assert stepgraph.check(inputs[::2]).verdict == "violations"


def test_a_link_to_the_wrong_kind_of_thing_is_a_violation(cad, tmp_path):
    assignment = ":a a arm:Classification_assignment ; arm:assigned_class product:RIG ; arm:items product:PIN ."
    report = stepgraph.check([cad, turtle(tmp_path / "links.ttl", assignment)])
    assert ([finding.rule for finding in report.findings], report.complete) == (
        ["Classification_assignment.assigned_class"],
        True,
    )


def test_a_users_shape_sees_each_cad_file_with_what_the_others_say_and_reports_once(cad, tmp_path):
    shapes = turtle(tmp_path / "shapes.ttl", """
        :Classified a sh:NodeShape ; sh:targetClass arm:Part ;
            sh:property [ sh:path [ sh:inversePath arm:items ] ; sh:minCount 1 ] .
        :Described a sh:NodeShape ; sh:targetClass arm:Class ; sh:property [ sh:path arm:description ; sh:minCount 1 ] .
    """)  # fmt: skip
    other = write_assembly(tmp_path / "other.stp", parts=["PIN", "NUT"])
    links = classifying(tmp_path / "links.ttl", "product:PIN", "product:RIG")
    found = stepgraph.check([cad, other, links], shapes=shapes).findings
    assert [(finding.file, finding.part) for finding in found] == [
        (str(cad), "Größe 1/2"),
        (str(other), "NUT"),
        (str(links), None),
    ]


def test_a_class_library_is_no_gap_beside_other_inputs(cad, tmp_path):
    library = turtle(tmp_path / "library.ttl", ":Pin <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Fastener .")
    assert (stepgraph.check([cad, library]).verdict, stepgraph.check(library).verdict) == ("conforms", "incomplete")
    assert stepgraph.check([cad, turtle(tmp_path / "other.ttl", ":a :b :c .")]).verdict == "incomplete"


def test_the_library_takes_an_rdflib_graph(cad, tmp_path):
    graph = stepgraph.to_graph(cad)
    links = rdflib.Graph().parse(classifying(tmp_path / "links.ttl", "product:PIN"))
    assert ids([graph, links]) == ids([cad, links]) == ["PIN"]
    assert stepgraph.check(graph).conforms
    assert stepgraph.diff(graph, cad) == []
    assert len(stepgraph.to_graph(graph)) == len(graph)
    assert len(stepgraph.load(graph, tmp_path / "store").added) == 1
    assert (
        stepgraph.to_owlready([graph, links])
        .search_one(iri="https://example.com/plm/a")
        .items[0]
        .iri.startswith("https://stepgraph.example/file/rig-")
    )
    with pytest.raises(stepgraph.InputError, match="the graph is empty"):
        stepgraph.check(rdflib.Graph())


def test_a_derived_fact_that_a_user_states_is_not_taken_in_silence(cad, tmp_path):
    warnings, options = listening()
    assert not stepgraph.query(
        [cad, turtle(tmp_path / "m.ttl", "product:PIN sg:mass 2 .")], "ASK { ?x sg:mass ?kg }", options=options
    )
    assert "sg:mass is derived" in warnings[0]
