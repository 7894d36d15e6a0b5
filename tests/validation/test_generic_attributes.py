"""An attribute that is GENERIC in a supertype has the values of the type that a subtype gives it."""

import pytest

from stepgraph import Options, convert
from tests.validation.helpers import check_both_ways, found, written

SCHEMA = r"""SCHEMA gen;
TYPE hue = ENUMERATION OF (r, t, u); END_TYPE;
TYPE size = REAL; END_TYPE;
TYPE pick = SELECT (hue, size); END_TYPE;
ENTITY one ABSTRACT SUPERTYPE; v : GENERIC; END_ENTITY;
ENTITY many ABSTRACT SUPERTYPE; v : SET [0:?] OF GENERIC; END_ENTITY;
ENTITY tint SUBTYPE OF (one); SELF\one.v : hue; WHERE not_u : v <> hue.u; END_ENTITY;
ENTITY truth SUBTYPE OF (one); SELF\one.v : LOGICAL; END_ENTITY;
ENTITY tints SUBTYPE OF (one); SELF\one.v : LIST [1:?] OF hue; END_ENTITY;
ENTITY picks SUBTYPE OF (one); SELF\one.v : LIST [1:?] OF pick; END_ENTITY;
ENTITY palette SUBTYPE OF (many); SELF\many.v : SET [1:?] OF hue; END_ENTITY;
END_SCHEMA;"""
DATA = """#1=TINT(.R.);#2=TINT(.T.);#3=TRUTH(.U.);#4=TINTS((.R.,.T.));#5=PICKS((HUE(.T.),SIZE(1.)));
#6=PALETTE((.R.,.U.));#7=TINT(.X.);#8=TINT(.U.);#9=TINTS((.X.));"""


@pytest.mark.parametrize("as_graph", [False, True])
def test_only_the_wrong_values_are_reported(tmp_path, as_graph):
    (schema := tmp_path / "gen.exp").write_text(SCHEMA)
    path, options = written(tmp_path, DATA, "GEN"), Options(schemas=[schema])
    if as_graph:
        convert(path, path := tmp_path / "test.ttl", options=options)
    report = check_both_ways(path, options=options)
    assert found(report) == {("tint.v", "#7"), ("tint.NOT_U", "#8"), ("tints.v", "#9")}
