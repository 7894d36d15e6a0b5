import pyoxigraph
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepgraph import LimitError, QueryError
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.sparql.parameters import bind
from stepgraph.rdf.sparql.query_guard import check_query
from tests.rdf.sparql.mock_server import mock_server

FETCHING = [
    "SELECT * { SERVICE <URL> { ?s ?p ?o } }",
    "ASK { sErViCe SILENT <URL> { ?s ?p ?o } }",
    "SELECT * { ?a ?b 1SERVICE<URL>{ ?s ?p ?o } }",
    "SELECT * { ?a ?b trueSERVICE<URL>{ ?s ?p ?o } }",
    "PREFIX : <URL> SELECT * { SERVICE:x { ?s ?p ?o } }",
    "PREFIX : <URL> PREFIX SERVICE: <a:> SELECT * { SERVICE:x { ?s ?p ?o } }",
    "PREFIX : <URL> SELECT * { FILTER(1<2)SERVICE:x#>\n{ ?s ?p ?o } }",
    "SELECT * { FILTER NOT EXISTS { SERVICE <URL> { ?s ?p ?o } } }",
    "SELECT * { BIND('''a'b''' AS ?x) SERVICE <URL> { ?s ?p ?o } } # '",
]


@pytest.fixture
def dataset():
    store = pyoxigraph.Store()
    data = "<a:g> { <a:s> <a:p> 1, true, 'x' } <a:h> { <a:t> <a:p> 'y' }"
    store.load(data, pyoxigraph.RdfFormat.TRIG)
    return LocalDataset(store, "https://example.org/")


@pytest.mark.parametrize("text", FETCHING)
def test_service_is_refused_where_oxigraph_would_fetch(dataset, text, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with mock_server() as (url, requests):
        text = text.replace("URL", url + "/")
        with pytest.raises(QueryError, match="SERVICE is not allowed"):
            dataset.select(text)
        assert requests == []
        unguarded = dataset.store.query(text, use_default_graph_as_union=True)
        list(unguarded) if isinstance(unguarded, pyoxigraph.QuerySolutions) else bool(unguarded)
        assert requests


def test_escapes_hide_nothing(dataset):
    with mock_server() as (url, requests), pytest.raises(QueryError, match="SERVICE"):
        dataset.select(rf"SELECT * {{ \u0053ERVI\U00000043E <{url}> {{ ?s ?p ?o }} }}")
    assert requests == []
    checked = check_query(r'SELECT ?x { BIND("a\u0022 \\u0041 \u00e9" AS ?x) } # \u000A ASK')
    assert checked.text == r'SELECT ?x { BIND("a\" \\u0041 é" AS ?x) } # \n ASK'


@pytest.mark.parametrize(
    "text",
    [
        "SELECT ?service ?serviceq { ?service arm:in_service 'in SERVICE <x> {}' } # service",
        "PREFIX service: <http://example.org/service#> ASK { service:delete service:load ?insert }",
        'SELECT * { ?s ?p """a "SERVICE" \n b"""@en-service }',
        "SELECT (BOUND(?add) AS ?from) { ?add arm:with.drop arm:move }",
    ],
)
def test_the_same_words_are_harmless_elsewhere(text):
    assert not check_query(text).names_graphs


@pytest.mark.parametrize(
    "text",
    ["INSERT DATA { <a:s> <a:p> 1 }", "PREFIX a: <a:> delete WHERE { ?s ?p ?o }", "DROP ALL", "LOAD <URL>"],
)
def test_updates_are_refused(dataset, text):
    with mock_server() as (url, requests), pytest.raises(QueryError, match="is an update"):
        dataset.select(text.replace("URL", url))
    assert (requests, len(dataset.store)) == ([], 4)


def test_from_only_chooses_among_the_graphs_here(dataset):
    def count(clause, **graphs):
        return len(dataset.run(check_query(f"SELECT * {clause} {{ ?s ?p ?o }}"), **graphs))

    with mock_server() as (url, requests):
        assert [count(""), count("FROM <a:h>"), count(f"FROM <{url}>"), count("FROM NAMED <a:g>")] == [4, 1, 0, 0]
        assert count("FROM <a:h>", default_graphs=["a:g"]) == 3
    assert requests == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SELECT * {\n ?s arm:id }\nLIMIT 1", "query:2:12: not valid SPARQL: unexpected '}'"),
        ("SELEC * {}", "query:1:1: not valid SPARQL: unexpected 'SELEC'"),
        ("SELECT * {\n ?s foo:p ?o }", "query:2:5: the prefix 'foo:' is not declared"),
        ("SELECT * { ?s ?p ?o ", "query:1:20: not valid SPARQL: the query ends too soon"),
        ("SELECT ?x (COUNT(*) AS ?n) { ?x ?y ?z }", "query:1:8: not valid SPARQL: ?x is selected, but is neither in"),
        (
            "SELECT ?x (SUM(?z + 1) AS ?n) ?y\n{ ?x ?y ?z }\nGROUP BY ?x ORDER BY ?y",
            "query:1:31: not valid SPARQL: ?y is",
        ),
        ("SELECT * { { SELECT ?x (STR(?y) AS ?s) { ?x ?y ?z } GROUP BY ?x } }", "query:1:29: not valid SPARQL: ?y is"),
        ("SELECT ?x ?y { ?x ?y } GROUP BY ?x", "query:1:22: not valid SPARQL: unexpected '}'"),
        (
            'SELECT * {\n ?s ?p "a . ?s ?q "b" }\nLIMIT 1',
            "query:2:8: not valid SPARQL: this string has no closing quote",
        ),
        ('SELECT * { ?s ?p "", "a" FILTER(?o = "b)\n}', "query:1:38: not valid SPARQL: this string has no closing"),
        ("SELECT * { ?s ?p '''a\n}\nLIMIT 1", "query:1:18: not valid SPARQL: this string has no closing"),
        ('SELECT * { ?s }\nVALUES ?s { "a }', "query:1:15: not valid SPARQL: unexpected '}'"),
        ("SELECT * { BIND(<bif:version>() AS ?x) }", "<bif:version> is not supported"),
        (" # nothing", "the query is empty"),
        ("ASK { ?s ?p '\udcff' }", "not valid Unicode"),
    ],
)
def test_a_fault_has_its_place_and_cause(text, message):
    with pytest.raises(QueryError) as refusal:
        check_query(text)
    assert message in str(refusal.value)


def test_deep_brackets_are_refused():
    with pytest.raises(LimitError, match="--limit nesting"):
        check_query("ASK { FILTER " + "(" * 50_000 + "1" + ")" * 50_000 + " }")


def test_a_long_chain_is_refused_and_a_long_table_is_not():
    with pytest.raises(LimitError, match="--limit query-operators"):
        check_query("SELECT (" + "1+" * 50_000 + "1 AS ?x) {}")
    assert check_query("SELECT * { VALUES ?x { " + "-1.5 " * 5000 + "} }").form == "SELECT"


@given(st.text())
def test_a_parameter_is_a_term_whatever_it_holds(text):
    value = text + '" } } \\u0022 #'
    query = bind(check_query("SELECT ?x {}"), {"x": value})
    assert next(iter(LocalDataset(pyoxigraph.Store(), "a:").run(query))) == {"x": value}


@pytest.mark.parametrize(
    "text",
    [
        "SELECT ?s { ?s ?p ?o }",
        "SELECT ?s (EXISTS { ?s ?q 1 } AS ?e) WHERE { ?s ?p ?v FILTER(?v = ?o) }",
        "SELECT ?s { SELECT * { ?s ?p ?o } }",
        "CONSTRUCT { ?s ?p ?o } WHERE { ?s ?p ?o }",
        "CONSTRUCT WHERE { ?s ?p ?o }",
        "DESCRIBE ?s { ?s ?p ?o }",
    ],
)
def test_parameters_narrow_every_form_of_query(dataset, text):
    assert [row[0].value for row in dataset.run(bind(check_query(text), {"o": "y"})).rows] == ["a:t"]


@pytest.mark.parametrize(
    "text",
    [
        "SELECT ?s { GRAPH ?g { ?s ?p ?v FILTER(?v = ?o) } }",
        "SELECT ?s { { ?s ?p ?v FILTER(?v = ?o) } UNION { ?s <a:none> ?v } }",
        "SELECT ?s { ?s ?p ?v MINUS { ?s ?p ?w FILTER(?w != ?o) } }",
        "SELECT ?s { { SELECT ?s { ?s ?p ?o } ORDER BY ?o } }",
        "SELECT ?s { SELECT ?s { SELECT ?s { ?s ?p ?v FILTER(?v = ?o) } } }",
        "SELECT ?s { { SELECT * { ?s ?p ?v FILTER(?v = ?o) } } }",
        "SELECT ?s { { SELECT ?s (STR(?v) AS ?o) { ?s ?p ?v } } }",
        "SELECT ?s { ?s ?p ?o { SELECT (COUNT(?o) AS ?n) { ?a ?b ?o } } FILTER(?n = 4) }",
    ],
)
def test_parameters_reach_inner_groups_and_subqueries(dataset, text):
    assert [row[0].value for row in dataset.run(bind(check_query(text), {"o": "y"})).rows] == ["a:t"]


@pytest.mark.parametrize(
    ("pattern", "values"),
    [
        ("?s <a:q> ?x ; <a:q> ?v", ["e\u0301"]),
        ("{ ?s <a:q> ?x } UNION { ?s <a:p> ?x } ?s <a:q> ?v", ["e\u0301"]),
        ("<a:t> <a:p> ?v FILTER(?v != ?x)", ["y"]),
        ("<a:t> <a:p> ?v OPTIONAL { ?s <a:q> ?x }", ["y"]),
        ("{ <a:t> <a:p> ?v } UNION { ?s <a:none> ?x }", ["y"]),
        ("BIND(?x AS ?v)", ["\u00e9"]),
    ],
)
def test_a_parameter_matches_either_spelling_of_a_letter_and_repeats_no_row(dataset, pattern, values):
    dataset.store.load("<a:u> <a:q> 'e\u0301' .", pyoxigraph.RdfFormat.TURTLE)
    query = bind(check_query(f"SELECT ?v {{ {pattern} }}"), {"x": "\u00e9"})
    assert [row["v"] for row in dataset.run(query)] == values


@pytest.mark.parametrize(
    "ending", ["", "# LIMIT 1", "LIMIT 1", "order by ?s OFFSET 0", "VALUES ?x { 1 }", "{ ?s ?p ?o } LIMIT 1"]
)
def test_a_parameter_reaches_a_describe_with_or_without_a_where_clause(dataset, ending):
    assert len(dataset.run(bind(check_query(f"DESCRIBE ?s {ending}"), {"s": "<a:s>"}, iris=True))) == 3


def test_parameters_may_be_numbers_and_iris(dataset):
    assert dataset.run(bind(check_query("ASK { ?s ?p ?o }"), {"o": 1, "s": "<a:s>"}, iris=True))
    assert not dataset.run(bind(check_query("ASK { ?s ?p ?o }"), {"o": "1"}))
    with pytest.raises(QueryError, match="cannot be a parameter"):
        bind(check_query("ASK { ?s ?p ?o }"), {"s": "<a:s> } <a:b>"}, iris=True)
