"""A result on its way to a spreadsheet, a notebook or pandas, and the notes that come with it."""

import io

import openpyxl
import pytest

from stepgraph import InputError, Options, query
from tests.support import EXAMPLES, run

PUMP = EXAMPLES / "pump.stp"
KITS = EXAMPLES / "own-module"


def values(*terms):
    return query(EXAMPLES / "requirements-arm.stp", f"SELECT ?x {{ VALUES ?x {{ {' '.join(terms)} }} }}")


def test_a_workbook_keeps_numbers_as_numbers_and_text_as_text():
    content = io.BytesIO()
    terms = ('"007"', '"=1+1"', '"1E5"', '"https://example.org/"', "8", "0.25", "1e-9", "true", "12345678901234567")
    values(*terms).save(content, format="xlsx")
    sheet = openpyxl.load_workbook(content).active
    assert sheet.freeze_panes == "A2"
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        *((text, "s") for text in ("x", "007", "=1+1", "1E5", "https://example.org/")),
        *((number, "n") for number in (8, 0.25, 1e-9)),
        (True, "b"),
        ("12345678901234567", "s"),
    ]


def test_a_value_that_no_cell_can_hold_is_refused():
    with pytest.raises(InputError, match="32,767"):
        values(f'"{"x" * 40_000}"').save(io.BytesIO(), format="xlsx")


def test_the_output_s_extension_names_the_format(tmp_path):
    assert run("query", PUMP, "--named", "bom", "-o", tmp_path / "bom.xlsx").stdout == ""
    book = openpyxl.load_workbook(tmp_path / "bom.xlsx")
    assert (book.sheetnames, book.active["B2"].value) == (["bom"], "P-100")
    values("8").save(tmp_path / "a.CSV")
    assert (tmp_path / "a.CSV").read_bytes() == b"x\r\n8\r\n"


def test_a_table_prints_tiny_and_huge_numbers_briefly():
    table = values("1.5e-20", "6.02e23", "0.30000000000000004e0", "1234567.891", "12345678901234567").render()
    assert table.split()[2:] == ["1.5e-20", "6.02e23", "0.3", "1234567.891", "12345678901234567"]


def test_a_notebook_gets_an_escaped_table():
    html = values('"<b>"', *map(str, range(300)))._repr_html_()
    assert "&lt;b&gt;" in html and "<b>" not in html
    assert (html.count("<tr>"), "The first 200 of 301 rows" in html) == (201, True)


def test_pandas():
    pandas = pytest.importorskip("pandas", reason="needs pandas, of the dev extra")
    result = query(PUMP, named="bom", parameters={"part": "P-110"})
    frame = pandas.DataFrame.from_records(list(result), columns=result.columns, coerce_float=True)
    assert frame.set_index("part").quantity["P-114"] == 8


@pytest.mark.parametrize(
    ("term", "note"),
    [
        ("arm:Prat", "no schema has arm:Prat; did you mean arm:Part?"),
        ("arm:part", "no schema has arm:part; did you mean arm:Part?"),
        ("arm:cartesian_point", "no schema has arm:cartesian_point; did you mean "),
        ("mim:produkt", "no schema has mim:produkt; did you mean mim:product?"),
        ("sg:xyzzy", "no schema has sg:xyzzy, so it matches nothing"),
        ("arm:Software", None),
        ("arm:Service_kit", None),
    ],
)
def test_a_term_that_no_schema_has(term, note):
    warnings = []
    query(PUMP, f"ASK {{ ?x a {term} }}", options=Options(schemas=[KITS], on_warning=warnings.append))
    assert [warning.message[: len(note or "")] for warning in warnings] == ([note] if note else [])


def test_a_text_table_is_not_passed_off_as_a_spreadsheet(tmp_path):
    with pytest.raises(InputError, match=r"use \.xlsx"):
        query(PUMP, named="bom").save(tmp_path / "bom.xls")
    assert not list(tmp_path.iterdir())
