"""The bundled schemas agree with the published long forms."""

import math
import re
from functools import cache
from itertools import combinations

import pytest

from stepgraph.express import tree
from stepgraph.schemas import load_vocabulary
from tests.support import CORPUS, SCHEMAS, needs_shared

pytestmark = needs_shared

AP242, AP214, AP203, AP203E2 = "ap242e1_mim_lf", "ap214e3_aim_lf", "ap203e1_aim_lf", "ap203e2_mim_lf"
AP242E4, AP239 = "ap242e4_mim_lf", "ap239e1_arm_lf"
AP238 = "ap238e3_aim_lf"
PROTOCOLS = [AP242E4, AP242, AP214, AP203, AP203E2]

# Each has the remark field @order or @differs.
OTHER_ORDER = {AP203: {"dated_effectivity", "area_unit", "volume_unit"}}
# Their two supertypes are in the other order, which a complex record, the only kind that is valid, does not show.
OTHER_SUPERTYPE_ORDER = {AP214: {"instanced_feature"}, AP203E2: {"instanced_feature"}}
# Exporters write it, but only the drafts of AP214 had it.
FROM_DRAFTS = {"product_type"}


@cache
def long_form(name):
    return load_vocabulary(SCHEMAS / f"{name}.exp").schema


def in_both(bundled, name):
    """The entities of both schemas, each as a pair of instance types."""
    other = long_form(name)
    return {n: (bundled.instance_type(n), other.instance_type(n)) for n in bundled.entities if n in other.entities}


def differs_in_ap239(arm, entity):
    """Such an entity follows a later edition of its module, and an AP239 file that uses it gets a warning."""
    return any(arm.note(e.name).fields.get("differs", "").startswith("ap239") for e in arm.entities[entity].lineage)


def attribute_pairs(bundled, name):
    for entity, (ours, theirs) in in_both(bundled, name).items():
        if name == AP239 and differs_in_ap239(bundled, entity):
            continue
        if entity not in (*OTHER_ORDER.get(name, ()), *OTHER_SUPERTYPE_ORDER.get(name, ())):
            for mine, other in zip(ours.slots, theirs.slots, strict=True):
                yield ours.declarations[mine], theirs.declarations[other]


def bounds(aggregate):
    low, high = (bound.value if bound else None for bound in (aggregate.low, aggregate.high))
    return low or 0, high or math.inf


def accepts(bundled, ours, other, theirs):
    """Whether every value of `theirs` fits `ours`. An entity that the bundle lacks is unknown, and so fits."""
    ours, theirs = bundled.base_type(ours), other.base_type(theirs)
    match ours, theirs:
        case tree.SimpleType(), tree.SimpleType():
            return ours.name == theirs.name or (ours.name == "number" and theirs.name in ("integer", "real"))
        case tree.EnumerationType(), tree.EnumerationType():
            return set(theirs.items) <= set(ours.items)
        case tree.AggregateType(), tree.AggregateType():
            (low, high), (their_low, their_high) = bounds(ours), bounds(theirs)
            holds_as_many = ours.kind == theirs.kind and low <= their_low and their_high <= high
            return (
                holds_as_many and ours.unique <= theirs.unique and accepts(bundled, ours.element, other, theirs.element)
            )
        case _, tree.SelectType():
            choices = other.choices(theirs)
            typed = bundled.choices(ours).types if isinstance(ours, tree.SelectType) else ()
            return {t.name for t in choices.types} <= {t.name for t in typed} and all(
                accepts(bundled, ours, other, tree.NamedType(entity.name)) for entity in choices.entities
            )
        case _, tree.NamedType() if theirs.name not in bundled.entities:
            return True
        case tree.SelectType(), tree.NamedType():
            choices = bundled.choices(ours)
            return choices.open or bool(set(choices.entities) & set(bundled.entities[theirs.name].lineage))
        case tree.NamedType(), tree.NamedType():
            return ours.name in bundled.instance_type(theirs.name).names
    return False


@pytest.mark.parametrize("name", PROTOCOLS)
def test_attributes_have_the_same_order_and_declaring_entity(mim, name):
    pairs = in_both(mim, name)
    assert len(pairs) > 200
    differing = {n for n, (a, b) in pairs.items() if [s.id.lower() for s in a.slots] != [s.id.lower() for s in b.slots]}
    assert differing == OTHER_ORDER.get(name, set()) | OTHER_SUPERTYPE_ORDER.get(name, set())
    assert [n for n in OTHER_ORDER.get(name, ()) if not {"order", "differs"} & set(mim.note(n).fields)] == []


@pytest.mark.parametrize("name", PROTOCOLS)
def test_every_value_of_a_protocol_is_accepted(mim, name):
    other = long_form(name)
    # AP214 says by rules what the others say by redeclaring, so there the first declarations are compared.
    pairs = [(a.origin, b.origin) if name == AP214 else (a, b) for a, b in attribute_pairs(mim, name)]
    assert [a for a, b in pairs if not accepts(mim, a.type, other, b.type)] == []


@pytest.mark.parametrize("name", PROTOCOLS)
def test_measures_have_the_same_underlying_types(mim, name):
    other = long_form(name)
    measures = [tree.NamedType(t.name) for t in other.choices(other.types["measure_value"].underlying).types]
    assert len(measures) > 10
    assert [m for m in measures if mim.base_type(m) != other.base_type(m)] == []


def test_an_attribute_is_optional_exactly_when_some_protocol_says_so(mim):
    pairs = [pair for name in PROTOCOLS for pair in attribute_pairs(mim, name)]
    assert {a for a, _ in pairs if a.optional} == {a for a, b in pairs if b.optional}


@pytest.mark.parametrize("name", PROTOCOLS)
def test_an_attribute_that_only_some_protocols_derive_may_be_written_either_way(mim, name):
    disputed = {a for a, b in attribute_pairs(mim, name) if a.kind != b.kind}
    assert [a for a in disputed if mim.note(a.id).fields.get("written") != "either"] == []


def test_the_bounds_of_an_aggregate_are_those_of_some_protocol(mim):
    pairs = [(a.origin, b.origin) for name in PROTOCOLS for a, b in attribute_pairs(mim, name)]
    pairs = [(a, b) for a, b in pairs if isinstance(a.type, tree.AggregateType)]
    assert len(pairs) > 500
    assert {a for a, _ in pairs} == {a for a, b in pairs if bounds(a.type) == bounds(b.type)}


@pytest.mark.parametrize("name", PROTOCOLS)
def test_no_subtypes_exclude_each_other_that_a_protocol_lets_combine(mim, name):
    def exclusive_pairs(schema):
        expressions = tuple(e for entity in schema.entities.values() for e in entity.subtype_expressions)
        groups = [e.operands for e in tree.walk(expressions) if getattr(e, "operator", "") == "oneof"]
        return {frozenset(pair) for group in groups for pair in combinations(group, 2)}

    other = long_form(name)
    shared = {pair for pair in exclusive_pairs(mim) if all(entity in other.entities for entity in pair)}
    assert len(shared) > 100
    assert {pair for pair in shared - exclusive_pairs(other) if any(map(is_of_cad_data, [mim] * 2, pair))} == set()


def is_of_cad_data(mim, entity):
    return bool(re.search("geometr|topology|tessellation|presentation_|shape|draughting", mim.entities[entity].module))


def test_every_entity_of_the_cad_corpus_is_bundled(mim):
    files = [path for folder in ("cad", "pmi", "multi-file") for path in (CORPUS / folder).iterdir()]
    keywords = {word for path in files for word in re.findall(rb"= *([A-Z]\w+) *\(", path.read_bytes())}
    assert len(keywords) > 250
    assert {word.decode().lower() for word in keywords} - set(mim.entities) == set()


def test_types_are_named_as_in_some_protocol(mim):
    pairs = [(a.origin, b.origin) for name in PROTOCOLS for a, b in attribute_pairs(mim, name)]
    assert {a for a, _ in pairs} - {a for a, b in pairs if a.type == b.type} == {
        # Only AP242 has it, where it may also be an angle; it is declared like the first size.
        mim.entities["geometric_tolerance_with_defined_area_unit"].attribute("second_unit_size")
    }


def test_supertypes_are_those_of_ap242(mim):
    pairs = in_both(mim, AP242)
    assert [n for n, (ours, theirs) in pairs.items() if ours.names != theirs.names & set(mim.entities)] == []


def test_rules_have_labels_of_ap242(mim):
    """A rule that AP242 does not have in that place is labelled with a word."""
    published = {rule.id.lower() for name in (AP242, AP242E4) for rule in long_form(name).rules()}
    words = {rule.label for rule in mim.rules() if rule.id.lower() not in published}
    assert words == {"CORNER", "DIMENSION", "GRID", "INDEX", "NOT_ZERO", "SPACE"}


def test_every_entity_comes_from_a_protocol(mim):
    others = set(mim.entities).difference(*(long_form(name).entities for name in PROTOCOLS))
    assert others - FROM_DRAFTS <= {*long_form("ap210e3_mim_lf").entities, *long_form(AP238).entities}


def test_machining_entities_have_the_supertypes_and_attributes_of_ap238(mim):
    pairs = {n: pair for n, pair in in_both(mim, AP238).items() if mim.entities[n].module == "machining_program_mim"}
    assert len(pairs) > 30
    for ours, theirs in pairs.values():
        assert (ours.names, [s.id for s in ours.slots]) == (theirs.names, [s.id for s in theirs.slots])


def test_the_arm_has_the_attribute_order_of_ap239(arm):
    pairs = in_both(arm, AP239)
    assert len(pairs) > 120
    differing = {n for n, (a, b) in pairs.items() if [a.by_name.get(slot.name) for slot in b.slots] != list(a.slots)}
    assert differing == {name for name in pairs if differs_in_ap239(arm, name)}


def test_the_arm_is_optional_where_ap239_is_or_a_later_edition_relaxed_it(arm):
    assert {a.id for a, b in attribute_pairs(arm, AP239) if a.optional != b.optional} == {
        "Product_view_definition.id",
        "Product_version_relationship.relation_type",
        "Representation.name",
        "Representation_item.name",
        "Representation_relationship.relation_type",
        "Representation_relationship.description",
        "Shape_element_relationship.relation_type",
    }


def test_the_arm_accepts_every_value_of_ap239(arm):
    other = long_form(AP239)
    assert [a for a, b in attribute_pairs(arm, AP239) if not accepts(arm, a.type, other, b.type)] == []
