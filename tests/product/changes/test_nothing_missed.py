"""Whatever value a named query shows, `diff` reports a change of it or says that it did not compare it."""

import os
import re
from functools import cache

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from stepgraph import Options
from stepgraph.product.changes.comparing import compare
from stepgraph.product.named import named_queries, prepare
from stepgraph.store.in_memory import dataset_of
from tests.support import EXAMPLES, slow

QUIET = Options(on_warning=lambda warning: None)
RECORD = re.compile(r"(?m)^#(\d+)=\s*\(?(\w+)((?:'[^']*'|[^;'])*);")
VALUE = re.compile(r"'[^']*'|#\d+|\.[A-Z_]+\.|-?\d+\.?\d*(?:E[-+]?\d+)?|\w+")
BOUNDARY = re.compile(r"POINT|DIRECTION|VECTOR|EDGE|CURVE$|LINE$|CIRCLE|BOUND|PLACEMENT|DEFINITIONAL|^GEOMETRIC_REP")
ANOTHER_CHANGE = "#90000=PRODUCT('SPARE','',$,());\nENDSEC;\nEND-ISO"


@cache
def edits(name):
    """Each way to change one value of a file. The edges of its solids are left out, or they would be nearly all."""
    text = (EXAMPLES / name).read_text(encoding="utf-8")
    records = [record for record in RECORD.finditer(text) if not BOUNDARY.search(record[2])]
    entities = {f"#{record[1]}": record[2] for record in records}
    found = []
    for value in (value for record in records for value in VALUE.finditer(text, *record.span(3))):
        if other := _another(value[0], entities):
            found.append((value.start(), value.end(), other))
    return text, found


def _another(value, entities):
    if value.startswith("#"):
        alike = [number for number, entity in entities.items() if entity == entities.get(value)]
        return alike[alike.index(value) - 1] if len(alike) > 1 else None
    if value.startswith("'"):
        return f"{value[:-1]}x'"
    if re.fullmatch(r"-?\d.*", value):
        return f"{float(value) * 0.5 + 0.25:.6f}" if "." in value else str(int(value) + 1)
    return {".T.": ".F.", ".F.": ".T.", ".MILLI.": ".CENTI.", ".KILO.": "$"}.get(value)


def answers(path):
    dataset = dataset_of(path, QUIET)
    queries = (query for name, query in named_queries().items() if name != "files")
    return [re.sub(r"-[0-9a-f]{12}/", "/", str(prepare(query).run(dataset).rows)) for query in queries]


@cache
def unchanged_answers(name):
    return answers(EXAMPLES / name)


def seen(folder, name, edit):
    """None if no named query shows the edit. Another change is made too, which must not be taken to explain it."""
    (text, _), (start, end, other) = edits(name), edit
    edited = text[:start] + other + text[end:]
    (folder / name).write_text(edited, encoding="utf-8")
    if answers(folder / name) == unchanged_answers(name):
        return None
    (folder / name).write_text(edited.replace("ENDSEC;\nEND-ISO", ANOTHER_CHANGE), encoding="utf-8")
    comparison = compare(EXAMPLES / name, folder / name, QUIET)
    (spare,) = [change for change in comparison.changes if change.subject == "SPARE"]
    return [change for change in comparison.changes if change is not spare] + comparison.not_compared


@pytest.mark.parametrize("name", ["flange.stp", pytest.param("pump.stp", marks=slow)])
@settings(max_examples=25 if os.environ.get("SLOW_TESTS") else 2, phases=[Phase.generate])
@given(data=st.data())
def test_a_value_that_a_query_shows_does_not_change_unnoticed(tmp_path, name, data):
    text, possible = edits(name)
    start, end, other = edit = data.draw(st.sampled_from(possible))
    told = seen(tmp_path, name, edit)
    assume(told is not None)
    assert told, f"{text[text.rfind(chr(10), 0, start) : end]} became {other}"
