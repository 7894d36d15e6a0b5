"""When two products are the same one, judging by their ids and names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Container

_DEFAULT_NAMES = (
    "part|prt|solid|body|partbody|assembly|assem|assy|asm|subassembly|product|component|compound|compsolid|shell|shape"
    "|model|design|document|object|item|unnamed|untitled|noname|unknown|unspecified|not specified|none|default|root"
    "|new part|new component|part studio|part name|part number|extrude|extruded|boss-extrude|fusion|cut|import|imported"
    "|teil|bauteil|baugruppe|körper|pièce|piece|assemblage|corps|pieza|parte|ensamblaje|assieme|peça"
    "|деталь|сборка|тело|零件|装配体|部品|アセンブリ|파트|어셈블리"
)
_GENERIC = re.compile(rf"\W*(?:{_DEFAULT_NAMES})?[\W_]*0*\d{{0,2}}\W*|open cascade step translator .*", re.IGNORECASE)
_COPY_NUMBER = re.compile(r"(.*\S) ?(?:\(\d+\)|<\d+>)")
_POSSIBLE_COPY_NUMBER = re.compile(r"(.*[^\s_:.])(?:[_:]\d{1,3}|\.?0\d\d)")
_LONGEST = 200
"""No default name or copy number needs more, and it bounds the time that the patterns take."""


def is_generic_id(id_: str) -> bool:
    """Whether it is blank, or what a CAD system calls a part that nobody has named, such as `Part 1` or `SOLID`."""
    id_ = id_.strip()
    return len(id_) <= 60 and _GENERIC.fullmatch(id_) is not None


def product_keys(products: Collection[tuple[str, str, str]]) -> dict[str, str]:
    """For products given as (IRI, file, id), a key by IRI that is equal for the same product in different files.

    An id that is generic, or that several products of one file have, does not tell which product is meant. Such a
    product's key is its own IRI.
    """
    counts = Counter((file, id_) for _, file, id_ in products)
    return {iri: iri if counts[file, id_] > 1 or is_generic_id(id_) else f"id {id_}" for iri, file, id_ in products}


def without_copy_number(name: str, names: Container[str]) -> str:
    """The name without a copy's number, as `Bolt` for `Bolt (2)`.

    `Bolt_2` and `Bolt002` may be names in their own right, unless `Bolt` is among `names`.
    """
    if len(name) > _LONGEST:
        return name
    if copy := _COPY_NUMBER.fullmatch(name):
        return copy[1]
    copy = _POSSIBLE_COPY_NUMBER.fullmatch(name)
    return copy[1] if copy and copy[1] in names else name
