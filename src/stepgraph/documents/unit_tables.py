"""The SI's names and prefixes as STEP spells them, and the sizes of the units that QUDT names."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

Dimensions: TypeAlias = tuple[float, ...]
"""The power of each of `BASE_SYMBOLS`."""

BASE_SYMBOLS = ("kg", "m", "s", "A", "K", "mol", "cd", "rad", "sr")
"""Angles count as dimensions, so that a degree is never taken for a ratio."""
CELSIUS_ZERO = 273.15


def dimensions(symbols: str) -> Dimensions:
    """Reads dimensions from text such as `kg m-3`."""
    powers = dict.fromkeys(BASE_SYMBOLS, 0.0)
    for term in symbols.split():
        symbol = term.rstrip("-0123456789")
        powers[symbol] += float(term.removeprefix(symbol) or 1)
    return tuple(powers.values())


SI_PREFIXES = {
    "exa": 18, "peta": 15, "tera": 12, "giga": 9, "mega": 6, "kilo": 3, "hecto": 2, "deca": 1,
    "deci": -1, "centi": -2, "milli": -3, "micro": -6, "nano": -9, "pico": -12, "femto": -15, "atto": -18,
}  # fmt: skip


class SiName(NamedTuple):
    dimensions: Dimensions
    exponent: int = 0
    """Its size in the coherent unit, as a power of ten."""
    prefix_power: int = 1
    qudt: str | None = None
    """Stated only where dimensions and size would lead to another unit."""


_VOLT, _WEBER = "kg m2 s-3 A-1", "kg m2 s-2 A-1"
_COHERENT = {
    "metre": "m", "second": "s", "ampere": "A", "kelvin": "K", "mole": "mol", "candela": "cd", "radian": "rad",
    "steradian": "sr", "hertz": "s-1", "newton": "kg m s-2", "pascal": "kg m-1 s-2", "joule": "kg m2 s-2",
    "watt": "kg m2 s-3", "coulomb": "s A", "volt": _VOLT, "farad": "kg-1 m-2 s4 A2", "ohm": _VOLT + " A-1",
    "siemens": "kg-1 m-2 s3 A2", "weber": _WEBER, "tesla": _WEBER + " m-2", "henry": _WEBER + " A-1",
    "lumen": "cd sr", "lux": "cd sr m-2",
}  # fmt: skip
SI_NAMES = {name: SiName(dimensions(symbols)) for name, symbols in _COHERENT.items()} | {
    "gram": SiName(dimensions("kg"), exponent=-3),
    "square_metre": SiName(dimensions("m2"), prefix_power=2),
    "cubic_metre": SiName(dimensions("m3"), prefix_power=3),
    "degree_celsius": SiName(dimensions("K"), qudt="DEG_C"),
    "becquerel": SiName(dimensions("s-1"), qudt="BQ"),
    "gray": SiName(dimensions("m2 s-2"), qudt="GRAY"),
    "sievert": SiName(dimensions("m2 s-2"), qudt="SV"),
}

_MEASURES = {
    "length": "m", "positive_length": "m", "non_negative_length": "m", "area": "m2", "volume": "m3", "mass": "kg",
    "plane_angle": "rad", "positive_plane_angle": "rad", "solid_angle": "sr", "time": "s", "velocity": "m s-1",
    "acceleration": "m s-2", "thermodynamic_temperature": "K", "celsius_temperature": "K", "electric_current": "A",
    "amount_of_substance": "mol", "luminous_intensity": "cd", "radioactivity": "s-1", "absorbed_dose": "m2 s-2",
    "dose_equivalent": "m2 s-2", "force": "newton", "pressure": "pascal", "energy": "joule", "power": "watt",
    "frequency": "hertz", "electric_charge": "coulomb", "electric_potential": "volt", "capacitance": "farad",
    "resistance": "ohm", "conductance": "siemens", "magnetic_flux": "weber", "magnetic_flux_density": "tesla",
    "inductance": "henry", "luminous_flux": "lumen", "illuminance": "lux",
}  # fmt: skip
MEASURE_DIMENSIONS = {f"{name}_measure": dimensions(_COHERENT.get(unit, unit)) for name, unit in _MEASURES.items()}
"""The dimensions of a value, by the type that a file gives it."""


def _prefixed(unit: str, prefixes: str, power: int = 1) -> dict[str, float]:
    return {unit: 1.0} | {p.title() + unit: float(f"1e{SI_PREFIXES[p] * power}") for p in prefixes.split()}


_INCH, _FOOT, _POUND, _POUND_FORCE = 0.0254, 0.3048, 0.45359237, 4.4482216152605
_QUDT = {
    "": {"UNITLESS": 1.0, "PERCENT": 0.01, "PPM": 1e-6},
    "m": _prefixed("M", "kilo deci centi milli micro nano")
    | {"IN": _INCH, "MilliIN": 2.54e-5, "MicroIN": 2.54e-8, "FT": _FOOT, "YD": 0.9144, "MI": 1609.344},
    "m2": _prefixed("M2", "deci centi milli micro", 2) | {"IN2": 6.4516e-4, "FT2": 0.09290304},
    "m3": _prefixed("M3", "deci centi milli", 3) | {"IN3": 1.6387064e-5, "FT3": 0.028316846592},
    "kg": {"KiloGM": 1.0, "GM": 1e-3, "MilliGM": 1e-6, "MicroGM": 1e-9, "TONNE": 1e3, "LB": _POUND, "OZ": _POUND / 16},
    "kg m-3": {"KiloGM-PER-M3": 1.0, "GM-PER-CentiM3": 1e3, "GM-PER-M3": 1e-3, "KiloGM-PER-CentiM3": 1e6}
    | {"LB-PER-IN3": _POUND / _INCH**3, "LB-PER-FT3": _POUND / _FOOT**3},
    "kg m-2": {"KiloGM-PER-M2": 1.0, "GM-PER-M2": 1e-3},
    "kg m-1": {"KiloGM-PER-M": 1.0},
    "kg m2": {"KiloGM-M2": 1.0, "KiloGM-MilliM2": 1e-6},
    "rad": _prefixed("RAD", "milli micro")
    | {"DEG": math.pi / 180, "ARCMIN": math.pi / 10800, "ARCSEC": math.pi / 648000, "GON": math.pi / 200},
    "sr": {"SR": 1.0},
    "s": _prefixed("SEC", "milli micro nano pico") | {"MIN": 60.0, "HR": 3600.0, "DAY": 86400.0, "WK": 604800.0},
    "s-1": _prefixed("HZ", "kilo mega giga") | {"PER-MIN": 1 / 60},
    "m s-1": _prefixed("M-PER-SEC", "centi milli") | {"M-PER-MIN": 1 / 60, "MilliM-PER-MIN": 1e-3 / 60},
    "m s-2": {"M-PER-SEC2": 1.0},
    "m3 s-1": {"M3-PER-SEC": 1.0, "M3-PER-HR": 1 / 3600, "L-PER-SEC": 1e-3, "L-PER-MIN": 1e-3 / 60},
    "rad s-1": {"RAD-PER-SEC": 1.0},
    "K": {"K": 1.0},
    "K-1": {"PER-K": 1.0},
    "kg m s-3 K-1": {"W-PER-M-K": 1.0},
    "A": _prefixed("A", "kilo milli micro nano"),
    "mol": _prefixed("MOL", "kilo milli"),
    "cd": {"CD": 1.0},
    _COHERENT["newton"]: _prefixed("N", "mega kilo milli") | {"LB_F": _POUND_FORCE},
    _COHERENT["pascal"]: _prefixed("PA", "giga mega kilo hecto") | {"BAR": 1e5, "PSI": _POUND_FORCE / _INCH**2},
    _COHERENT["joule"]: _prefixed("J", "mega kilo milli"),
    _COHERENT["watt"]: _prefixed("W", "mega kilo milli micro"),
    _COHERENT["coulomb"]: {"C": 1.0},
    _COHERENT["volt"]: _prefixed("V", "kilo milli micro"),
    _COHERENT["farad"]: _prefixed("FARAD", "milli micro nano pico"),
    _COHERENT["ohm"]: _prefixed("OHM", "mega kilo milli"),
    _COHERENT["siemens"]: {"S": 1.0},
    _COHERENT["weber"]: {"WB": 1.0},
    _COHERENT["tesla"]: _prefixed("T", "milli"),
    _COHERENT["henry"]: _prefixed("H", "milli micro nano"),
    _COHERENT["lumen"]: {"LM": 1.0},
    _COHERENT["lux"]: {"LUX": 1.0},
}
QUDT_UNITS = {dimensions(symbols): sizes for symbols, sizes in _QUDT.items()}
"""The local names in QUDT, each with its size in SI. The coherent SI unit comes first."""
