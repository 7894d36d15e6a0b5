"""Units as people type them, such as `g/cm³`, `N m` and `lb`."""

from __future__ import annotations

import difflib
import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from stepgraph.base.errors import InputError
from stepgraph.documents.unit_tables import BASE_SYMBOLS, QUDT_UNITS, SI_NAMES, SI_PREFIXES, Dimensions, dimensions


class Factor(NamedTuple):
    """One unit of a product of units."""

    symbol: str
    size: float
    """The factor's size in the coherent SI unit."""
    dimensions: Dimensions
    si_name: str = ""
    """The unit's name as STEP spells it, such as `millimetre`; empty for a unit outside the SI."""
    power: int = 1


class TypedUnit(NamedTuple):
    text: str
    factors: tuple[Factor, ...]
    """A scale that has no SI equivalent, such as HRC, has no factors."""

    @property
    def dimensions(self) -> Dimensions | None:
        if not self.factors:
            return None
        return tuple(sum(f.dimensions[at] * f.power for f in self.factors) for at in range(len(BASE_SYMBOLS)))

    @property
    def size(self) -> float:
        return math.prod(factor.size**factor.power for factor in self.factors)


_SI_SYMBOLS = {
    "m": "metre", "g": "gram", "s": "second", "A": "ampere", "K": "kelvin", "mol": "mole", "cd": "candela",
    "rad": "radian", "sr": "steradian", "Hz": "hertz", "N": "newton", "Pa": "pascal", "J": "joule", "W": "watt",
    "V": "volt", "Ω": "ohm", "S": "siemens", "Wb": "weber", "T": "tesla", "H": "henry", "lm": "lumen", "lx": "lux",
    "C": "coulomb", "F": "farad",
}  # fmt: skip
_PREFIX_SYMBOLS = {
    "G": "giga", "M": "mega", "k": "kilo", "h": "hecto", "da": "deca", "d": "deci", "c": "centi", "m": "milli",
    "μ": "micro", "u": "micro", "n": "nano", "p": "pico", "": "",
}  # fmt: skip
_QUDT_SYMBOLS = {
    "IN": 'in inch inches "', "FT": "ft foot feet", "YD": "yd yard", "MI": "mi mile", "MilliIN": "thou mil",
    "MicroIN": "μin uin", "MicroM": "micron", "TONNE": "t tonne", "LB": "lb lbs lbm pound", "OZ": "oz ounce",
    "KiloGM": "Kg KG kgs", "MilliM": "MM", "SEC": "sec", "MIN": "min minute", "HR": "h hr hrs hour", "DAY": "d day",
    "WK": "week", "DEG": "° deg degree", "PERCENT": "% percent", "PPM": "ppm", "LB_F": "lbf", "BAR": "bar",
    "PSI": "psi", "PER-MIN": "rpm RPM",
}  # fmt: skip
_OTHER_SIZES = {
    "l L litre liter": (1e-3, "m3"), "ml mL cc": (1e-6, "m3"), "mbar": (100.0, "kg m-1 s-2"),
    "ksi": (6894757.293168361, "kg m-1 s-2"), "kgf": (9.80665, "kg m s-2"), "mph": (0.44704, "m s-1"),
    "Wh": (3600.0, "kg m2 s-2"), "kWh": (3.6e6, "kg m2 s-2"), "Ah": (3600.0, "s A"), "mAh": (3.6, "s A"),
    "hp": (745.6998715822702, "kg m2 s-3"), "year": (31557600.0, "s"), "1": (1.0, ""), "°F degF": (5 / 9, "K"),
}  # fmt: skip
_SPELT_OUT = {
    "Nm": "N m",
    "kNm": "kN m",
    "Ncm": "N cm",
    "Nmm": "N mm",
    "NM": "N m",
    "KNM": "kN m",
    "rev/min": "rpm",
    "r/min": "rpm",
}
_SCALES = frozenset(
    {"HRA", "HRB", "HRC", "HB", "HBW", "HV", "Shore A", "Shore D", "dB", "dBA", "dB(A)", "pcs", "pieces", "cycles"}
    | {"rev", "tooth", "EUR", "USD", "GBP", "CHF", "JPY", "CNY", "€", "$", "£", "kB", "MB", "GB"}
)
_MILLI_OR_MEGA = re.compile(r"\bM(?!M|m|IN\b|in\b)[A-Za-z]")
_TOKEN = re.compile(r"\s*(?:([/()])|[*·⋅.×-]|([^\s\d/()*·⋅.×^-]+|1)(?:(?:\^|\*\*)?(-?\d))?)")


def _known_factors() -> dict[str, Factor]:
    known = {}
    for symbol, name in _SI_SYMBOLS.items():
        for short, prefix in _PREFIX_SYMBOLS.items():
            size = float(f"1e{SI_PREFIXES.get(prefix, 0) + SI_NAMES[name].exponent}")
            for text in (short + symbol, prefix + name, prefix + name.replace("metre", "meter")):
                known[text] = Factor(text, size, SI_NAMES[name].dimensions, prefix + name)
    # In a sheet these are as likely to be temperatures.
    del known["C"], known["F"]
    known |= {text: Factor(text, 1.0, dimensions("K"), "degree_celsius") for text in ("°C", "degC")}
    sizes = {name: (size, powers) for powers, units in QUDT_UNITS.items() for name, size in units.items()}
    known |= {text: Factor(text, *sizes[name]) for name, texts in _QUDT_SYMBOLS.items() for text in texts.split()}
    for texts, (size, powers) in _OTHER_SIZES.items():
        known |= {text: Factor(text, size, dimensions(powers)) for text in texts.split()}
    return known


_FACTORS = _known_factors()


@lru_cache(maxsize=1024)
def find_unit(text: str) -> TypedUnit | None:
    terms = _terms(text)
    if not terms:
        return None
    if text in _SCALES or any(symbol in _SCALES for symbol, _ in terms):
        is_known = text in _SCALES or all(symbol in _SCALES or _factor(symbol) for symbol, _ in terms)
        return TypedUnit(text, ()) if is_known else None
    factors = [factor._replace(power=power) for symbol, power in terms if (factor := _factor(symbol))]
    return TypedUnit(text, tuple(factors)) if len(factors) == len(terms) else None


def unit_of(text: str) -> TypedUnit:
    """Where a unit is expected, as in a heading in capitals, its case matters only if M could mean milli or mega."""
    if unit := find_unit(text) or (None if _MILLI_OR_MEGA.search(text) else find_unit(text.lower())):
        return unit
    symbol = next((symbol for symbol, _ in _terms(text) if not _factor(symbol) and symbol not in _SCALES), text)
    known = [*_FACTORS, *sorted(_SCALES)]
    nearest = [name for name in known if name.lower() == symbol.lower()]
    nearest = nearest or difflib.get_close_matches(symbol, known, 1, 0.75)
    raise InputError(f"the unit '{text}' is not known" + (f"; did you mean {' or '.join(nearest)}?" if nearest else ""))


def _factor(symbol: str) -> Factor | None:
    """A symbol's case matters, as in `mm` and `Mm`. That of a word does not, and it may be in the plural."""
    word = symbol.lower() if len(symbol) > 3 else symbol
    return _FACTORS.get(symbol) or _FACTORS.get(word) or (_FACTORS.get(word[:-1]) if word[3:].endswith("s") else None)


def _terms(text: str) -> list[tuple[str, int]]:
    """Each symbol with its power. All that follows a stroke divides, as in `W/m K`."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").replace("° ", "°").rstrip(". ")
    plain = _SPELT_OUT.get(plain, plain)
    terms, sign, at = [], 1, 0
    while at < len(plain):
        token = _TOKEN.match(plain, at)
        if token is None or token[3] in ("0", "-0"):
            return []
        if token[1] == "/":
            sign = -1
        elif token[2]:
            terms += [(symbol, sign * int(token[3] or 1)) for symbol in _SPELT_OUT.get(token[2], token[2]).split()]
        at = token.end()
    return terms if len(terms) <= 8 else []
