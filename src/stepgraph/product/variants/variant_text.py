"""Results as a person reads them in a terminal."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence

from stepgraph.base.naming import listed
from stepgraph.base.wording import counted, number_text
from stepgraph.product.variants.variant_results import (
    ConfiguredProduct,
    VariantAnalysis,
    VariantPart,
    VariantRequirement,
)
from stepgraph.rdf.sparql.table import plain_table


def product_lines(product: ConfiguredProduct) -> Iterator[str]:
    yield _heading(product)
    chosen = [(id_, str(reason)) for id_, reason in product.specifications.items()]
    yield from _table(("specification", "why"), chosen)
    if product.not_chosen:
        yield from ("", f"Not chosen: {listed(product.not_chosen)}")
    yield from _parts(("part", "name", "quantity"), [(part, [_quantity(part)]) for part in product.parts])
    if not product.parts:
        yield from ("", "The product has no parts.")
    yield from _parts(("left out", "name"), [(part, []) for part in product.left_out])
    needed = "to design" if product.type == "design" else "used"
    yield from _parts(("element", "name", needed), [(one, ["yes" if one.used else "no"]) for one in product.elements])
    if product.mass_kg is not None:
        yield from ("", f"Mass: {number_text(float(f'{product.mass_kg:.7g}'))} kg")
    elif product.root and product.type == "usage":
        yield from ("", f"No mass: {product.mass_note}")
    yield from _requirements([one for one in product.requirements if one.limit])
    for status, what in (("assigned", "Assigned, with no limit"), ("unassigned", "Unassigned")):
        if ids := dict.fromkeys(one.requirement for one in product.requirements if one.status == status):
            yield from ("", f"{what}: {listed(ids)}")


def _requirements(judged: Sequence[VariantRequirement]) -> Iterator[str]:
    rows = [
        (one.requirement, one.part, one.status, f"{one.property} {one.limit}", one.value or one.note) for one in judged
    ]
    return _table(("requirement", "part", "status", "limit", "value"), rows)


def analysis_lines(analysis: VariantAnalysis) -> Iterator[str]:
    yield _heading(analysis)
    for finding in analysis.findings:
        yield from ("", finding.message)
        yield from (f"  {rule}" for rule in finding.rules)
        if finding.witness is not None:
            words = " ".join(f"--select {shlex.quote(id_)}" for id_ in finding.witness)
            yield f"  see it with {words or 'nothing selected'}"
    yield from _requirements(analysis.requirements)
    for what, ids in (("Always", analysis.always), ("Never", analysis.never)):
        if ids:
            yield from ("", f"{what}: {listed(ids)}")
    checked = ", ".join(counted(number, kind.removesuffix("s")) for kind, number in analysis.checked.items())
    yield from ("", f"{counted(len(analysis.findings), 'finding')} in {checked}")


def _heading(result: ConfiguredProduct | VariantAnalysis) -> str:
    assembly = f", assembly {result.root}" if result.root else ""
    return f"Class {result.product_class}{assembly}, {result.type} on {result.date.isoformat()}"


def _quantity(part: VariantPart) -> str:
    number = part.to_dict()["quantity"]
    return (part.unit or "not stated") if number is None else f"{number} {part.unit}".strip()


def _parts(columns: Sequence[str], parts: Sequence[tuple[VariantPart, list[str]]]) -> Iterator[str]:
    """Each further reason has a row of its own. An id is followed by its version if it has several."""
    versions: dict[str, set[str]] = {}
    for part, _ in parts:
        versions.setdefault(part.id, set()).add(part.version)
    rows = []
    for part, more in parts:
        cells = [f"{part.id}/{part.version}" if len(versions[part.id]) > 1 else part.id, part.name, *more]
        for reason in dict.fromkeys(map(str, part.reasons)):
            rows.append([*cells, reason])
            cells = [""] * len(cells)
    return _table([*columns, "why"], rows)


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    if rows:
        yield ""
        yield from plain_table(columns, rows).rstrip("\n").split("\n")
