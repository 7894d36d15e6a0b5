import re

import pytest

from stepgraph.base.errors import LimitError
from stepgraph.express import tree
from stepgraph.express.printer import show
from stepgraph.express.resolver import load_schema
from stepgraph.express.schema import Note
from tests.express.invariants import WHOLE_LANGUAGE
from tests.support import SCHEMAS, needs_shared


def schema_of(body):
    return load_schema(f"SCHEMA s;\n{body}\nEND_SCHEMA;")


def messages(schema):
    return [fault.message for fault in schema.faults]


@pytest.fixture(scope="module")
def whole():
    return load_schema(WHOLE_LANGUAGE)


def test_the_whole_language_resolves(whole):
    assert (whole.name, whole.faults) == ("top", [])
    assert not any(rule.fault for rule in whole.rules())
    named, point, heavy = (whole.entities[name] for name in ("named", "point", "heavy"))
    assert named.abstract
    assert (len(named.subtype_expressions), named.total_over) == (2, [("point", "line", "solid")])
    assert heavy.attribute("title").origin is named.attribute("name")
    assert point.attribute("starts").inverse_of is whole.entities["line"].attribute("start")
    assert [rule.id for rule in heavy.rules] == ["heavy.UR1", "heavy.WR1"]
    assert [attribute.id for attribute in heavy.rules[0].attributes] == ["named.name", "heavy.initial"]


def test_an_alias_leads_to_the_declaration(whole):
    pin = whole.entities["pin"]
    assert pin.supertypes == [whole.entities["point"]]
    assert show(pin.rules[0].condition) == "count(holds) > SELF\\point.x"
    assert whole.short_names == {"spot": "point"}


def test_tagged_remarks(whole):
    assert whole.note("Named") == Note("Has a name. (* nested *)", {"ru": "Имеет имя."})
    assert whole.note("named.name") == Note("What it is called.", {"clause": "4.1"})


def test_based_on_merges_up_and_down_but_not_sideways():
    schema = schema_of("""
        TYPE leaf = ENUMERATION BASED_ON left WITH (d); END_TYPE;
        TYPE root = EXTENSIBLE ENUMERATION OF (a); END_TYPE;
        TYPE left = EXTENSIBLE ENUMERATION BASED_ON root WITH (b); END_TYPE;
        TYPE right = ENUMERATION BASED_ON root WITH (c); END_TYPE;""")
    items = {name: "".join(sorted(type_.underlying.items)) for name, type_ in schema.types.items()}
    assert items == {"root": "abcd", "left": "abd", "leaf": "abd", "right": "ac"}


def test_use_is_passed_on_and_reference_is_not():
    schema = load_schema("""
        SCHEMA a; ENTITY x; END_ENTITY; ENTITY y; END_ENTITY; FUNCTION f : REAL; RETURN (1); END_FUNCTION; END_SCHEMA;
        SCHEMA b; USE FROM a (x); REFERENCE FROM a (y, f); USE FROM c; END_SCHEMA;
        SCHEMA c; USE FROM b; USE FROM a (f, z); USE FROM d; ENTITY e; p : x; q : y; END_ENTITY; END_SCHEMA;""")
    assert messages(schema) == [
        "USE FROM a: f is not an entity or a type, so it needs REFERENCE",
        "USE FROM a: it neither declares nor USEs z",
        "USE FROM d: no such schema was given",
        "e.q: y needs a USE or REFERENCE FROM a",
    ]


def test_two_schemas_may_declare_one_name():
    schema = load_schema("""
        SCHEMA a; ENTITY x; END_ENTITY; END_SCHEMA;
        SCHEMA b; USE FROM a (x AS old); ENTITY x; p : old; q : x; WHERE 'B.X' IN TYPEOF(q); END_ENTITY; END_SCHEMA;""")
    second = schema.entities["b_x"]
    assert [attribute.type.name for attribute in second.attributes] == ["x", "b_x"]
    assert show(second.rules[0].condition) == "'B.B_X' IN TYPEOF(q)"
    assert messages(schema) == ["x is also declared in a; this one becomes b_x"]


@pytest.mark.parametrize(
    ("condition", "fault"),
    [
        ("x > 0", None),
        ("SIZEOF(QUERY(v <* [x] | v > PI)) = sound(k.on)", None),
        ("y > 0", "y is not defined here"),
        ("SELF.y > 0", "no entity has an attribute y"),
        ("SELF\\b.x > 0", "b is not a declared entity"),
        ("k.off = on", "k has no item off"),
        ("SIZEOF(QUERY(v <* [x] | TRUE)) = v", "v is not defined here"),
        ("sound(1, 2) > 0", "sound takes 1 arguments, not 2"),
        ("absent(x)", "absent is not a declared function, procedure or entity"),
        ("outer(x)", "it needs inner, where lost is not defined here"),
        ("SELF.d > 0", "it needs inner, where lost is not defined here"),
        ("broken(x)", "it needs broken, where syntax error on line 6: expected an expression, found ')'"),
    ],
)
def test_a_rule_is_faulty_if_anything_that_it_needs_is(condition, fault):
    schema = schema_of(f"""TYPE k = ENUMERATION OF (on); END_TYPE;
        FUNCTION sound(n : GENERIC) : REAL; RETURN (sound(n)); END_FUNCTION;
        FUNCTION outer(n : REAL) : REAL; RETURN (inner(n)); END_FUNCTION;
        FUNCTION inner(n : REAL) : REAL; RETURN (outer(lost)); END_FUNCTION;
        FUNCTION broken(n : REAL) : REAL; RETURN (n +); END_FUNCTION;
        ENTITY a; x : REAL; DERIVE d : REAL := outer(x); WHERE wr1 : {condition}; wr2 : x < 1; END_ENTITY;""")
    assert [rule.fault for rule in schema.rules()] == [fault, None]


def test_a_faulty_global_rule_keeps_its_clauses():
    schema = schema_of("ENTITY a; END_ENTITY; RULE r FOR (a); n := ; WHERE one : TRUE; two : TRUE; END_RULE;")
    assert [(rule.id, "syntax error" in rule.fault) for rule in schema.rules()] == [("r.ONE", True), ("r.TWO", True)]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("ENTITY a SUBTYPE OF (b); END_ENTITY;", "a: its supertype b is not a declared entity"),
        ("ENTITY a SUBTYPE OF (a); END_ENTITY;", "a: by way of a it is its own supertype"),
        ("ENTITY a SUPERTYPE OF (ONEOF (a)); END_ENTITY;", "a: a is not a subtype of a"),
        ("ENTITY a; x : SET OF b; END_ENTITY;", "a.x: b is not a declared entity or type"),
        ("ENTITY a; x, x : REAL; END_ENTITY;", "a.x: it is declared twice; this one becomes x_2"),
        ("ENTITY a; SELF\\a.x : REAL; END_ENTITY;", "a.x: it redeclares an attribute of a, which is not a supertype"),
        ("ENTITY a; INVERSE x : a FOR y; END_ENTITY;", "a.x: there is no attribute y for it to invert"),
        ("ENTITY a; UNIQUE y; END_ENTITY;", "a.UR1: there is no attribute y"),
        ("ENTITY a; WHERE w : TRUE; w : TRUE; END_ENTITY;", "a: two rules are labelled w; one becomes W_2"),
        ("ENTITY a; END_ENTITY; TYPE a = REAL; END_TYPE;", "a is declared twice; the first is kept"),
        ("TYPE t = LIST OF t; END_TYPE;", "t: this type is defined by itself"),
        ("TYPE t = SELECT BASED_ON t; END_TYPE;", "t: it cannot be BASED_ON t, which is not another type of its kind"),
    ],
)
def test_faulty_declarations_are_reported(body, message):
    (fault,) = schema_of(body).faults
    assert (fault.message, fault.line) == (message, 2)


def test_what_is_undeclared_accepts_anything():
    schema = schema_of("TYPE t = SELECT (a, lost); END_TYPE; ENTITY a; x : lost; END_ENTITY;")
    assert schema.types["t"].underlying == tree.SelectType(("a",), extensible=True)
    assert schema.entities["a"].attribute("x").type == tree.GenericType()


def test_a_loop_with_the_wrong_index_is_reported_and_still_runs():
    schema = schema_of("""
        FUNCTION f(a : LIST OF REAL; i : INTEGER) : REAL;
          REPEAT j := 1 TO SIZEOF(a); RETURN (a[i]); END_REPEAT;
          REPEAT k := 1 TO SIZEOF(a); RETURN (a[i] + k); END_REPEAT;
        END_FUNCTION;
        TYPE t = REAL; WHERE f([SELF], 1) > 0; END_TYPE;""")
    assert messages(schema) == ["f: a loop counts with j but indexes with i; it runs as written"]
    assert schema.types["t"].rules[0].fault is None


@pytest.mark.parametrize("order", [list, reversed])
@pytest.mark.parametrize("link", ["ENTITY n{} SUBTYPE OF (n{}); END_ENTITY;", "TYPE n{} = n{}; END_TYPE;"])
def test_long_chains_of_declarations_are_refused(link, order):
    with pytest.raises(LimitError, match="--limit nesting"):
        schema_of("\n".join(link.format(number, number + 1) for number in order(range(2000))))


@needs_shared
@pytest.mark.parametrize("path", sorted(SCHEMAS.glob("*.exp")), ids=lambda path: path.stem)
def test_long_forms_resolve_whole(path):
    text = path.read_text()
    schema = load_schema(text)
    assert len(schema.entities) == len(re.findall(r"^\s*END_ENTITY", text, re.MULTILINE))
    assert [rule for rule in schema.rules() if rule.fault] == []
    assert all("runs as written" in message for message in messages(schema))
    assert path.name != "ap242e4_mim_lf.exp" or len(schema.faults) == 3
