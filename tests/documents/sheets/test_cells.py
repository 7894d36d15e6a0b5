"""Numbers, units and ids as people type them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepgraph import InputError
from stepgraph.documents.sheets.lookup import Lookup
from stepgraph.documents.sheets.numbers import typed_number
from stepgraph.documents.sheets.unit_symbols import unit_of
from stepgraph.documents.unit_tables import dimensions


@pytest.mark.parametrize(
    ("text", "readings", "unit"),
    [
        ("1400 g", [1400], "g"),
        ("2,7", [2.7], ""),
        ("0,125kg", [0.125], "kg"),
        ("1.234,5", [1234.5], ""),
        ("1,234,567.5", [1234567.5], ""),
        ("1\u00a0400,5 g", [1400.5], "g"),
        ("7'850", [7850], ""),
        ("−40 °C", [-40], "°C"),
        ("7.85E+03", [7850], ""),
        ("3000 1/min", [3000], "1/min"),
        (".5", [0.5], ""),
        ("2,700", [2.7, 2700], ""),
        ("7.850", [7.85, 7850], ""),
    ],
)
def test_a_number_has_each_reading_that_its_marks_allow(text, readings, unit):
    number = typed_number(text)
    assert (number.readings, number.unit) == (readings, unit)


@pytest.mark.parametrize("text", ["", "M8", "1.2.3", "1,23,4", "10-20", "1e999", "12 34"])
def test_other_text_is_no_number(text):
    assert typed_number(text) is None


@given(st.integers(-(10**9), 10**9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_grouped_number_with_decimals_is_read_whatever_its_marks(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert typed_number(text).readings == [cents / 100]


@pytest.mark.parametrize(
    ("text", "size", "symbols"),
    [
        ("g/cm³", 1000, "kg m-3"),
        ("kg·m^-3", 1, "kg m-3"),
        ("lb/in3", 27679.9047, "kg m-3"),
        ("Nm", 1, "kg m2 s-2"),
        ("lbf-ft", 1.35581795, "kg m2 s-2"),
        ("N/mm²", 1e6, "kg m-1 s-2"),
        ("mm/min", 1 / 60000, "m s-1"),
        ("W/(m K)", 1, "kg m s-3 K-1"),
        ("µm", 1e-6, "m"),
        ("Kilograms", 1, "kg"),
        ("1/min", 1 / 60, "s-1"),
        ("%", 0.01, ""),
    ],
)
def test_a_unit_has_its_size_in_si(text, size, symbols):
    unit = unit_of(text)
    assert (unit.size, unit.dimensions) == (pytest.approx(size), dimensions(symbols))


def test_an_unknown_unit_gets_the_nearest():
    with pytest.raises(InputError, match=r"the unit 'Mpa' is not known; did you mean .*MPa"):
        unit_of("Mpa")


def test_an_id_that_became_a_number_is_found_unless_several_could_be_meant():
    parts = Lookup("part", {id_: id_ for id_ in ("007", "1.10", "01", "001", "L\u2011Bracket")})
    assert [parts.find(typed) for typed in ("7", "7.0", "1.1", "l-bracket")] == ["007", "007", "1.10", "L\u2011Bracket"]
    with pytest.raises(InputError, match="'1' names more than one part; give one of 01, 001"):
        parts.find("1")
