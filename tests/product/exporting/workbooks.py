"""Sheets about the example rig, fixed and random, and what a dataset answers about them."""

import csv

from hypothesis import strategies as st

from stepgraph import Options, QueryResult, part21
from stepgraph.product.named import find, prepare
from stepgraph.store.in_memory import dataset_of
from tests.support import EXAMPLES

RIG = EXAMPLES / "rig.stp"
QUIET = Options(on_warning=lambda warning: None)
SHEETS = {
    "requirements": [
        ["requirement", "version", "text", "parent", "property", "max"],
        ["R-1", "A", "The rig is portable.", "", "", ""],
        ["R-2", "A", "The plate is light.", "R-1", "mass", "9 kg"],
        ["R-3", "A", "The shaft is not brittle.", "", "hardness", "60"],
    ],
    "assignments": [["requirement", "part"], ["R-2", "TR-101"], ["R-3", "TR-121"]],
    "classes": [["part", "class"], ["TR-132", "Bolt"], ["TR-150", "Guard"]],
    "materials": [["part", "material", "density [kg/m3]"], ["TR-101", "Granite", "2750"]],
    "operations": [["part", "step", "operation", "feed [mm/min]"], ["TR-101", "10", "Drill", "120"]],
    "software": [["software", "version", "part"], ["FW-1", "1.0", "TR-100"]],
    "options": [["family", "option"], ["RIG", "GUARD"], ["RIG", "CLAMP"]],
    "rules": [["family", "rule"], ["RIG", "GUARD -> CLAMP"]],
    "conditions": [["part", "condition"], ["TR-150", "GUARD"], ["TR-130", "CLAMP"], ["FW-1", "GUARD"]],
}
_QUERIES = (
    "requirements", "requirement-status", "requirement-history", "class-members", "unclassified", "operations",
    "information-products", "configurations", "materials", "bom-totals",
)  # fmt: skip
_ABOUT_FILES = ("file", "note")


def written(folder, sheets, prefix=""):
    for name, rows in sheets.items():
        with (folder / f"{prefix}{name}.csv").open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream).writerows(rows)
    return [folder / f"{prefix}{name}.csv" for name in sheets]


def answers(inputs, names=_QUERIES):
    """Each query's rows, whichever file states them."""
    dataset = dataset_of(inputs, QUIET)
    results = {name: QueryResult(prepare(find(name), None, QUIET.limits).run(dataset), name) for name in names}
    return {name: sorted(map(_plain, result), key=str) for name, result in results.items()}


def _plain(row):
    return {column: str(value or "") for column, value in row.items() if column not in _ABOUT_FILES}


def records(path):
    return {record.number: record for record in part21.parse(path.read_bytes(), path.name).records()}


_PARTS = st.sampled_from(["TR-101", "TR-110", "TR-121", "TR-132", "TR-140", "TR-150"])
_TEXT = st.text("ab'\\/*#;()=é漢😀", min_size=1, max_size=6).map(lambda text: f"t{text}")
_OPTIONS = ["A", "B", "C"]
_FORMULAS = st.recursive(
    st.sampled_from(_OPTIONS),
    lambda inner: (
        inner.map("not ({})".format)
        | st.tuples(inner, st.sampled_from(["and", "or", "->"]), inner).map(lambda parts: "({}) {} ({})".format(*parts))
    ),
    max_leaves=4,
)


def _amounts(*units):
    return st.tuples(st.integers(1, 9999), st.sampled_from(units)).map(lambda pair: "{} {}".format(*pair))


@st.composite
def workbooks(draw):
    def rows(headings, *cells):
        return [headings, *draw(st.lists(st.tuples(*cells), min_size=1, max_size=3, unique_by=lambda row: row[0]))]

    ids = [f"R-{number}" for number in range(draw(st.integers(1, 3)))]
    requirements = [["requirement", "version", "text", "parent", "property", "max"]]
    for at, id_ in enumerate(ids):
        for version in "AB"[: draw(st.integers(1, 2))]:
            limit = draw(st.just(("", "")) | st.tuples(st.just("mass"), _amounts("g", "kg", "lb")))
            requirements.append([id_, version, draw(_TEXT), draw(st.sampled_from(["", *ids[:at]])), *limit])
    versions, some_ids = st.sampled_from(["", "A"]), st.sampled_from(ids)
    return {
        "requirements": requirements,
        "assignments": rows(["part", "requirement", "version"], _PARTS, some_ids, versions),
        "classes": rows(["part", "class"], _PARTS, _TEXT),
        "materials": rows(["part", "material", "density"], _PARTS, _TEXT, _amounts("kg/m3")),
        "operations": rows(["part", "operation", "torque"], _PARTS, _TEXT, _amounts("N m", "bar", "mm/min")),
        "software": rows(["software", "version", "part"], _TEXT, _TEXT, st.sampled_from(["", "TR-100", "TR-120"])),
        "options": [["family", "option"], *(["F", option] for option in _OPTIONS)],
        "conditions": rows(["part", "condition"], _PARTS, _FORMULAS),
    }
