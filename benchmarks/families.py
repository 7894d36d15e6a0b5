"""A random family with an option for every ten conditioned parts, the masses of its parts, and limits on the whole."""

import random
from pathlib import Path

from tests.product.variants.families import Sketch
from tests.product.variants.large import large_sketch

_SHARES = 0.3, 0.9
"""The limits, as shares of the mass of all parts together."""


def _sketch(size: int) -> Sketch:
    return large_sketch(max(10, size // 10), size, size // 10)


def _grams(size: int) -> dict[str, int]:
    uses, chance = _sketch(size).uses, random.Random(2)
    assemblies = {use.parent for use in uses}
    return {use.child: chance.randint(10, 5000) for use in uses if use.child not in assemblies}


def write_family(path: Path, size: int) -> None:
    path.write_text(_sketch(size).turtle(), encoding="utf-8")


def write_masses(path: Path, size: int) -> None:
    path.write_text("part,mass [g]\n" + "".join(f"{part},{mass}\n" for part, mass in _grams(size).items()))


def write_limits(path: Path, size: int) -> None:
    whole = sum(_grams(size).values())
    rows = (f"LIMIT-{share:.0%},Mass,P0,mass,{round(whole * share)}\n" for share in _SHARES)
    path.write_text("requirement,text,part,property,max [g]\n" + "".join(rows))
