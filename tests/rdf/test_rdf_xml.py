import io

import pytest
import rdflib
from rdflib.compare import isomorphic

from stepgraph import InputError
from stepgraph.rdf import terms, writing


def as_xml(triples):
    writing.write(stream := io.BytesIO(), [("", triples)], "xml")
    return stream.getvalue()


@pytest.mark.parametrize(
    "class_", ["http://example.com/rdl/327239", "urn:irdi:0173-1#001", "a:b?c=1&d=2", "a:Pump", "a:µ", "a:m²", "a:Café"]
)
@pytest.mark.parametrize("others", ["", '<a:t> <a:name> "x" .\n'])
def test_a_class_of_any_iri_is_read_back(class_, others):
    triples = f"<a:s> {terms.TYPE} <{class_}> .\n_:b {terms.TYPE} <{class_}> .\n{others}"
    read = rdflib.Graph().parse(data=as_xml(triples), format="xml")
    assert isomorphic(read, rdflib.Graph().parse(data=triples, format="nt"))


def test_a_property_that_ends_in_no_name_is_refused():
    with pytest.raises(InputError, match=r"cannot carry the property <http://example\.com/1>"):
        as_xml('<a:s> <http://example.com/1> "x" .\n')


def test_a_carriage_return_is_read_back():
    text = " a\rb\r\n"
    read = rdflib.Graph().parse(data=as_xml(f"<a:s> <a:name> {terms.string(text)} .\n"), format="xml")
    assert list(map(str, read.objects())) == [text]


@pytest.mark.parametrize("escape", [r"\b", r"\f", r"\u0008"])
def test_a_control_character_is_refused_however_it_is_escaped(escape):
    with pytest.raises(InputError, match="control character"):
        as_xml(f'<a:s> <a:name> "{escape}" .\n')
    assert escape.encode() in as_xml(f'<a:s> <a:name> "\\{escape}" .\n')
