"""Each kind of geometric tolerance stays that kind through the mapping."""

import stepgraph
from tests.mapping.helpers import CONTEXTS, part
from tests.support import step_text

WITHOUT_DATUMS = "cylindricity ⌭ flatness ⏥ line_profile ⌒ position ⌖ roundness ○ straightness ⏤ surface_profile ⌓"
WITH_DATUMS = (
    "angularity ∠ circular_runout ↗ coaxiality ◎ concentricity ◎ parallelism ∥ perpendicularity ⟂ symmetry ⌯ "
    "total_runout ⌰"
)


def test_each_kind_has_its_own_class_and_symbol(tmp_path):
    words = f"{WITHOUT_DATUMS} {WITH_DATUMS}".split()
    symbols = dict(zip(words[::2], words[1::2], strict=True))
    records = CONTEXTS + part(10, "P") + "#13=PRODUCT_DEFINITION_SHAPE('',$,#12);"
    records += "#14=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));"
    records += "#15=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.1),#14);"
    for number, kind in enumerate(symbols, 100):
        datums = ",()" if kind in WITH_DATUMS else ""
        records += f"#{number}={kind.upper()}_TOLERANCE('{kind}',$,#15,#13{datums});"
    (file := tmp_path / "kinds.stp").write_text(step_text(records))
    rows = stepgraph.query(file, named="tolerances")
    assert {row["type"]: row["frame"][0] for row in rows} == symbols
    for kind in symbols:
        names = stepgraph.query(file, f"SELECT ?name {{ ?x a arm:{kind.capitalize()}_tolerance ; arm:name ?name }}")
        assert [row["name"] for row in names] == [kind]
