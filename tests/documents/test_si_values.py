import math

import pytest

import stepgraph
from stepgraph.rdf.namespaces import UNIT
from tests.product.physical.cad_files import CadFile

QUERY = """SELECT ?name ?value ?si ?own {
  ?item a arm:Measure_item ; arm:name ?name
  OPTIONAL { ?item sg:siValue ?value } OPTIONAL { ?item sg:siUnit ?si } OPTIONAL { ?item sg:qudtUnit ?own }
}"""


def si_values(path):
    return {
        row["name"]: (row["value"], *(row[name] and row[name].removeprefix(UNIT) for name in ("si", "own")))
        for row in stepgraph.query(path, QUERY)
    }


def test_prefixed_converted_and_derived_units(tmp_path):
    file = CadFile()

    def si(kind, prefix, name):
        return file.add(f"({''.join(sorted([f'{kind}_UNIT()', 'NAMED_UNIT(*)', f'SI_UNIT({prefix},.{name}.)']))})")

    celsius, gram = si("THERMODYNAMIC_TEMPERATURE", "$", "DEGREE_CELSIUS"), si("MASS", "$", "GRAM")
    none = file.add("DIMENSIONAL_EXPONENTS(0.,0.,0.,0.,0.,0.,0.)")
    units = {
        "mm": file.mm,
        "inch": file.inch,
        "foot": file.converted("whatever", "LENGTH", 12, file.inch),
        "ell": file.converted("ELL", "LENGTH", 45, file.inch),
        "degree": file.converted("DEGREES", "PLANE_ANGLE", 0.0174533, si("PLANE_ANGLE", "$", "RADIAN")),
        "gram": gram,
        "celsius": celsius,
        "per celsius": file.derived((celsius, -1)),
        "cubic inch": file.derived((file.inch, 3)),
        "density": file.derived((gram, 1), (si("LENGTH", ".CENTI.", "METRE"), -3)),
        "torque": file.derived((file.add("SI_UNIT(*,$,.NEWTON.)"), 1), (file.metre, 1)),
        "nonsense": file.derived((file.kg, 1), (file.metre, 3)),
        "pieces": file.add(f"CONTEXT_DEPENDENT_UNIT({none},'pieces')"),
        "circular": file.converted("LOOP", "LENGTH", 2, f"#{len(file.records) + 3}"),
        "zero": file.converted("ZERO", "LENGTH", 0, file.mm),
        "overflow": file.derived((file.mm, -1e9)),
    }
    file.state(
        file.part("P").view, "all", "", *(file.measure(name, "NUMERIC", 2, unit) for name, unit in units.items())
    )
    assert si_values(file.save(tmp_path)) == {
        "mm": (0.002, "M", "MilliM"),
        "inch": (0.0508, "M", "IN"),
        "foot": (0.6096, "M", "FT"),
        "ell": (2.286, "M", None),
        "degree": (pytest.approx(math.pi / 90, rel=1e-14), "RAD", "DEG"),
        "gram": (0.002, "KiloGM", "GM"),
        "celsius": (275.15, "K", "DEG_C"),
        "per celsius": (2, "PER-K", "PER-K"),
        "cubic inch": (3.2774128e-5, "M3", "IN3"),
        "density": (2000, "KiloGM-PER-M3", "GM-PER-CentiM3"),
        "torque": (2, "N-M", "N-M"),
        "nonsense": (2, None, None),
    } | dict.fromkeys(["pieces", "circular", "zero", "overflow"], (None, None, None))


def test_a_number_takes_its_unit_from_the_context(tmp_path):
    file = CadFile()
    kinds = {"length": "LENGTH", "lower limit": "LENGTH", "upper limit": "LENGTH", "area": "AREA", "mass": "MASS"}
    items = {name: file.add(f"VALUE_REPRESENTATION_ITEM('{name}',{kind}_MEASURE(2.))") for name, kind in kinds.items()}
    limits = f"{items.pop('lower limit')},{items.pop('upper limit')}"
    range_ = file.add(f"VALUE_RANGE('range',SET_REPRESENTATION_ITEM(({limits})))")
    file.state(file.part("P").view, "all", "", range_, *items.values(), context=file.context(file.inch))
    assert si_values(file.save(tmp_path)) == dict.fromkeys(
        ["length", "lower limit", "upper limit"], (0.0508, "M", "IN")
    ) | {
        "area": (0.00129032, "M2", "IN2"),
        "mass": (None, None, None),
        "range": (None, None, None),
    }


def test_one_filter_compares_inch_and_metric_files(tmp_path):
    for name, value in ("mm", 0.04), ("inch", 0.001), ("mm", 0.05), ("inch", 0.04):
        file = CadFile()
        file.state(file.part("P").view, "gap", "", file.measure("gap", "LENGTH", value, getattr(file, name)))
        file.save(tmp_path, f"{name}-{value}.stp")
    query = "SELECT ?written { ?m arm:name 'gap' ; arm:value_component ?written ; sg:siValue ?v FILTER (?v < 5e-5) }"
    assert sorted(row["written"] for row in stepgraph.query(tmp_path, query)) == [0.001, 0.04]


def test_fahrenheit_is_told_from_rankine_by_its_name(tmp_path):
    file = CadFile()
    kelvin = file.add("(NAMED_UNIT(*)SI_UNIT($,.KELVIN.)THERMODYNAMIC_TEMPERATURE_UNIT())")
    names = ["DEGREE FAHRENHEIT", "degF", "DEG_F", "\\X\\B0F", "degR"]
    units = [file.converted(name, "THERMODYNAMIC_TEMPERATURE", 5 / 9, kelvin) for name in names]
    file.state(file.part("P").view, "all", "", *(file.measure(str(n), "NUMERIC", 212, u) for n, u in enumerate(units)))
    kelvins = [value for _, (value, *_) in sorted(si_values(file.save(tmp_path)).items())]
    assert kelvins == pytest.approx([373.15] * 4 + [212 * 5 / 9])
