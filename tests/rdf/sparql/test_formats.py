import csv
import io

import pyoxigraph
import pytest
import rdflib
from rdflib.query import Result

from stepgraph import InputError, query
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.sparql.result_formats import render
from tests.support import EXAMPLES

TERMS = r"""SELECT ?x ?y { VALUES (?x ?y) {
    (arm:Part UNDEF) (<file/a/arm/1> -2) ("a,\"b\"\n\t<&" 0.25e0) ("Ёж"@ru true) ("=1+1" "") } }"""


def select(text):
    return LocalDataset(pyoxigraph.Store(), "https://example.org/").select(text)


@pytest.mark.parametrize("format_", ["json", "xml", "tsv"])
def test_the_standard_formats_read_back(format_):
    result = select(TERMS)
    syntax = pyoxigraph.QueryResultsFormat.from_extension(format_)
    assert [tuple(row) for row in pyoxigraph.parse_query_results(render(result, format_), syntax)] == result.rows


@pytest.mark.parametrize("format_", ["json", "xml"])
def test_rdflib_reads_an_ask(format_):
    assert Result.parse(io.BytesIO(render(select("ASK {}"), format_).encode()), format=format_).askAnswer is True


def test_csv_is_plain_and_the_spreadsheet_form_holds_no_formula():
    plain, inert = (list(csv.reader(io.StringIO(render(select(TERMS), f), newline=""))) for f in ("csv", "spreadsheet"))
    assert plain[3:] == [['a,"b"\n\t<&', "0.25"], ["Ёж", "true"], ["=1+1", ""]]
    assert (inert[0][0], inert[2][1], inert[5][0]) == ("\ufeffx", "-2", "'=1+1")


def test_rows_are_python_values():
    assert [row["y"] for row in select(TERMS)] == [None, -2, 0.25, True, ""]


def test_a_literal_that_does_not_fit_its_datatype_stays_text():
    result = select('SELECT ?x { VALUES ?x { "yes"^^xsd:boolean "sNaN"^^xsd:decimal "x"^^xsd:integer } }')
    assert [row["x"] for row in result] == render(result).split()[2:] == ["yes", "sNaN", "x"]


def test_a_term_that_a_format_lacks_is_refused_in_words():
    with pytest.raises(InputError, match="cannot be written as jsonld"):
        render(select("CONSTRUCT { <a:s> <a:p> <<( <a:s> <a:p> 1 )>> } {}"), "jsonld")


def test_a_table_is_compact_aligned_and_inert():
    rows = r'(arm:Part 1) (<file/a/arm/1> 20) ("歯車" 3) ("\u001b[2J\n\u202e" 4)'
    assert render(select(f"SELECT ?x ?n {{ VALUES (?x ?n) {{ {rows} }} }}")).splitlines() == [
        "x                 n",
        "---------------  --",
        "arm:Part          1",
        "<file/a/arm/1>   20",
        "歯車              3",
        r"\x1b[2J\n\u202e   4",
    ]


def test_a_table_cuts_nothing_off():
    long = "x" * 5000
    table = render(select(f'SELECT * {{ VALUES (?a ?b) {{ ("{long}" 1) ("y" 2) }} }}'))
    assert long in table
    assert len(table) < 6000


def test_triples_are_rdf_or_rows():
    result = query(EXAMPLES / "requirements-arm.stp", "CONSTRUCT { <a:s> arm:id 'P' } WHERE { VALUES ?twice { 1 2 } }")
    assert set(rdflib.Graph().parse(data=result.render())) == set(result.to_graph())
    assert set(rdflib.Graph().parse(data=result.render("xml"), format="xml")) == set(result.to_graph())
    assert list(result) == [{"subject": "a:s", "predicate": "https://w3id.org/stepgraph/arm#id", "object": "P"}]
    with pytest.raises(InputError, match="only CONSTRUCT and DESCRIBE"):
        render(select("ASK {}"), "turtle")
    with pytest.raises(InputError, match="use table, csv"):
        result.render("yaml")
