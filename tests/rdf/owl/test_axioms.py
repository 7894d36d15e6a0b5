from xml.etree import ElementTree

import pyoxigraph as ox
import pytest

from stepgraph.base import bundled
from stepgraph.express.resolver import load_schema
from stepgraph.rdf.namespaces import PREFIXES
from stepgraph.rdf.owl import ontology_turtle, rdf_xml, reasoner_input
from stepgraph.rdf.owl.disjointness import disjoint_groups
from stepgraph.rdf.vocabulary import Vocabulary
from tests.express.invariants import WHOLE_LANGUAGE


def asker(level, module=None, express=WHOLE_LANGUAGE):
    store = ox.Store()
    store.load(ontology_turtle(Vocabulary(load_schema(express), level), module), ox.RdfFormat.TURTLE)
    return lambda pattern: bool(store.query(f"ASK {{ {pattern} }}", prefixes=dict(PREFIXES)))


def test_arm_properties_are_restricted_only_where_they_are_declared():
    ask = asker("arm")
    assert not ask("arm:start rdfs:domain|rdfs:range ?class")
    assert ask("arm:start <https://schema.org/domainIncludes> arm:Line ; <https://schema.org/rangeIncludes> arm:Point")
    assert ask("arm:Line rdfs:subClassOf [ owl:onProperty arm:start ; owl:allValuesFrom arm:Point ]")
    assert ask("arm:Pin rdfs:subClassOf [ owl:minCardinality 1 ], [ owl:onProperty arm:holds ; owl:maxCardinality 3 ]")
    assert ask("arm:title rdfs:subPropertyOf arm:name . arm:initial a owl:DatatypeProperty")
    assert ask("arm:width a owl:DatatypeProperty . arm:width-type a owl:AnnotationProperty")
    assert ask("arm:Point rdfs:subClassOf [ owl:onProperty/owl:inverseOf arm:start ; owl:maxQualifiedCardinality 2 ]")


def test_a_name_loses_its_domain_where_another_entity_takes_it_too():
    def domains(more):
        member = "ENTITY Person_in_organization; concerned_person : Person; END_ENTITY;"
        schema = load_schema(f"SCHEMA s_arm; ENTITY Person; END_ENTITY; {member} {more} END_SCHEMA;")
        return ontology_turtle(Vocabulary(schema, "arm")).count("rdfs:domain")

    assert (domains(""), domains("ENTITY Photo; concerned_person : Person; END_ENTITY;")) == (1, 0)


def test_mim_properties_have_a_domain_and_a_range():
    ask = asker("mim")
    assert ask("mim:line.width a owl:ObjectProperty ; rdfs:domain mim:line ; rdfs:range mim:measure")
    assert ask("mim:line.via rdfs:range [ owl:onProperty sg:listMember ; owl:allValuesFrom mim:point ]")
    assert not ask("mim:heavy.initial ?p ?o")


def test_a_number_that_is_redeclared_as_an_integer_may_still_be_written_with_a_point():
    entities = r"ENTITY a; n : NUMBER; END_ENTITY; ENTITY b SUBTYPE OF (a); SELF\a.n : INTEGER; END_ENTITY;"
    ask = asker("mim", express=f"SCHEMA s; {entities} END_SCHEMA;")
    assert ask("mim:b rdfs:subClassOf/owl:allValuesFrom/owl:unionOf/rdf:rest*/rdf:first xsd:double")
    assert not ask("?restriction owl:allValuesFrom xsd:integer")


def test_a_bound_may_be_a_constant_and_an_inverse_has_no_maximum_where_the_graph_holds_derived_references():
    express = r"""SCHEMA s; CONSTANT most : INTEGER := 3; END_CONSTANT;
        ENTITY key; cuts : SET [0:most] OF INTEGER; INVERSE fits : lock FOR opener; END_ENTITY;
        ENTITY lock; opener : key; END_ENTITY;
        ENTITY twin SUBTYPE OF (lock); other : lock; DERIVE SELF\lock.opener : key := other.opener; END_ENTITY;
        END_SCHEMA;"""
    arm, mim = asker("arm", express=express), asker("mim", express=express)
    assert mim("mim:key rdfs:subClassOf [ owl:maxCardinality 3 ], [ owl:qualifiedCardinality 1 ]")
    assert arm("arm:Key rdfs:subClassOf [ owl:minQualifiedCardinality 1 ]")
    assert not arm("?restriction owl:qualifiedCardinality|owl:maxQualifiedCardinality ?count")


def test_an_extensible_type_stays_open_and_a_module_says_only_what_it_adds():
    base, top = asker("mim", "base"), asker("mim", "top")
    assert not base("mim:colour owl:equivalentClass ?items")
    assert not base("mim:pin ?p ?o")
    assert top("mim:more_colours owl:equivalentClass/owl:oneOf/rdf:rest*/rdf:first mim:colour.blue")
    assert top("mim:point rdfs:subClassOf mim:more_things . mim:more_things rdfs:subClassOf mim:thing")
    assert top("?ontology owl:imports <https://w3id.org/stepgraph/mim/base>")


@pytest.mark.parametrize(
    ("constraint", "more", "groups"),
    [
        ("ONEOF (a, b, c)", "", ["abc"]),
        ("ONEOF (a, b) ANDOR c", "", ["ab"]),
        ("ONEOF (a, b ANDOR c)", "", ["ab", "ac"]),
        ("ONEOF (a, b, a AND b, c)", "", ["ac", "bc"]),
        ("ONEOF (a, b, c)", "ENTITY d SUBTYPE OF (a, b); END_ENTITY;", ["ac", "bc"]),
    ],
)
def test_oneof_is_disjointness(constraint, more, groups):
    subtypes = "".join(f"ENTITY {name} SUBTYPE OF (top); END_ENTITY;" for name in "abc")
    schema = load_schema(f"SCHEMA s; ENTITY top SUPERTYPE OF ({constraint}); END_ENTITY; {subtypes}{more} END_SCHEMA;")
    assert ["".join(group) for group in disjoint_groups(schema.entities["top"], schema)] == groups


def read(text):
    prefixes = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in {**PREFIXES, "": "urn:x:"}.items())
    return [quad.triple for quad in ox.parse(prefixes + text, ox.RdfFormat.TURTLE)]


def test_reasoner_input_keeps_the_times_that_owl_has():
    kept = ':a :made "2020-01-01T00:00:00Z"^^xsd:dateTime'
    data = kept + ', "2020-01-01"^^xsd:date, "2020-01"^^xsd:gYearMonth, "P1D"^^xsd:dayTimeDuration .'
    assert reasoner_input(read(data)) == read(kept + " .")


def test_an_unmapped_instance_is_no_member_of_an_arm_list():
    data = ":a arm:via ( :b :far ) ; mim:line.via ( :far ) . :far a sg:Unmapped, mim:point ."
    members = [triple.object.value for triple in reasoner_input(read(data)) if "listMember" in triple.predicate.value]
    assert sorted(members) == ["urn:x:b", "urn:x:far"]


def test_reasoner_input_keeps_only_what_a_reasoner_can_take():
    data = """:file a sg:File, prov:Entity ; rdfs:label "f" . :far a sg:Unmapped . :odd a sg:Unknown, mim:face .
        :a a arm:Line ; arm:name "n" ; sg:line 3 ; prov:wasDerivedFrom :file ; arm:start :far, :odd ; arm:via :list .
        :list rdf:first :b ; rdf:rest [ rdf:first ( :c sg:unset 1 ) ; rdf:rest :list ] ."""
    expected = """:a a arm:Line, owl:NamedIndividual ; arm:name "n" ; arm:via :list . arm:Line a owl:Class .
        :list sg:listMember :b, :c ."""
    assert set(reasoner_input(read(data))) == set(read(expected))


def test_a_derived_boolean_may_be_unknown():
    entity = "ENTITY box; size : OPTIONAL REAL; is_open : BOOLEAN; DERIVE is_big : BOOLEAN := size > 3; END_ENTITY;"
    ask = asker("arm", express=f"SCHEMA s; {entity} END_SCHEMA;")
    assert ask("[ owl:onProperty arm:is_big ; owl:allValuesFrom/owl:unionOf/rdf:rest*/rdf:first xsd:string ]")
    assert ask("[ owl:onProperty arm:is_open ; owl:allValuesFrom xsd:boolean ]")


def test_an_extra_whose_path_ends_at_a_number_may_be_one():
    store = ox.Store()
    store.load(path=bundled.ONTOLOGY / "arm.ttl", format=ox.RdfFormat.TURTLE)
    query = """SELECT ?extra { ?extra sg:addition true .
        [ owl:onProperty ?extra ; owl:allValuesFrom/owl:unionOf/rdf:rest*/rdf:first xsd:double ] }"""
    found = {row["extra"].value.partition("#")[2] for row in store.query(query, prefixes=dict(PREFIXES))}
    assert "transparency" in found
    assert "role_name" not in found


def test_control_characters_do_not_break_rdf_xml():
    xml = ElementTree.fromstring(rdf_xml(r'<urn:x:a> <urn:x:note> "a\u0001b"@en, "c\u000Cd", "e\nf" .'))
    assert [note.text for note in xml.iter("{urn:x:}note")] == [r"a\x01b", r"c\x0cd", "e\nf"]
