"""Each kind of structure rule, on a schema of its own: the screen, pySHACL and the written shapes must agree."""

import random
from pathlib import Path

import pytest
import rdflib

from stepgraph import Limits, Options
from stepgraph.rdf.shacl.generator import shapes_turtle
from stepgraph.rdf.shacl.rules import NotPortable, compile_rule
from stepgraph.schemas import load_vocabulary
from stepgraph.validation import check
from tests.validation.helpers import check_both_ways, found, our_results, stock_results, written

SCHEMA = Path(__file__).with_name("workshop.exp")
UNKNOWN_ENTITIES = "file.ENTITY"
"""The files hold some on purpose, to show how the rules treat them."""
OPTIONS = Options(schemas=[SCHEMA])
KNOWN = "#1=SAW();\n#2=DRILL();\n#3=SAW();\n#4=WOOD();\n#5=GADGET(1);\n#6=(GIZMO()TOOL());\n"

# A record, the rule that it breaks, and a part of the message.
RECORDS = [
    ("TAG('abc','xyz',.RED.,.U.,.T.,\"0F\")", None, ""),
    ("TAG($,$,$,$,$,$)", "tag.text", "text has no value"),
    ("TAG(5,$,$,$,$,$)", "tag.text", "text is 5, but must be a string"),
    ("TAG('abcdef',$,$,$,$,$)", "tag.text", "at most 5 characters"),
    ("TAG('','xy',$,$,$,$)", "tag.mark", "exactly 3 characters"),
    ("TAG('',$,.BLUE.,$,$,$)", "tag.tint", ".BLUE., but must be the item red or green"),
    ("TAG('',$,'red',$,$,$)", "tag.tint", "'red'"),
    ("TAG('',$,$,1,$,$)", "tag.sound", "true, false or unknown"),
    ("TAG('',$,$,$,.U.,$)", "tag.kept", ".U., but must be true or false"),
    ("TAG('',$,$,$,$,\"0FF\")", "tag.bits", "at most 4 bits"),
    ("TAG(('a'),$,$,$,$,$)", "tag.text", "('a')"),
    ("TAG(*,$,$,$,$,$)", "tag.text", "not derived"),
    ("TAG('',$,$,$,$,$,$)", "tag.PARAMETERS", "7 parameters"),
    ("BLANK_TAG(*,$,$,$,$,$)", None, ""),
    ("(GIZMO()TAG(*,$,$,$,$,$))", None, ""),
    ("(GIZMO()TAG($,$,$,$,$,$))", "tag.text", "no value"),
    ("TOOL()", "tool.ABSTRACT", "must be of a subtype"),
    ("(DRILL()SAW()TOOL())", "tool.ONEOF", "drill and saw at once"),
    ("POWERED()", "tool.ONEOF", "powered alone"),
    ("(GUARDED()POWERED()SAW()TOOL())", None, ""),
    ("SCRAP()", "stock.ABSTRACT", "(wood or metal)"),
    ("(SCRAP()STOCK()WOOD())", None, ""),
    ("GAUGE(SIZE(1.5))", None, ""),
    ("GAUGE(POSITIVE_SIZE(2))", None, ""),
    ("GAUGE(COLOUR(.RED.))", None, ""),
    ("GAUGE(SIZES((1.,2.)))", None, ""),
    ("GAUGE(#2)", None, ""),
    ("GAUGE(#5)", None, ""),
    ("GAUGE(1.5)", "gauge.reading", "a value typed as"),
    ("GAUGE(TALLY(1.5))", "gauge.reading", "must be an integer"),
    ("GAUGE(CODE('abc'))", "gauge.reading", "CODE('abc')"),
    ("GAUGE(SIZES((1.,2.,3.)))", "gauge.reading", "has 3 members, but must have 1 to 2"),
    ("GAUGE(#4)", "gauge.reading", "#4 (wood)"),
    ("GAUGE(#9999)", "gauge.reading", "#9999 (not in the file)"),
    ("RULE_GAUGE(SIZE(1.))", None, ""),
    ("RULE_GAUGE(TALLY(1))", "rule_gauge.reading", "typed as size"),
    ("RULE_GAUGE(#4)", "gauge.reading", "#4"),
    ("TREE(NEST((NEST((TALLY(1))),TALLY(2))))", None, ""),
    ("WHOLE_FIGURE(30.)", None, ""),
    ("WHOLE_FIGURE(1.5E20)", None, ""),
    ("WHOLE_FIGURE(3.5)", "whole_figure.amount_of", "a whole number"),
    ("TREE(NEST(1))", "tree.root", "an aggregate"),
    ("NOTE(#4)", None, ""),
    ("NOTE(#5)", None, ""),
    ("NOTE(#9999)", "note.about", "not in the file"),
    ("NOTE(SIZE(1.))", "note.about", "an entity instance"),
    ("NOTE(())", "note.about", "an entity instance"),
    ("BENCH($,(#1,#6))", None, ""),
    ("BENCH($,())", "bench.spares", "is empty"),
    ("BENCH($,($))", "bench.spares", "A member of spares is unset"),
    ("BENCH($,(#1,#2,#3))", "bench.spares", "has 3 members"),
    ("BENCH($,(#1,#1))", "bench.spares", "#1 more than once"),
    ("BENCH($,#1)", "bench.spares", "single value"),
    ("SAW_BENCH(#1,(#1,#3))", None, ""),
    ("SAW_BENCH($,(#1,#3))", "saw_bench.first", "no value"),
    ("SAW_BENCH(#2,(#1,#3))", "saw_bench.first", "#2 (drill), but must be an instance of saw"),
    ("SAW_BENCH(#4,(#1,#3))", "bench.first", "an instance of tool"),
    ("SAW_BENCH(#1,(#1))", "saw_bench.spares", "exactly 2"),
    ("SAW_BENCH(#1,())", "bench.spares", "is empty"),
    ("DRAWER((),$)", None, ""),
    ("DRAWER($,$)", "drawer.held", "no value"),
    ("DRAWER((),())", "drawer.lent", "is empty"),
    ("RACK((#1,#2))", None, ""),
    ("RACK((#1,#2,#1))", "rack.order", "#1 (saw) more than once"),
    ("RACK((#1,#4))", "rack.order", "order[2] is #4"),
    ("RACK(())", "rack.order", "is empty"),
    ("GRID(((1,2,3),(1,1,1)))", None, ""),
    ("GRID(((1,2,3),(1,2)))", "grid.rows", "rows[2] has 2 members, but must have exactly 3"),
    ("GRID(((1,2,3.5)))", "grid.rows", "rows[1][3] is 3.5"),
    ("GRID((1))", "grid.rows", "rows[1] is 1"),
    ("TRAY(($,1.))", None, ""),
    ("TRAY((1.))", "tray.slots", "exactly 2"),
    ("SHELF(4,(1,2,3,4),'abcd')", None, ""),
    ("PAINT(BLEND((1.,2.)),(1.,2.))", None, ""),
    ("PAINT(BLEND((1.,2.,3.)),$)", "paint.mix", "has 3 members, but must have exactly 2"),
    ("PAINT(COLOUR(.RED.),(1.,2.,3.))", "paint.coats", "must have 1 to 2"),
    ("TWIN_GAUGE(SIZES((1.,2.)))", None, ""),
    ("TWIN_GAUGE(SIZES((1.)))", "twin_gauge.reading", "exactly 2"),
    ("TWIN_GAUGE(#1)", "twin_gauge.reading", "#1 (saw)"),
    ("PRICED_FIGURE(1.5,'ab')", "priced_figure.amount_of", "a whole number"),
    ("PRICED_FIGURE(1,'abc')", "priced_figure.amount_of-2", "at most 2 characters"),
    ("GLUED()", "joint.ONEOF", "glued alone"),
    ("(GLUED()JOINT()SCREWED())", None, ""),
    ("KEY()", "key.fits", "Exactly 1 lock must refer to it by opener, but none does"),
    ("PLANK('a',-1.)", "positive_size.WR1", "length = -1.0"),
]


def shapes():
    return rdflib.Graph().parse(data=shapes_turtle(load_vocabulary(SCHEMA, OPTIONS)), format="turtle")


def workshop(folder, records):
    return written(folder, KNOWN + "\n".join(f"#{n}={record};" for n, record in enumerate(records, 10)), "WORKSHOP")


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    path = workshop(tmp_path_factory.mktemp("workshop"), [record for record, _, _ in RECORDS])
    return path, check_both_ways(path, options=OPTIONS, ignore=UNKNOWN_ENTITIES)


@pytest.mark.parametrize(("number", "case"), list(enumerate(RECORDS, 10)), ids=[case[0] for case in RECORDS])
def test_a_record_breaks_one_rule_or_none(everything, number, case):
    _, rule, words = case
    findings = [finding for finding in everything[1].findings if finding.instance == f"#{number}"]
    assert [finding.rule for finding in findings] == ([rule] if rule else [])
    assert all(words in finding.message for finding in findings)


def test_the_written_shapes_find_the_same(everything):
    path, report = everything
    assert report.complete
    assert stock_results(path, shapes(), "mim", OPTIONS) == our_results(report)


def test_an_inverse_counts_users_in_lists_and_spares_what_an_unknown_entity_uses(tmp_path):
    records = ["KEY()", "LOCK(#10)", "LOCK(#10)", "RING((#14,#10))", "KEY()", "GADGET(#14)", "RING((#14,#14))"]
    report = check_both_ways(workshop(tmp_path, records), options=OPTIONS, ignore=UNKNOWN_ENTITIES)
    assert found(report) == {("key.fits", "#10"), ("key.rings", "#14")}
    assert "2 do: #11, #12" in report.findings[0].message


def test_faults_that_no_triple_shows_are_still_reported(tmp_path):
    report = check_both_ways(
        workshop(tmp_path, ["TAG('',$,$,'unknown',$,$)"]), options=OPTIONS, ignore=UNKNOWN_ENTITIES
    )
    assert found(report) == {("tag.sound", "#10")}
    assert report.complete


def test_a_record_that_is_cut_short_is_one_fault(tmp_path):
    report = check(workshop(tmp_path, ["PLANK()"]), options=OPTIONS, ignore=UNKNOWN_ENTITIES)
    assert [(f.rule, f.repeats) for f in report.findings] == [("plank.id", None), ("plank.length", "plank.id")]


def test_bounds_that_depend_on_the_data_are_evaluated(tmp_path):
    report = check_both_ways(
        workshop(tmp_path, ["STRIP(1,(1.,2.))", "STRIP(2,(1.,2.))"]), options=OPTIONS, ignore=UNKNOWN_ENTITIES
    )
    assert found(report) == {("strip.cells", "#11")}
    assert "Found: cells = (1.0, 2.0); last = 2." in report.findings[0].message


def test_widths_and_inverse_bounds_that_depend_on_the_data_are_evaluated(tmp_path):
    records = ["SHELF(1,(1),'ab')", "HOOK(1)", "HOOK(1)", "LOAD(#11)", "LOAD(#12)", "LOAD(#12)"]
    report = check(workshop(tmp_path, records), options=OPTIONS, ignore=UNKNOWN_ENTITIES)
    assert found(report) == {("shelf.legend", "#10"), ("hook.loads", "#12")}


@pytest.mark.parametrize(
    ("name", "entities", "records", "broken"),
    [
        ("sh", "ENTITY tag; text : STRING; END_ENTITY;", "#1=TAG(1);", {("tag.text", "#1")}),
        ("s", "ENTITY bin; held : SET [0:-1] OF INTEGER; END_ENTITY;", "#1=BIN((1));", {("bin.held", "#1")}),
        (
            "keys_arm",
            "ENTITY Key; INVERSE fits : SET [0:1] OF Lock FOR opener; END_ENTITY;"
            "ENTITY Lock; opener : Key; END_ENTITY;"
            r"ENTITY Twin SUBTYPE OF (Lock); other : Lock; DERIVE SELF\Lock.opener : Key := other.opener; END_ENTITY;",
            "#1=KEY();#2=LOCK(#1);#3=TWIN(*,#2);#4=KEY();#5=LOCK(#4);#6=LOCK(#4);",
            {("Key.fits", "#4")},
        ),
    ],
    ids=["a schema that is named like a prefix", "a negative bound", "an inverse counts no derived reference"],
)
def test_the_shapes_of_other_schemas(tmp_path, name, entities, records, broken):
    (tmp_path / "schema.exp").write_text(f"SCHEMA {name}; {entities} END_SCHEMA;")
    path = written(tmp_path, records, name.upper())
    assert found(check_both_ways(path, options=Options(schemas=[tmp_path / "schema.exp"]))) == broken


def test_unique_and_whole_file_rules(tmp_path):
    records = ["PLANK('a',1.)", "PLANK('a',2.)", "PLANK('b',2.)", "COUNTER(1)", "COUNTER(2)", "COUNTER(4)"]
    report = check_both_ways(workshop(tmp_path, records), options=OPTIONS, ignore=UNKNOWN_ENTITIES)
    assert found(report) == {("plank.UR1", "#10"), ("plank.UR1", "#11"), ("few_counters.WR1", None)}
    assert "3 counter records" in report.findings[0].message
    assert report.findings[1].message == "Only one plank may have id = 'a'; it is shared with #11."


def test_a_rule_with_a_real_loop_is_a_marked_shape_and_is_decided_by_the_evaluator(tmp_path):
    vocabulary = load_vocabulary(SCHEMA, OPTIONS)
    assert isinstance(compile_rule(vocabulary.schema.entities["counter"].rules[0], vocabulary), NotPortable)
    marked = shapes().query('ASK { ?shape sg:rule "counter.WR1" ; sg:needsStepgraph true }')
    assert marked.askAnswer
    report = check_both_ways(
        workshop(tmp_path, ["COUNTER(14)", "COUNTER(8)"]), options=OPTIONS, ignore=UNKNOWN_ENTITIES
    )
    assert found(report) == {("counter.WR1", "#10")}


def test_a_rule_that_runs_out_of_steps_is_listed_and_not_passed(tmp_path):
    options = Options(schemas=[SCHEMA], limits=Limits(rule_steps=1000))
    report = check_both_ways(workshop(tmp_path, ["COUNTER(0)"]), options=options, ignore=UNKNOWN_ENTITIES)
    assert [(entry.what, entry.count) for entry in report.not_checked if entry.undecided] == [("counter.WR1", 1)]
    assert (report.exit_status(), report.conforms) == (3, False)


def test_unknown_entities_are_counted(tmp_path):
    report = check(workshop(tmp_path, ["GADGET(2)"]), options=OPTIONS)
    assert report.to_dict()["not_checked"] == [
        {"what": "gadget", "count": 2, "why": "not in the schema"},
        {"what": "gizmo", "count": 1, "why": "not in the schema"},
    ]
    assert (report.instances, report.exit_status()) == (5, 1)


def random_value(chance, depth=0):
    simple = ["$", "1", "2", "3", "1.5", "'abc'", "''", ".RED.", ".T.", ".U.", '"0F"', "#9999"]
    kind = chance.random()
    if kind < 0.4:
        return f"#{chance.randint(1, 6) if chance.random() < 0.7 else chance.randint(10, 99)}"
    if kind < 0.65 or depth > 1:
        return chance.choice(simple)
    if kind < 0.8:
        name = chance.choice(["SIZE", "TALLY", "SIZES", "COLOUR", "NEST", "CODE"])
        return f"{name}({random_value(chance, depth + 1).replace('$', '0')})"
    return f"({','.join(random_value(chance, depth + 1) for _ in range(chance.randint(0, 3)))})"


@pytest.mark.parametrize("seed", range(3))
def test_the_screen_and_the_shapes_agree_on_any_values(seed, tmp_path):
    chance = random.Random(seed)
    schema = load_vocabulary(SCHEMA, OPTIONS).schema
    names = chance.choices(sorted(set(schema.entities) - {"counter", "plank"}), k=200)
    values = [",".join(random_value(chance) for _ in schema.instance_type(name).slots) for name in names]
    path = workshop(tmp_path, [f"{name.upper()}({held})" for name, held in zip(names, values, strict=True)])
    report = check_both_ways(path, options=OPTIONS, ignore=UNKNOWN_ENTITIES)
    assert report.complete
    assert len(report.violations) > 100
