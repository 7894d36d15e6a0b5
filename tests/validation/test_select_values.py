"""The values of a select keep their own types, and the rules of those types."""

import pytest

from stepgraph import Options
from tests.validation.helpers import check_both_ways, found, written

SCHEMA = """SCHEMA s;
TYPE size = REAL; END_TYPE;
TYPE positive_size = size; WHERE wr1 : SELF > 0; END_TYPE;
TYPE flag = BOOLEAN; END_TYPE;
TYPE setting = SELECT (size, flag); END_TYPE;
ENTITY one; held : setting; UNIQUE ur1 : held; END_ENTITY;
ENTITY many; held : SET OF setting; WHERE no_one : NOT (1 IN held); END_ENTITY;
END_SCHEMA;"""


@pytest.mark.parametrize(
    ("data", "broken"),
    [
        ("#1=ONE(POSITIVE_SIZE(-1.));#2=ONE(POSITIVE_SIZE(2.));#3=ONE(SIZE(-2.));", {("positive_size.WR1", "#1")}),
        ("#1=ONE(SIZE(1.));#2=ONE(FLAG(.T.));#3=ONE(SIZE(0.));#4=ONE(FLAG(.F.));", set()),
        ("#1=MANY((FLAG(.T.)));#2=MANY((SIZE(1.)));", {("many.NO_ONE", "#2")}),
    ],
    ids=["a specialisation of a member", "TRUE is no duplicate of 1", "1 is not in a set of TRUE"],
)
def test_a_value_is_checked_as_its_own_type(tmp_path, data, broken):
    (schema := tmp_path / "s.exp").write_text(SCHEMA)
    assert found(check_both_ways(written(tmp_path, data, "S"), options=Options(schemas=[schema]))) == broken
