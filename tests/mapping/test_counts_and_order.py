"""COUNT OF, FIRST OF, ORDERED BY, the cases of a set, and READ ONLY."""

import pytest

from stepgraph import InputError, part21
from stepgraph.documents.binding import bind
from stepgraph.express.resolver import load_schema
from stepgraph.mapping import Mappings
from stepgraph.mapping.table_check import check
from stepgraph.mapping.table_parser import parse
from tests.support import step_text

MIM = load_schema("""
SCHEMA queue_mim;
ENTITY queue; name : STRING; members : SET [0:?] OF member; END_ENTITY;
ENTITY member; name : STRING; rank : OPTIONAL INTEGER; END_ENTITY;
ENTITY guest SUBTYPE OF (member); pass : badge; END_ENTITY;
ENTITY badge; text : STRING; END_ENTITY;
END_SCHEMA;
""")
ARM = load_schema("""
SCHEMA queue_arm;
TYPE mark = ENUMERATION OF (urgent, occupied); END_TYPE;
ENTITY Line; name : STRING; members : LIST [0:?] OF Person; size : OPTIONAL INTEGER; marks : SET [0:?] OF mark;
END_ENTITY;
ENTITY Person; name : STRING; END_ENTITY;
ENTITY Visitor SUBTYPE OF (Person); pass : Pass; END_ENTITY;
ENTITY Pass; text : STRING; END_ENTITY;
END_SCHEMA;
""")
TABLE = """
ENTITY Line: queue
  name: queue.name
  members: queue.members[i] -> member ORDERED BY member.rank
  size: COUNT OF queue.members[i]
  marks = urgent: queue.name = 'now'
  marks = occupied: queue.members[i]
  EXTRA title 'Its name again.': queue.name READ ONLY
END_ENTITY
ENTITY Person: member name: member.name END_ENTITY
ENTITY Visitor: guest READ ONLY pass: guest.pass -> badge END_ENTITY
ENTITY Pass: badge WHEN REFERRED text: badge.text END_ENTITY
"""
DATA = """
#1=QUEUE('now',(#3,#4,#5));#2=QUEUE('later',());
#3=MEMBER('last',$);#4=MEMBER('second',20);#5=GUEST('first',3,#6);#6=BADGE('day');
"""


def mappings(table=TABLE):
    return Mappings(check(parse(table, "queue.map"), ARM, MIM))


def mapped(table=TABLE):
    return mappings(table).to_arm(bind(part21.parse(step_text(DATA, "QUEUE_MIM").encode(), "queue.stp"), MIM))


def test_members_are_counted_ordered_and_chosen_by_case():
    full, empty = mapped().extent("line")
    assert [member["name"] for member in full["members"]] == ["first", "second", "last"]
    assert (full["size"], empty["size"]) == (3, None)
    assert ([mark.item for mark in full["marks"]], empty["marks"]) == (["urgent", "occupied"], ())


def test_what_is_read_only_is_left_out_with_one_warning():
    mim, lost = mappings().to_mim(mapped())
    assert sorted(repr(instance.type) for instance in mim) == ["member", "member", "queue", "queue"]
    assert [loss.message for loss in lost] == [
        "these are not carried, because the ARM holds too little to write them back: Visitor (1)"
    ]


def test_only_an_integer_can_be_a_count():
    with pytest.raises(InputError, match=r"COUNT OF gives an INTEGER, which Line\.name is not"):
        mappings(TABLE.replace("name: queue.name\n", "name: COUNT OF queue.name\n"))


def test_first_of_gives_one_instance_where_a_set_would_give_several():
    table = TABLE.replace("name: queue.name\n", "name: {} queue.members[i] -> member.name\n", 1)
    mim = bind(part21.parse(step_text(DATA, "QUEUE_MIM").encode(), "queue.stp"), MIM)
    warnings = []
    assert len(mappings(table.format("")).to_arm(mim).extent("line")) == 4
    lines = mappings(table.format("FIRST OF")).to_arm(mim, on_warning=warnings.append).extent("line")
    assert [line["name"] for line in lines] == ["last", None]
    assert ["several values" in warning.message for warning in warnings] == [True]
    with pytest.raises(InputError, match="FIRST OF gives one value"):
        mappings(TABLE.replace("members: queue", "members: FIRST OF queue"))


@pytest.mark.parametrize("word", ["COUNT", "FIRST", "ORDERED", "READ"])
def test_the_first_word_of_a_phrase_may_name_a_template(word):
    table = f"TEMPLATE {word}: queue.name\n" + TABLE.replace("name: queue.name\n", f"name: /{word}/\n")
    assert [line["name"] for line in mapped(table).extent("line")] == ["now", "later"]


def test_a_template_tells_a_loose_text_from_an_exact_one():
    table = "TEMPLATE NAMED(text): queue.name = text\n" + TABLE.replace("queue.name = 'now'", "/NAMED('NOW')/")
    line = mapped(table.replace("occupied: queue.members[i]", "occupied: /NAMED(~'NOW')/")).extent("line")[0]
    assert [mark.item for mark in line["marks"]] == ["occupied"]


def test_a_loose_text_is_as_loose_on_the_way_back():
    table = TABLE.replace("= 'now'", "= ~'NOW'")
    mim, lost = mappings(table).to_mim(mapped(table))
    assert [queue["name"] for queue in mim.extent("queue")] == ["now", "later"]
    assert [loss.message for loss in lost if "Visitor" not in loss.message] == []


def test_a_set_of_cases_that_is_written_without_brackets_is_carried():
    arm = mapped()
    line = arm.extent("line")[0]
    line.set(line.type.by_name["marks"], line["marks"][0])
    assert [queue["name"] for queue in mappings().to_mim(arm)[0].extent("queue")] == ["now", "later"]


def test_the_values_of_a_select_are_ordered_and_matched_like_plain_ones():
    mim = load_schema("""SCHEMA queue_mim;
    TYPE place = INTEGER; END_TYPE; TYPE word = STRING; END_TYPE; TYPE either = SELECT (place, word); END_TYPE;
    ENTITY queue; name : either; members : SET OF member; END_ENTITY;
    ENTITY member; name : STRING; rank : either; END_ENTITY;
    END_SCHEMA;""")
    table = """ENTITY Line: queue
      name: UNMAPPED size: UNMAPPED
      members: queue.members[i] -> member ORDERED BY member.rank
      marks = urgent: queue.name = ~'at once'
    END_ENTITY
    ENTITY Person: member name: member.name END_ENTITY"""
    data = "#1=QUEUE(WORD('At_once'),(#2,#3));#2=MEMBER('b',PLACE(2));#3=MEMBER('a',PLACE(1));"
    population = bind(part21.parse(step_text(data, "QUEUE_MIM").encode(), "queue.stp"), mim)
    (line,) = Mappings(check(parse(table, "queue.map"), ARM, mim)).to_arm(population).extent("line")
    assert [member["name"] for member in line["members"]] == ["a", "b"]
    assert [mark.item for mark in line["marks"]] == ["urgent"]
