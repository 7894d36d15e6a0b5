"""Legal EXPRESS that random populations of constructs.exp do not reach, each with the instances that break it."""

import pyoxigraph
import pytest

from stepgraph.base.values import UNKNOWN, Typed
from stepgraph.express.instances import Population
from stepgraph.express.resolver import load_schema
from stepgraph.rdf.namespaces import PROV
from stepgraph.rdf.shacl.rules import NotPortable, compile_rule
from stepgraph.rdf.vocabulary import Vocabulary
from tests.rdf.shacl.engines import Engines, by_query
from tests.rdf.shacl.test_compiler import instance

DECLARATIONS = """
CONSTANT i : INTEGER := 1; END_CONSTANT;
TYPE tally = INTEGER; END_TYPE; TYPE dozens = tally; END_TYPE; TYPE word = STRING; END_TYPE;
TYPE code = STRING; END_TYPE; TYPE maybe = LOGICAL; END_TYPE;
TYPE number_list = LIST OF INTEGER; END_TYPE; TYPE number_set = SET OF INTEGER; END_TYPE;
TYPE from_zero = ARRAY [0:1] OF INTEGER; END_TYPE; TYPE from_one = ARRAY [1:2] OF INTEGER; END_TYPE;
TYPE text = SELECT (word, code); END_TYPE; TYPE simple = SELECT (tally, word, maybe); END_TYPE;
TYPE mixed = SELECT (simple, number_list, part); END_TYPE; TYPE any_array = SELECT (from_zero, from_one); END_TYPE;
TYPE collection = SELECT (number_list, number_set); END_TYPE;
ENTITY part SUPERTYPE OF (ONEOF(screw, nut, screw AND nut)); weight : INTEGER;
  INVERSE boxes : SET OF box FOR main; places : BAG OF box FOR content; END_ENTITY;
ENTITY screw SUBTYPE OF (part); INVERSE SELF\\part.boxes : SET OF crate FOR main; END_ENTITY;
ENTITY nut SUBTYPE OF (part); DERIVE SELF\\part.weight : INTEGER := 0; END_ENTITY;
ENTITY wing_nut SUBTYPE OF (screw, nut); END_ENTITY;
"""
BOX = """
ENTITY box; main : part; fastener : screw; name : text; content : mixed; choices : SET OF simple; n : INTEGER;
  pieces : tally; row : LIST OF INTEGER; sizes : SET OF INTEGER; heap : BAG OF part; grid : LIST OF LIST OF INTEGER;
  slots : ARRAY [0:1] OF INTEGER; pair : any_array; some : collection; bits : BINARY;
  DERIVE next : tally := n + 1;
"""
CRATE = """
ENTITY crate SUBTYPE OF (box); SELF\\box.content : simple; SELF\\box.pieces : dozens; SELF\\box.heap : SET OF part;
"""


def schema_with(box="", crate="", more=""):
    return load_schema(
        f"SCHEMA s; {DECLARATIONS} {BOX} {box} END_ENTITY; {CRATE} {crate} END_ENTITY; {more} END_SCHEMA;"
    )


def rule_and_function(text):
    """A condition, or a call and the parameters and body of its function `f`."""
    condition, _, function = text.partition(" where ")
    parameters, _, body = function.partition(" do ")
    more = function and f"FUNCTION f({parameters}) : INTEGER; {body} END_FUNCTION;"
    return schema_with(f"WHERE wr1 : {condition};", more=more)


def offenders(schema, instances, *, slow_engines=False):
    rule, population = next(schema.rules()), Population(schema, instances)
    vocabularies = [Vocabulary(schema, level) for level in ("mim", "arm")]
    assert not isinstance(compile_rule(rule, vocabularies[0]), NotPortable)
    portable = [each for each in vocabularies if not isinstance(compile_rule(rule, each), NotPortable)]
    found = [Engines(population, each).assert_agree(rule, slow_engines=slow_engines) for each in portable]
    return {int(key) if key else None for key in found[0]}


def boxes(schema, attribute, values, entity="box"):
    return [instance(schema, number, entity, **{attribute: value}) for number, value in enumerate(values, 1)]


CONTENTS = [Typed("tally", 0), Typed("number_list", ()), Typed("word", "unknown"), Typed("maybe", UNKNOWN)]


@pytest.mark.parametrize(
    ("text", "attribute", "values", "broken"),
    [
        ("SIZEOF(content) > 0", "content", CONTENTS, {2}),
        ("content + 1 > 1", "content", CONTENTS, {1}),
        ("content <> 'unknown'", "content", CONTENTS, {3}),
        ("content = TRUE", "content", CONTENTS, {4}),
        ("SIZEOF(USEDIN(content, 'S.BOX.CONTENT')) > 0", "content", CONTENTS, {1, 2, 3, 4}),
        ("SIZEOF(QUERY(c <* choices | c < 2)) > 0", "choices", [(Typed("maybe", True),), (Typed("tally", 1),)], {1}),
        ("SIZEOF(QUERY(s <* slots | s > 0)) <> SIZEOF(slots)", "slots", [(0, 1), None], {1}),
        ("SIZEOF([1, 1.0] * sizes) = 1", "sizes", [(1,), (2,)], {2}),
        ("ODD(1.5) OR ODD(n)", "n", [2], set()),
        ("ODD(4.0) OR ODD(n)", "n", [1, 2], {2}),
        ("row[1.0] > 0", "row", [(0,), (1,)], {1}),
        ("{'a' < SIZEOF(row) < 1}", "row", [(0,)], set()),
        ("NOT ('INTEGER' IN TYPEOF(n DIV 2))", "n", [3, None], {1}),
        ("f(slots) > 0 where a : ARRAY [1:2] OF INTEGER do RETURN (a[1]);", "slots", [(0, 1), (1, 0)], {1}),
        ("f(n, 0) > 0 where a, b : INTEGER do ALIAS a FOR b; ; END_ALIAS; RETURN (a);", "n", [0, 1], {1}),
        ("f(n) > 1 where a : INTEGER do REPEAT i := 2 TO 3; ; END_REPEAT; RETURN (a + i);", "n", [0, 1], {1}),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_the_shape_finds_these_offenders(text, attribute, values, broken):
    schema = rule_and_function(text)
    assert offenders(schema, boxes(schema, attribute, values)) == broken


INNER = "a : INTEGER; l : LIST OF INTEGER do FUNCTION g(b : INTEGER) : INTEGER;"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("SIZEOF(grid + row) = 2", "aggregate of aggregates"),
        ("SIZEOF([row] - row) = 0", "aggregate of aggregates"),
        ("SIZEOF(some + 1) = 2", "may or may not be a set"),
        ("SIZEOF(heap + main) = 2", "may or may not be a set"),
        ("'BAG' IN TYPEOF(heap)", "kind of an aggregate"),
        (f"n / {10**400} > 1", "too large"),
        ("pair[1] > 0", "unlike aggregates"),
        ("bits + bits = bits", "binaries"),
        ("'S.TALLY' IN TYPEOF(next)", "defined type"),
        ("'S.DOZENS' IN TYPEOF(pieces)", "defined type"),
        ("SIZEOF(main.places) = 1", "inverse BAG"),
        ("SIZEOF(part(1).boxes) = n", "constructed"),
        ("f(n) > 0 where a : INTEGER do ALIAS b FOR a; a := a + 1; RETURN (b); END_ALIAS;", "alias"),
        (f"f(n, row) > 0 where {INNER} a := b; RETURN (0); END_FUNCTION; RETURN (g(1) + a);", "changes a variable"),
        (f"f(n, row) > 0 where {INNER} RETURN (a); END_FUNCTION; RETURN (SIZEOF(QUERY(a <* l | g(a) > 0)));", "hides"),
        (
            "f(row, grid) > 0 where l : LIST OF INTEGER; g : LIST OF LIST OF INTEGER do REPEAT k := 1 TO SIZEOF(l);"
            "IF SIZEOF(QUERY(l <* g | l[k] = 1)) > 0 THEN RETURN (0); END_IF; END_REPEAT; RETURN (1);",
            "loop",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_what_a_shape_would_misjudge_is_left_to_the_evaluator(text, reason):
    schema = rule_and_function(text)
    result = compile_rule(next(schema.rules()), Vocabulary(schema, "mim"))
    assert isinstance(result, NotPortable)
    assert reason in result.reason


def test_unique_finds_equal_strings_in_typed_parameters():
    schema = schema_with("UNIQUE ur1 : name;")
    names = [Typed("word", "a"), Typed("word", "b"), Typed("word", "a")]
    assert offenders(schema, boxes(schema, "name", names), slow_engines=True) == {1, 3}


def test_a_select_that_is_narrowed_to_simple_types_is_read_as_first_declared():
    schema = schema_with(crate="WHERE wr1 : content > 0;")
    assert offenders(schema, boxes(schema, "content", [Typed("tally", 0), Typed("tally", 1)], "crate")) == {1}


def test_a_subtype_may_narrow_an_inverse_attribute():
    schema = schema_with("WHERE wr1 : SIZEOF(main.boxes) = 0;")
    parts = [instance(schema, 8, "screw"), instance(schema, 9, "part")]
    assert offenders(schema, [*parts, *boxes(schema, "main", parts)]) == {2}


def test_subtypes_that_a_oneof_also_lists_together_may_be_combined():
    schema = schema_with("WHERE wr1 : fastener.weight > 0;")
    both = instance(schema, 9, "wing_nut")
    assert offenders(schema, [both, *boxes(schema, "fastener", [both])]) == {1}


def test_a_global_rule_may_be_broken_by_entities_that_it_is_not_for():
    schema = schema_with(more="RULE few FOR (box); WHERE wr1 : SIZEOF(part) = 0; END_RULE;")
    assert offenders(schema, [instance(schema, 1, "part")]) == {None}


def test_a_backslash_before_a_u_is_no_escape_in_a_query():
    schema = rule_and_function("name + '1' <> '\\u0041'")
    names = [Typed("word", "\\u004"), Typed("word", "A")]
    assert offenders(schema, boxes(schema, "name", names), slow_engines=True) == {1}


def test_a_schema_named_like_a_usual_prefix_does_not_take_over_its_terms():
    schema = load_schema("SCHEMA prov; ENTITY tag; id : STRING; UNIQUE ur1 : id; END_ENTITY; END_SCHEMA;")
    vocabulary = Vocabulary(schema, "mim", step=False)
    store = pyoxigraph.Store()
    for node, file in ("ax", "bx", "cy"):
        about = f'a <{vocabulary.namespace}tag> ; <{vocabulary.namespace}tag.id> "t" ; <{PROV}wasDerivedFrom>'
        store.load(f"<http://e/{node}> {about} <http://e/{file}> .", pyoxigraph.RdfFormat.TURTLE)
    assert set(by_query(compile_rule(next(schema.rules()), vocabulary), store)) == {"a", "b"}
