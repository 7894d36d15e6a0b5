"""The steps of the queries about product structure and order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import wraps

from pyoxigraph import Literal

from stepgraph.base.limits import Limits, limit_error
from stepgraph.base.wording import counted, natural_order
from stepgraph.facts import walks
from stepgraph.facts.identifiers import is_generic_id
from stepgraph.facts.quantities import shown_unit
from stepgraph.facts.structure import Part, Structure, Usage, total_key
from stepgraph.facts.walks import ONE, Edge, Line
from stepgraph.product.alike_parts import alike_keys, copies_among
from stepgraph.product.cells import Cell, table_of
from stepgraph.product.query_steps import Step, StepInput
from stepgraph.product.structure_rows import graph_of_rows, has_structure_columns
from stepgraph.rdf.sparql.query_guard import QueryError
from stepgraph.rdf.sparql.results import RawResult, Row, text_of

_TREE_COLUMNS = ("level", "part", "name", "version", "quantity", "unit", "total", "file", "note")
_TOTAL_COLUMNS = ("assembly", "part", "name", "version", "quantity", "unit", "kind", "file", "note", "description")
_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_MOST_NAMED = 5
_BLANK = Literal("")


def _on_structure(listing: Callable[[Structure, StepInput], RawResult]) -> Step:
    """A bundled query works on the dataset's structure, and a user's own on the views and usages that it selects."""

    @wraps(listing)
    def step(given: StepInput) -> RawResult:
        if given.is_bundled:
            return listing(given.structure, given)
        rows = given.dataset.run(given.query_for_all_parts or given.query)
        if has_structure_columns(rows):
            return listing(Structure(graph_of_rows(rows)), given)
        given.warn("the 'then:' step was not applied, since it needs the columns of sparql/model/structure.rq")
        return given.rows

    return step


@_on_structure
def list_tree(structure: Structure, step: StepInput) -> RawResult:
    return bom_table(structure, _tops(structure, step), step.limits)


def bom_table(structure: Structure, tops: Sequence[Part], limits: Limits) -> RawResult:
    rows = [
        (*_tree_cells(structure, line), line.node.description, designators(line.usages))
        for line in structure.tree(tops, limits)
    ]
    return table_of((*_TREE_COLUMNS, "description", "designators"), rows, indented="part")


@_on_structure
def list_inverse_tree(structure: Structure, step: StepInput) -> RawResult:
    step.warnings += structure.warnings
    if "part" in step.parameters:
        parts = structure.with_id(step.parameters["part"])
    else:
        used = (part for part in structure.parts if part.used_in and not part.components)
        parts = sorted(used, key=lambda part: natural_order(part.id))
    if not parts:
        step.warn(_why_no_parts(structure) if not structure.tops() else "no part is a component of an assembly")
    _warn_of_shared_ids(structure, parts, step)
    _warn_of_stock(structure, parts, step)
    rows = [_tree_cells(structure, line) for line in structure.where_used(parts, step.limits)]
    return table_of(_TREE_COLUMNS, rows, indented="part")


@_on_structure
def list_roll_up(structure: Structure, step: StepInput) -> RawResult:
    totals_alike = _ANSWERS.get(step.parameters.get("alike", "no").strip().lower())
    if totals_alike is None:
        raise QueryError(f"the parameter alike is yes or no, not '{step.parameters['alike']}'")
    rows: list[tuple[Cell, ...]] = []
    with_copies: dict[str, None] = {}
    for top in _tops(structure, step):
        lines = structure.totals(top) or [Line(0, top, ONE, "", ONE, False)]
        parts = [line.node for line in lines]
        keys = alike_keys(parts)
        copies = copies_among(parts, keys)
        if totals_alike and copies:
            lines = structure.totals(top, _key_by(keys))
        elif copies:
            with_copies.update((_label(group[0]), None) for group in copies.values())
        for line in sorted(lines, key=lambda line: natural_order(_label(line.node))):
            part = line.node
            notes = line_notes(structure, line)
            if totals_alike and (alike := copies.get(keys[total_key(part)])):
                notes.append(f"total of {len(alike)} alike products: {_some(map(_label, alike))}")
            kind = "assembly" if part.components else "part"
            rows.append((_label(top), *_part_cells(line), kind, part.file.name, "; ".join(notes), part.description))
        if len(rows) > step.limits.tree_rows:
            raise limit_error("tree_rows", "the number of totals", step.limits.tree_rows)
    if with_copies:
        step.warn(f"several separate products are alike ({_some(with_copies)}); --param alike=yes totals them")
    return table_of(_TOTAL_COLUMNS, rows)


@_on_structure
def list_unresolved_files(structure: Structure, step: StepInput) -> RawResult:
    found = {(r.name, r.location, r.part, r.origin.name, r.origin.path) for r in structure.unresolved}
    return table_of(("missing", "location", "part", "referrer"), [reference[:-1] for reference in sorted(found)])


def list_sequence(step: StepInput) -> RawResult:
    """Keeps the query's order, except that each ?node comes after its ?parent. Those two columns are dropped."""
    result = step.rows
    kept = tuple(name for name in result.columns if name not in ("node", "parent"))
    rows: dict[str, list[Row]] = defaultdict(list)
    earlier: dict[str, list[Edge[str]]] = defaultdict(list)
    for node, parent, *cells in result.cells("node", "parent", *kept):
        rows[text_of(node)].append(tuple(cells))
        earlier[text_of(node)] += [Edge(text_of(parent))] if parent is not None else []
    order = walks.finishing_order(rows, lambda node: earlier.get(node, []))
    return replace(result, columns=kept, rows=[row for node in order for row in rows.get(node, [])])


def _tops(structure: Structure, step: StepInput) -> list[Part]:
    step.warnings += structure.warnings
    if "part" not in step.parameters:
        tops = structure.tops()
        if not tops:
            step.warn(_why_no_parts(structure))
        return tops
    parts = structure.with_id(step.parameters["part"])
    assemblies = [part for part in parts if part.components]
    described = {part.version_iri for part in assemblies}
    return assemblies + list({p.version_iri: p for p in parts if p.version_iri not in described}.values())


def _why_no_parts(structure: Structure) -> str:
    products = len(structure.graph.nodes("Product"))
    if not products:
        return "the data has no product, so there are no parts to list"
    if not structure.parts:
        return f"the data has {counted(products, 'product')}, but none has a definition (a view), which a part needs"
    return (
        f"the data has {counted(products, 'product')}, but no part: a part has a definition (a view), "
        "and also a category such as 'part', a shape or a place in an assembly"
    )


def _warn_of_shared_ids(structure: Structure, parts: list[Part], step: StepInput) -> None:
    """Says where equal ids were not taken for one part, and where they were although the names differ."""
    keys: dict[str, set[str]] = defaultdict(set)
    names: dict[str, set[str]] = defaultdict(set)
    for part in parts:
        keys[part.id].add(part.product_key)
        if len(twins := structure.twins(part)) > 1 and part.id not in names:
            names[part.id].update(twin.name.casefold() for twin in twins if twin.name not in ("", twin.id))
    apart = [id_ for id_, products in keys.items() if id_ and len(products) > 1]
    if generic := [id_ for id_ in apart if is_generic_id(id_)]:
        step.warn(f"products that share only a generic id are listed apart: {_some(generic)}")
    if repeated := [id_ for id_ in apart if not is_generic_id(id_)]:
        step.warn(f"products are listed apart where one file gives the same id to several: {_some(repeated)}")
    if renamed := [id_ for id_, found in names.items() if len(found) > 1]:
        step.warn(f"parts of different files are joined by their id, although their names differ: {_some(renamed)}")


def _warn_of_stock(structure: Structure, parts: list[Part], step: StepInput) -> None:
    """Stock is no component, so the tree would suggest that nothing needs it."""
    wanted = set(parts)
    made_into: dict[str, list[str]] = defaultdict(list)
    for part, sources in structure.made_from.items():
        for stock in wanted.intersection(sources):
            made_into[_label(stock)].append(_label(part))
    for name, made in sorted(made_into.items()) if "part" in step.parameters else ():
        step.warn(f"{name} is the stock or raw material of {_some(made)}; such a use is not listed")


def _key_by(keys: dict[Hashable, Hashable]) -> Callable[[Part], Hashable]:
    return lambda part: keys[total_key(part)]


def _label(part: Part) -> str:
    return part.id or part.name


def _some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _MOST_NAMED:,} more" if len(distinct) > _MOST_NAMED else ""
    return ", ".join(distinct[:_MOST_NAMED]) + more


def _part_cells(line: Line[Part]) -> tuple[Cell, ...]:
    part = line.node
    return part.id or _BLANK, part.name, part.version, line.quantity, shown_unit(line.unit, line.usages)


def _tree_cells(structure: Structure, line: Line[Part]) -> tuple[Cell, ...]:
    return line.level, *_part_cells(line), line.total, line.node.file.name, "; ".join(line_notes(structure, line))


def designators(usages: Iterable[Usage]) -> str:
    names = {usage.designator: None for usage in usages if usage.designator}
    return ", ".join(sorted(names, key=natural_order)) if names else ""


def line_notes(structure: Structure, line: Line[Part]) -> list[str]:
    part, notes = line.node, []
    if line.cycle:
        notes.append("cycle: contains itself")
    elif part.missing:
        notes.append(f"missing file: {part.missing}")
    if part.fault:
        notes.append(part.fault)
    if promised := [usage for usage in line.usages if usage.is_promised]:
        notes.append(promised[0].note if len(promised) == len(line.usages) else f"partly {promised[0].note}")
    if stock := structure.made_from.get(part):
        notes.append(f"made from {_some(map(_label, stock))}")
    return notes
