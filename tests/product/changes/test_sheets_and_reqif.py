"""Two workbooks, or two ReqIF deliveries, differ by the requirements, links and rules that changed."""

import openpyxl
import pytest

import stepgraph
from stepgraph.product.changes.comparing import compare
from tests.documents.sheets.test_reqif import DELIVERY, node, relation
from tests.support import EXAMPLES

SHEETS = """
requirement,version,text,parent,property,max|R-1,A,Be light.,,,|R-2,A,Weigh little.,R-1,mass,1.5 kg

requirement,part|R-2,FL-100

part,material|FL-100,Steel

part,step,operation,tool,feed [mm/min]|FL-100,10,Drill,D10,120|PIN,10,Turn,T1,80

family,option|RIG,ROD|RIG,WELDED|RIG,PAINT

family,rule,name|RIG,ROD -> WELDED,Rods are welded

part,condition|PIN,(ROD)
"""


def workbook(path, text):
    book = openpyxl.Workbook()
    for table in text.strip().split("\n\n"):
        sheet = book.create_sheet()
        for row in table.split("|"):
            sheet.append(row.split(","))
    book.save(path)
    return path


def lines(comparison):
    return [(c.action, c.kind, c.subject, *c.old.values(), *c.new.values()) for c in comparison.changes]


def compared(folder, before, after, *beside):
    old, new = workbook(folder / "a.xlsx", SHEETS), workbook(folder / "b.xlsx", SHEETS.replace(before, after))
    return compare([old, *beside], [new, *beside], stepgraph.Options())


RULE = "RIG / if Options / ROD then Options / "


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("ROD|RIG,WELDED", "WELDED|RIG,ROD", []),
        ("Be light.", "Be small.", [("changed", "version", "R-1", "Be light.", "Be small.")]),
        (
            "1.5 kg",
            "2 kg",
            [("changed", "property", "R-2 / mass", *(f"maximum {n} kg" for n in (1.5, 2)))],
        ),
        ("|R-2,FL-100", "|R-2,FL-100|R-1,NUT", [("added", "requirement assignment", "R-1 / NUT", "R-1-A-NUT")]),
        ("Steel", "Brass", [("changed", "material", "FL-100", "Steel", "Brass")]),
        ("Turn", "Face", [("changed", "activity", "PIN / 10", "Turn", "Face")]),
        ("are welded", "hold", [("changed", "class inclusion", RULE + "WELDED", "Rods are welded", "Rods hold")]),
        (
            "-> WELDED",
            "-> PAINT",
            [
                ("added", "class inclusion", RULE + "PAINT", "Rods are welded"),
                ("removed", "class inclusion", RULE + "WELDED", "Rods are welded"),
            ],
        ),
    ],
)
def test_two_workbooks_need_no_cad_file(tmp_path, before, after, expected):
    comparison = compared(tmp_path, before, after)
    assert (lines(comparison), comparison.not_compared) == (expected, [])


def test_a_changed_condition_names_its_part(tmp_path):
    [change] = [change for change in compared(tmp_path, "(ROD)", "PAINT").changes if change.kind == "configuration"]
    assert change.subject.startswith("PIN") and change.new == {"condition": "Options / PAINT"}


def test_beside_a_cad_file_geometry_is_still_compared_and_unusable_rows_are_told(tmp_path):
    comparison = compared(tmp_path, "Steel", "Brass", EXAMPLES / "flange.stp")
    assert lines(comparison) == [("changed", "material", "FL-100", "Steel", "Brass")]
    assert [omission.startswith("what could not be used in") for omission in comparison.not_compared] == [True, True]


def test_two_reqif_deliveries(tmp_path):
    later = DELIVERY.replace("One.", "Uno.").replace("K-1", "K-2").replace(relation("_4", "_2"), relation("_5", "_2"))
    for name, text in ("a.reqif", DELIVERY), ("b.reqif", later.replace(node("_3"), "")):
        (tmp_path / name).write_text(text, encoding="utf-8")
    found = lines(compare(tmp_path / "a.reqif", tmp_path / "b.reqif", stepgraph.Options()))
    assert found == [
        ("changed", "version", "_4", "One.", "Uno."),
        ("removed", "view relationship", "H / R-2", "requirement decomposition"),
        ("removed", "view relationship", "_4 / R-1", "refines"),
        ("added", "view relationship", "_5 / R-1", "refines"),
        ("changed", "property", "R-1 / attributes", "Customer key: K-1; Risk: High", "Customer key: K-2; Risk: High"),
    ]
