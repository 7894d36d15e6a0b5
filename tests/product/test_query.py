import json
import re
import subprocess
import sys

import pytest

from stepgraph import BatchError, InputError, Options, QueryError, query, to_graph
from stepgraph.product.named import find, prepare
from stepgraph.store.in_memory import dataset_of
from tests.product.assemblies import write_assembly
from tests.support import EXAMPLES, run, step_text

PUMP = EXAMPLES / "pump.stp"
PREFIX = "@prefix arm: <https://w3id.org/stepgraph/arm#> . @prefix : <https://example.org/> .\n"


@pytest.fixture(scope="module")
def pump():
    return dataset_of(PUMP, Options())


def answer(dataset, name, columns, **parameters):
    return [tuple(row[column] for column in columns.split()) for row in prepare(find(name), parameters).run(dataset)]


@pytest.mark.parametrize(
    ("name", "parameters", "columns", "rows"),
    [
        ("part-properties", {"part": "P-111"}, "property value unit", [("mass", 18.5, "kilogram")]),
        ("requirement-latest", {"requirement": "REQ-1"}, "version", [("1.0-M",), ("2.0",)]),
        ("class-members", {"class": "WEAR"}, "role", [("maintenance",)] * 2),
        ("activity-properties", {}, "kind value unit", [("activity", 600, "second"), ("method", "clean water", None)]),
        ("information-products", {}, "kind version", [("software", "3.0.0"), ("software", "3.1.0")]),
        (
            "where-used",
            {"part": "P-114"},
            "part total",
            [("P-114", 1), ("P-110", 8), ("P-100", 8), ("P-120", 4), ("P-100", 4)],
        ),
        ("files", {}, "file", [("pump.stp",)]),
        ("configurations", {"class": "OTHER"}, "part", []),
    ],
)
def test_named_queries_on_the_example(pump, name, parameters, columns, rows):
    assert answer(pump, name, columns, **parameters) == rows


def test_configurations_show_their_dates(pump):
    rows = answer(pump, "configurations", "part condition inheritance from")
    assert ("P-131", "DISPLAY", "full_inheritance", "2026-03-01") in rows
    assert ("P-132", "SENSOR", "exception_case", None) in rows


def hand_written(tmp_path, turtle):
    (tmp_path / "data.ttl").write_text(PREFIX + turtle)
    return dataset_of(tmp_path / "data.ttl", Options())


def test_a_history_follows_its_links_and_not_the_alphabet(tmp_path):
    versions = "".join(f':v{v} a arm:Requirement_version ; arm:id "{v}" ; arm:of_product :r .' for v in (9, 10, 11))
    links = "".join(
        f":l{a} a arm:Requirement_version_relationship ; arm:predecessor :v{a} ; arm:successor :v{a + 1} ."
        for a in (9, 10)
    )
    dataset = hand_written(tmp_path, ':r a arm:Requirement ; arm:id "R" .' + versions + links)
    assert answer(dataset, "requirement-history", "version follows") == [("9", None), ("10", "9"), ("11", "10")]
    assert answer(dataset, "requirement-latest", "version") == [("11",)]


def test_the_latest_version_is_judged_over_all_files(tmp_path):
    first = ':r a arm:Requirement ; arm:id "R" . :v1 a arm:Requirement_version ; arm:id "1" ; arm:of_product :r .'
    (tmp_path / "old.ttl").write_text(PREFIX.replace("example.org/", "example.org/old/") + first)
    (tmp_path / "new.ttl").write_text(
        PREFIX + first + ':v2 a arm:Requirement_version ; arm:id "2" ; arm:of_product :r .'
        ":l a arm:Requirement_version_relationship ; arm:predecessor :v1 ; arm:successor :v2 ."
    )
    assert [row["version"] for row in query(tmp_path, named="requirement-latest")] == ["2"]


def test_ranges_limits_lists_and_derived_units(tmp_path):
    dataset = hand_written(
        tmp_path,
        """
        :part a arm:Part ; arm:id "P" .
        :m a arm:Length_unit ; arm:name "metre" .
        :s a arm:Time_unit ; arm:name "second" .
        :speed a arm:Derived_unit ; arm:elements :per, :times .
        :per a arm:Derived_unit_element ; arm:base_unit :s ; arm:exponent -1e0 .
        :times a arm:Derived_unit_element ; arm:base_unit :m ; arm:exponent 1e0 .
        :one a arm:Numerical_item_with_unit ; arm:value_component 1e0 ; arm:unit :m .
        :two a arm:Numerical_item_with_unit ; arm:value_component 2e0 ; arm:unit :speed .
        :a a arm:Value_range ; arm:name "a" ; arm:lower_limit :one ; arm:upper_limit :two .
        :b a arm:Value_limit ; arm:name "b" ; arm:limit :one ; arm:limit_qualifier arm:limit_qualifier_list.maximum .
        :c a arm:Value_list ; arm:name "c" ; arm:values (:one :two) .
        :d a arm:Value_with_tolerances ; arm:name "d" ; arm:item_value :one ;
           arm:Value_with_tolerances.lower_limit -0.5e0 ; arm:Value_with_tolerances.upper_limit 0.5e0 .
        :rep a arm:Representation ; arm:items :a, :b, :c, :d .
        :size a arm:Assigned_property ; arm:name "size" ; arm:described_element :part .
        :link a arm:Property_representation ; arm:property :size ; arm:rep :rep .
        """,
    )
    assert answer(dataset, "part-properties", "item bound value plus unit") == [
        ("a", "minimum", 1, None, "metre"),
        ("a", "maximum", 2, None, "metre second^-1"),
        ("b", "maximum", 1, None, "metre"),
        ("c", None, 1, None, "metre"),
        ("c", None, 2, None, "metre second^-1"),
        ("d", None, 1, 0.5, "metre"),
    ]


@pytest.mark.parametrize(
    ("name", "subject"),
    [
        ("activity-properties", "#20=ACTION_METHOD('m',$,'','');#21=ACTION_PROPERTY('p','',#20);"),
        ("part-properties", "#21=PROPERTY_DEFINITION('p','',#33);"),
    ],
)
def test_a_number_takes_the_unit_of_its_context_that_fits(tmp_path, name, subject):
    link = (
        "ACTION_PROPERTY_REPRESENTATION('','',#21,#1)"
        if "ACTION" in subject
        else ("PROPERTY_DEFINITION_REPRESENTATION(#21,#1)")
    )
    records = f"""
        #1=REPRESENTATION('',(#5,#6,#7,#8,#9),#2);
        #2=GLOBAL_UNIT_ASSIGNED_CONTEXT('','',(#3,#4));
        #3=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
        #4=(MASS_UNIT()NAMED_UNIT(*)SI_UNIT(.KILO.,.GRAM.));
        #5=VALUE_RANGE('a',SET_REPRESENTATION_ITEM((#6,#7)));
        #6=VALUE_REPRESENTATION_ITEM('lower limit',LENGTH_MEASURE(1.));
        #7=VALUE_REPRESENTATION_ITEM('upper limit',POSITIVE_LENGTH_MEASURE(2.));
        #8=VALUE_REPRESENTATION_ITEM('b',MASS_MEASURE(3.));
        #9=VALUE_REPRESENTATION_ITEM('c',NUMERIC_MEASURE(4.));
        {subject} #22={link};
        #30=APPLICATION_CONTEXT(''); #31=PRODUCT('P','',$,(#34)); #32=PRODUCT_DEFINITION_FORMATION('1',$,#31);
        #33=PRODUCT_DEFINITION('',$,#32,#35); #34=PRODUCT_CONTEXT('',#30,''); #35=PRODUCT_DEFINITION_CONTEXT('',#30,'');
    """
    (tmp_path / "data.stp").write_text(step_text(records))
    assert answer(dataset_of(tmp_path / "data.stp", Options()), name, "item value unit")[:4] == [
        ("a", 1, "millimetre"),
        ("a", 2, "millimetre"),
        ("b", 3, "kilogram"),
        ("c", 4, None),
    ]


@pytest.mark.parametrize(("value", "hints"), [("WEAR", 0), ("wear", 1)])
def test_a_parameter_that_matches_nothing_gets_a_hint(value, hints):
    done = run("query", PUMP, "--named", "class-members", "--param", f"class={value}")
    assert (done.returncode, done.stderr.count(f"warning: class-members has no row for class={value}")) == (0, hints)


def test_the_mim_level_comes_when_asked_for_or_named():
    products = "SELECT (COUNT(*) AS ?n) { ?x a ?c FILTER(STRENDS(STR(?c), '#product')) }"
    assert [list(query(PUMP, products, level=level)) for level in (None, "mim")] == [[{"n": 0}], [{"n": 16}]]
    assert query(PUMP, "ASK { ?x sg:mappedFrom/mim:product.id 'P-100' }")
    assert query(PUMP, "PREFIX m: <https://w3id.org/stepgraph/mim#> ASK { ?x m:product.id 'P-100' }")


def test_each_file_is_a_graph_with_just_what_convert_writes(tmp_path):
    files = [write_assembly(tmp_path / folder / "a.stp", parts=["A"]) for folder in "xy"]
    counts = query(files, "SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g")
    assert [row["n"] for row in counts] == [len(to_graph(files[0]))] * 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
def test_a_query_file_in_any_encoding(tmp_path, encoding):
    text = "# Запрос для проверки\r\nSELECT ('Запас хода велосипеда' AS ?x) {}\r\n"
    (tmp_path / "q.rq").write_bytes(text.encode(encoding))
    assert list(query(PUMP, file=tmp_path / "q.rq")) == [{"x": "Запас хода велосипеда"}]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"named": "boms"}, "choose from activity-properties, bodies, bom, bom-totals"),
        ({"named": "bom", "parameters": {"id": "x"}}, "'id' is not a parameter of bom; it takes part"),
        ({"sparql": "ASK { ?s ?p ?o }", "parameters": {"x": "1"}}, "no variable ?x; it has s, p, o"),
        ({"sparql": "# then: magic\nASK {}"}, "is not one of tree, roll-up"),
        ({"sparql": "ASK {}", "named": "bom"}, "exactly one query"),
        ({}, "exactly one query"),
    ],
)
def test_a_bad_request_is_refused_before_any_file_is_read(arguments, message):
    with pytest.raises(QueryError, match=re.escape(message)):
        query("no such file", **arguments)


def test_either_files_or_a_store(tmp_path):
    for inputs, store in (((), None), (PUMP, tmp_path)):
        with pytest.raises(InputError, match="either the files to query or --store"):
            query(inputs, named="bom", store=store)


def test_a_bad_file_never_goes_unmentioned(tmp_path):
    write_assembly(tmp_path / "good.stp", parts=["A"])
    (tmp_path / "bad.stp").write_text("ISO-10303-21;\nHEADER;")
    with pytest.raises(BatchError, match=r"bad\.stp"):
        query(tmp_path, named="bom")
    done = run("query", tmp_path, "--named", "bom", "--format", "json")
    assert done.returncode == 2
    assert "bad.stp" in done.stderr
    assert json.loads(done.stdout)["results"]["bindings"][0]["part"]["value"] == "A"


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_stops_a_runaway_query():
    script = """
import os, signal, sys, threading
from stepgraph.cli.main import main
from stepgraph.rdf.sparql.datasets import LocalDataset
start = LocalDataset.start
def interrupted(*arguments, **graphs):
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    return start(*arguments, **graphs)
LocalDataset.start = interrupted
main()
"""
    runaway = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
    done = subprocess.run(
        [sys.executable, "-c", script, "query", PUMP, "-q", runaway], capture_output=True, timeout=120
    )
    assert (done.returncode, done.stdout, done.stderr) == (130, b"", b"")


def test_the_command():
    done = run("query", PUMP, "-q", "SELECT ?name { ?p arm:id ?id ; arm:name ?name }", "--param", "id=P-111")
    assert (done.returncode, done.stdout.split()) == (0, ["name", "------", "Casing"])
    assert "where-used" in run("query", "--list").stdout
    refused = run("query", PUMP, "-q", "DROP ALL")
    assert (refused.returncode, refused.stderr) == (2, "error: query:1:1: DROP is an update; only queries are run\n")
