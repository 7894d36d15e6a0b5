"""A QUERY that is indexed must choose what a plain scan chooses, in far fewer steps."""

import random

import pytest

from tests.express.evaluator.worlds import World

SCHEMA = """
ENTITY node; name : OPTIONAL STRING; parent : OPTIONAL node; peers : OPTIONAL SET OF node;
INVERSE children : SET OF node FOR parent;
END_ENTITY;
ENTITY leaf SUBTYPE OF (node); END_ENTITY;
FUNCTION below(x, y : node) : BOOLEAN;
  IF SIZEOF([x] * y.children) > 0 THEN RETURN (TRUE); END_IF;
  IF EXISTS(x.parent) THEN RETURN (below(x.parent, y)); END_IF;
  RETURN (FALSE);
END_FUNCTION;
FUNCTION differs(x, y : node) : BOOLEAN;
  IF x.name <> y.name THEN RETURN (FALSE); END_IF; RETURN (TRUE);
END_FUNCTION;
FUNCTION scanned(x : node; nodes : SET OF node) : INTEGER;
LOCAL y : node; n : INTEGER := 0; END_LOCAL;
  REPEAT i := 1 TO SIZEOF(nodes); y := nodes[i]; IF {condition} THEN n := n + 1; END_IF; END_REPEAT;
  RETURN (n);
END_FUNCTION;
RULE r FOR (node); WHERE
  disagree : SIZEOF(QUERY(x <* node | SIZEOF(QUERY(y <* node | {condition})) <> scanned(x, node))) = 0;
  matched : SIZEOF(QUERY(x <* node | SIZEOF(QUERY(y <* node | {condition})) > 0)) = 0;
END_RULE;
"""
SELECTIVE = [
    "y.parent :=: x",
    "x.name = y.name",
    "y.parent = x",
    "x IN y.peers",
    "y IN x.peers",
    "(y\\leaf.name <> 'n0') AND (y\\node.parent :=: x)",
    "(y.parent :=: x) OR (x.parent :=: y)",
    "below(x, y)",
]
OTHERS = [
    "y.parent :<>: x",
    "NOT (x IN y.peers)",
    "y.parent = x.parent",
    "y.peers = x.peers",
    "y.parent.parent :=: x.parent",
    "y\\leaf :=: x.parent",
    "(y.name = x.name) = UNKNOWN",
    "(y.parent = x) = UNKNOWN",
    "differs(x, y)",
    "SIZEOF(y.peers * x.peers) = 1",
    "SIZEOF(QUERY(z <* QUERY(w <* x.parent.children | TRUE) | z.parent :=: y)) > 0",
]


def untidy_nodes(seed, count=48):
    chance = random.Random(seed)

    def reference(below):
        return chance.choice(["$", "#900", "#901", "7", *[f"#{chance.randint(1, min(below, 2))}"] * 12])

    records = ["#900=ALIEN(); #1=NODE('root',$,()); #2=NODE($,#1,$);"]
    for n in range(3, count):
        name = chance.choice(["$", "5", "'n0'", "'n1'", f"'n{n}'"])
        parent = chance.choice([reference(n), reference(n), f"#{chance.randint(1, n - 1)}"])
        peers = chance.choice(["$", "#1", "()", f"({reference(n)},#{chance.randint(1, count)})"])
        records.append(f"#{n}={chance.choice(['NODE', 'LEAF'])}({name},{parent},{peers});")
    return "\n".join(records)


@pytest.mark.parametrize("condition", SELECTIVE + OTHERS)
@pytest.mark.parametrize("seed", range(3))
def test_an_indexed_query_agrees_with_a_loop(condition, seed):
    world = World(SCHEMA.format(condition=condition), untidy_nodes(seed))
    assert world.broken("r.disagree") == []
    assert world.broken("r.matched")


@pytest.mark.parametrize("condition", SELECTIVE)
def test_a_join_does_not_visit_every_pair(condition):
    count = 400
    records = (f"#{n}=LEAF('n{n}',#{max(n // 2, 1) if n > 1 else 900},(#{n}));" for n in range(1, count + 1))
    world = World(SCHEMA.format(condition=condition), "".join(records) + "#900=NODE('top',$,());", rule_steps=100)
    # Only the first runs scan; they may pass a limit that is far below the size of the extent.
    result = world.check("r.matched")
    assert len(result.undecided) <= 2
    assert len(result.broken) >= count // 2 - 2


def test_a_join_through_a_function_of_types_finds_the_members_of_each_aggregate():
    def members(first):
        return ",".join(f"#{n}" for n in range(first, first + 20))

    world = World(
        """ENTITY item; name : STRING; END_ENTITY;
        ENTITY box; items : SET OF item; END_ENTITY;
        ENTITY order; from_box : box;
        WHERE unfilled : SIZEOF(QUERY(y <* from_box.items | wanted(SELF, y))) = 0;
        END_ENTITY;
        FUNCTION wanted(x : GENERIC; y : item) : LOGICAL;
          RETURN (('S.ORDER' IN TYPEOF(x)) AND (y.name = 'n130')); END_FUNCTION;""",
        "".join(f"#{n}=ITEM('n{n}');" for n in range(100, 140))
        + f"#10=BOX(({members(100)}));#11=BOX(({members(120)}));"
        + "#1=ORDER(#10);#2=ORDER(#11);#3=ORDER(#10);#4=ORDER(#11);",
    )
    assert world.broken("order.unfilled") == [2, 4]
