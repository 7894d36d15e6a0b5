"""The facts about requirements: the version in force, and the status of each on each of its parts."""

from __future__ import annotations

from collections.abc import Iterator

from stepgraph.facts.compliance import Assignment, Compliance
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.requirements import DECOMPOSITION, Requirement, parents_of
from stepgraph.facts.statements import about, link
from stepgraph.rdf.arm_graph import ArmGraph, record_name


def requirements(model: ProductModel) -> Iterator[str]:
    graph = model.graph
    if not graph.nodes("Requirement"):
        return
    compliance = model.compliance
    parents = parents_of(graph, compliance.requirements)
    assigned = {assignment.requirement.product for assignment in compliance.assignments}
    for rank, requirement in enumerate(_in_written_order(graph, compliance.requirements), 1):
        product, limits = requirement.product, compliance.limits_of(requirement)
        yield about(
            product,
            rank=rank,
            versionInForce=link(requirement.versions[-1].iri) if requirement.versions else None,
            parentIds=", ".join(sorted({parent.id for parent in parents.get(product, ())})),
            limitText="; ".join(f"{limit.property} {limit}".strip() for limit in limits),
            requirementKind=requirement.mark,
        )
        is_partly_withheld = product in graph.column("sg:isPartlyWithheld")
        if not requirement.mark and (is_partly_withheld or product not in assigned):
            status, note = ("unknown", "an assignment is withheld") if is_partly_withheld else ("unassigned", "")
            judged_by = link(limits[0].node) if limits else None
            yield about(product, status=status, ofRequirement=link(product), judgedBy=judged_by, note=note)
    yield from _links(graph, compliance.requirements)
    for limits in compliance.limits.values():
        yield from (about(limit.node, boundsText=str(limit)) for limit in limits)
    yield from (_status(compliance, graph, assignment) for assignment in compliance.assignments)


def _in_written_order(graph: ArmGraph, requirements: list[Requirement]) -> list[Requirement]:
    """A sheet's are named after their ids, and so need their rows to be put in order."""
    lines, sheets = graph.column("sg:line"), graph.column("sg:sheet")

    def place(requirement: Requirement) -> tuple[str, int]:
        line = lines.get(requirement.product, "")
        return sheets.get(requirement.product, ""), int(line) if line.isdecimal() else 0

    return sorted(requirements, key=place)


def _links(graph: ArmGraph, requirements: list[Requirement]) -> Iterator[str]:
    """Every relation between requirements but that of parent and child, and the history of a single one."""
    products = {node: each.product for each in requirements for v in each.versions for node in (v.iri, *v.views)}
    types = graph.column("relation_type")
    for start, end in ("relating_view", "related_view"), ("predecessor", "successor"):
        ends = graph.column(end)
        for relation, node in graph.column(start).items():
            source, target = products.get(node), products.get(ends.get(relation, ""))
            is_history = start == "predecessor" and source == target
            if source and target and not is_history and types.get(relation) != DECOMPOSITION:
                yield about(relation, fromRequirement=link(source), toRequirement=link(target))


def _status(compliance: Compliance, graph: ArmGraph, assignment: Assignment) -> str:
    verdict, target = compliance.judge(assignment), assignment.target
    return about(
        assignment.node,
        status=verdict.status,
        ofRequirement=link(assignment.requirement.product),
        ofPart=[link(part.product) for part in assignment.parts],
        partName=assignment.part_id or graph.one(target, "id") or graph.one(target, "name") or record_name(target),
        isStale=assignment.is_stale,
        judgedBy=link(verdict.limit.node) if verdict.limit else None,
        judgedValue=float(f"{verdict.value.value:.7g}") if verdict.value else None,
        unitName=verdict.value.scale.name if verdict.value else None,
        isInWrongUnit=verdict.is_wrong_unit,
        note=verdict.note,
    )
