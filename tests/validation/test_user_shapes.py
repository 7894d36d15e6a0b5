"""A user's shapes get the verdict that SHACL gives them, whatever keeps the triples."""

import pytest
import rdflib
from rdflib import RDF, SH

from stepgraph import InputError, check, render_report
from stepgraph.rdf.namespaces import SG
from tests.validation.helpers import found, written

PREFIXES = """
@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix arm: <https://w3id.org/stepgraph/arm#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix : <https://example.org/rules#> .
"""
EX = rdflib.Namespace("https://example.org/rules#")
PRODUCTS = """
#1=APPLICATION_CONTEXT('design');#2=PRODUCT_CONTEXT('',#1,'mechanical');
#3=PRODUCT('P-1','in service date','',(#2));#4=PRODUCT('','Seal','',(#2));
"""


def turtle(folder, name, text):
    (folder / name).write_text(PREFIXES + text)
    return folder / name


def on_graph(folder, data, shapes):
    return check(turtle(folder, "data.ttl", data), shapes=turtle(folder, "shapes.ttl", shapes))


def results(report):
    graph = rdflib.Graph().parse(data=render_report(report, "turtle"), format="turtle")
    return graph, list(graph.subjects(RDF.type, SH.ValidationResult))


@pytest.mark.parametrize(
    ("value", "datatype", "conforms"),
    [
        ('"5"^^xsd:nonNegativeInteger', "nonNegativeInteger", True),
        ('"7"^^xsd:int', "integer", False),
        ('"7"^^xsd:int', "int", True),
        ('"seven"^^xsd:integer', "integer", False),
        ('"a\\"^^<b> ."', "string", True),
        ("0", "integer", True),
    ],
)
def test_a_literal_keeps_its_datatype(tmp_path, value, datatype, conforms):
    shapes = f":R sh:targetNode :p ; sh:path :bin ; sh:minCount 1 ; sh:datatype xsd:{datatype} ."
    assert on_graph(tmp_path, f":p :bin {value} .", shapes).exit_status() == (0 if conforms else 1)


def test_a_component_sees_zero_false_and_the_empty_string(tmp_path):
    shapes = """
    :Bound a sh:ConstraintComponent ; sh:parameter [ sh:path :bound ] ;
        sh:validator [ a sh:SPARQLAskValidator ; sh:message "Not {$value}." ;
            sh:ask "ASK { FILTER (bound($value) && !(STR($value) IN ('1', '2'))) }" ] .
    :R sh:targetNode :p ; sh:path :v ; :bound true .
    """
    report = on_graph(tmp_path, ':p :v 0, false, "", 1, 2 .', shapes)
    assert [finding.message[-6:] for finding in report.findings] == ["Not 1.", "Not 2."]
    graph, (result, _) = results(report)
    assert graph.value(result, SH.sourceConstraintComponent) == EX.Bound


@pytest.mark.parametrize(
    ("pattern", "broken"),
    [
        ("FILTER (bound($this))", {"#3", "#4"}),
        ("FILTER ($currentShape = <https://example.org/rules#R>)", {"#3", "#4"}),
        ("$this arm:name ?name . FILTER (?name = 'in service date')", {"#3"}),
        ("$this arm:name ?name . FILTER (CONTAINS('Seal minus values (a)', ?name))", {"#4"}),
    ],
)
def test_a_query_has_the_variables_that_shacl_binds(tmp_path, pattern, broken):
    shapes = f':R sh:targetClass arm:Product ; sh:sparql [ sh:select "SELECT $this {{ {pattern} }}" ] .'
    report = check(written(tmp_path, PRODUCTS), shapes=turtle(tmp_path, "shapes.ttl", shapes), select="R")
    assert found(report) == {("R", instance) for instance in broken}


def test_a_rule_of_the_shapes_adds_to_the_graph_that_they_check(tmp_path):
    shapes = """
    :R a sh:NodeShape ; sh:targetNode :p ; sh:property [ sh:path :size ; sh:minCount 1 ; sh:datatype xsd:int ] ;
        sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate :size ; sh:object "3"^^xsd:int ] .
    """
    assert on_graph(tmp_path, ":p :v 1 .", shapes).conforms


def test_shapes_that_find_no_node_in_a_foreign_graph_check_nothing(tmp_path):
    assert on_graph(tmp_path, ":p :v 1 .", ":R sh:targetClass :C ; sh:nodeKind sh:IRI .").exit_status() == 3


def test_a_warning_fails_shacl_but_not_the_check(tmp_path):
    shapes = """:R sh:targetClass arm:Product ; sh:severity sh:Info ; sh:path ( arm:id [ sh:zeroOrOnePath :x ] ) ;
        sh:minLength 1 ; sh:message "Empty."@en, "Leer."@de ."""
    graph, (result,) = results(
        check(written(tmp_path, PRODUCTS), shapes=turtle(tmp_path, "shapes.ttl", shapes), select="R")
    )
    report = graph.value(None, SH.result, result)
    assert [graph.value(report, name).toPython() for name in (SH.conforms, rdflib.URIRef(SG + "conforms"))] == [
        False,
        True,
    ]
    assert (graph.value(result, SH.resultSeverity), graph.value(result, SH.sourceShape)) == (SH.Info, EX.R)
    assert {message.language for message in graph.objects(result, SH.resultMessage)} == {"en", "de"}
    _, optional = graph.items(graph.value(result, SH.resultPath))
    assert graph.value(optional, SH.zeroOrOnePath) == EX.x


def test_a_query_may_call_a_function_that_the_shapes_declare(tmp_path):
    shapes = """
    :serviceLife a sh:SPARQLFunction ; sh:parameter [ sh:path :part ] ;
        sh:select "SELECT ?years { $part <https://example.org/rules#years> ?years }" .
    :R sh:targetSubjectsOf :years ;
        sh:sparql [ sh:select "SELECT $this { FILTER (<https://example.org/rules#serviceLife>($this) < 5) }" ] .
    """
    data = ":short :years 2 . :long :years 9 ."
    graph, (result,) = results(on_graph(tmp_path, data, shapes))
    assert graph.value(result, SH.focusNode) == EX.short
    with pytest.raises(InputError, match="shelfLife"):
        on_graph(tmp_path, data, shapes.replace("#serviceLife", "#shelfLife"))


def test_the_message_of_a_query_keeps_its_language(tmp_path):
    shapes = """:R sh:targetNode :p ; sh:sparql [ sh:select "SELECT $this ?value { $this ?property ?value }" ;
        sh:message "Not {?value}."@en, "Darf nicht {?value} sein."@de ] ."""
    report = on_graph(tmp_path, ":p :v 1 .", shapes)
    assert report.findings[0].message.endswith("Not 1.")
    graph, (result,) = results(report)
    assert {message.language for message in graph.objects(result, SH.resultMessage)} == {"en", "de"}


def test_a_closed_shape_names_the_property_at_fault(tmp_path):
    (finding,) = on_graph(tmp_path, ":p :colour 1 .", ":R sh:targetNode :p ; sh:closed true .").findings
    assert f"the property <{EX.colour}>" in finding.message


def test_mistyped_terms_are_listed(tmp_path):
    shapes = """:R sh:targetClass arm:Product ; sh:mincount 1 ; sh:class arm:Product ;
        sh:path [ sh:alternativePath ( arm:nmae [ sh:inversePath arm:of_prodcut ] [ sh:inversePath arm:id ] ) ] ."""
    report = check(written(tmp_path, PRODUCTS), shapes=turtle(tmp_path, "shapes.ttl", shapes))
    assert [(entry.what, entry.why) for entry in report.not_checked] == [
        ("R", "its path arm:nmae is not in the schema"),
        ("R", "its path arm:of_prodcut is not in the schema"),
        ("R", "sh:mincount is not a term of SHACL"),
    ]


@pytest.mark.parametrize(
    ("constraint", "conforms"),
    [
        ("sh:path :v ; sh:maxInclusive 0.0005", True),
        ("sh:path :v ; sh:minExclusive 0.0005", False),
        ("sh:path :v ; sh:maxInclusive 0.00049", False),
        ("sh:path :w ; sh:minInclusive 0.3", True),
        ("sh:path :w ; sh:maxExclusive 0.3", False),
        ("sh:path :limit ; sh:minInclusive 5e-4", True),
        ("sh:path :v ; sh:lessThanOrEquals :limit", True),
        ("sh:path :limit ; sh:lessThan :v", False),
    ],
)
def test_a_decimal_is_compared_with_a_double_as_a_double(tmp_path, constraint, conforms):
    report = on_graph(tmp_path, ":p :v 5e-4 ; :w 3e-1 ; :limit 0.0005 .", f":R sh:targetNode :p ; {constraint} .")
    assert report.exit_status() == (0 if conforms else 1)


@pytest.mark.parametrize(
    ("test", "holds"),
    [
        ("?v > 0.0005", False),
        ("0.0005 < ?v", False),
        ("?v * 1000 > 0.5", False),
        ("?v = 0.5 / 1000", True),
        ("?v IN (0.0005)", True),
        ("EXISTS { FILTER (?v > 0.0005) }", False),
        ("EXISTS { FILTER (?v > 0.0004) }", True),
    ],
)
def test_a_query_promotes_decimals_too(tmp_path, test, holds):
    query = f"SELECT $this {{ $this <{EX.v}> ?v FILTER ({test}) }}"
    report = on_graph(tmp_path, ":p :v 5e-4 .", f':R sh:targetNode :p ; sh:sparql [ sh:select "{query}" ] .')
    assert bool(report.findings) == holds


@pytest.mark.parametrize(
    "path",
    [
        "[ sh:inversePath ( :x :y :z ) ]",
        "( [ sh:inversePath ( :y :z ) ] [ sh:inversePath :x ] )",
        "[ sh:inversePath [ sh:alternativePath ( :q ( :x [ sh:oneOrMorePath ( :y :z ) ] ) ) ] ]",
        "[ sh:inversePath ( :x [ sh:inversePath ( [ sh:inversePath :z ] [ sh:inversePath :y ] ) ] ) ]",
    ],
)
def test_the_inverse_of_a_sequence_runs_backwards(tmp_path, path):
    shapes = f":R sh:targetNode :c, :d ; sh:path {path} ; sh:hasValue :a ."
    graph, (result,) = results(on_graph(tmp_path, ":a :x :b . :b :y :c . :c :z :d .", shapes))
    assert graph.value(result, SH.focusNode) == EX.c


def test_terms_that_the_data_cannot_have_are_listed(tmp_path):
    shapes = f""":R sh:targetClass arm:Product ; sh:path ( <{SG}siVlaue> <{SG}siValue> :mass ) ; sh:class arm:Prat .
        :Q sh:targetClass arm:Product ; sh:sparql [ sh:select
            "SELECT $this {{ $this arm:id|^arm:di ?id FILTER EXISTS {{ $this a <urn:old:Part> ; arm:name ?id }} }}"
        ] ."""
    report = check(written(tmp_path, PRODUCTS), shapes=turtle(tmp_path, "shapes.ttl", shapes))
    assert {(entry.what, entry.why) for entry in report.not_checked} == {
        ("R", "its path sg:siVlaue is not a term of stepgraph"),
        ("R", f"its path <{EX.mass}> is from a namespace that the data does not use"),
        ("R", "its class arm:Prat is not in the schema"),
        ("Q", "its query's property arm:di is not in the schema"),
        ("Q", "its query's class <urn:old:Part> is from a namespace that the data does not use"),
    }
