"""Formulas that are one chain of steps, and can therefore be written as a pattern with solutions."""

from __future__ import annotations

from dataclasses import dataclass, field

from stepgraph.rdf.shacl.rules.formulas import (
    TRUE,
    Formula,
    Junction,
    Literal,
    Path,
    Step,
    Term,
    Yield,
    join,
    parts_of,
    variables_in,
)


@dataclass(slots=True)
class Chain:
    steps: list[Step] = field(default_factory=list)
    """The steps' bodies are already taken apart into later steps and filters."""
    filters: list[Formula] = field(default_factory=list)
    terms: tuple[Term, ...] = ()


def yields(formula: Formula) -> list[Yield]:
    match formula:
        case Yield():
            return [formula]
        case Junction(_, parts):
            return [found for part in parts for found in yields(part)]
        case Step(body=body):
            return yields(body)
    return []


def without_yield(formula: Formula) -> Formula:
    match formula:
        case Yield():
            return TRUE
        case Junction(conjunction, parts):
            return join(conjunction, map(without_yield, parts))
        case Step(origin, path, variable, body, single):
            return Step(origin, path, variable, without_yield(body), single)
    return formula


def chain_of(formula: Formula) -> Chain | None:
    """The formula as a chain, or `None` if the way to the yielded terms forks.

    Steps past the last yielded variable become filters.
    """
    found = set(yields(formula))
    if len(found) != 1:
        return None
    chain = Chain(terms=tuple(term for term in found.pop().terms if not isinstance(term, Literal)))
    missing = set().union(*map(variables_in, chain.terms)) - formula.free
    while missing:
        onward = [part for part in parts_of(formula) if yields(part)]
        if len(onward) != 1 or not isinstance(link := onward[0], Step):
            return None
        chain.filters += [part for part in parts_of(formula) if part is not link]
        chain.steps.append(link)
        missing.discard(link.variable)
        formula = link.body
    chain.filters += parts_of(without_yield(formula))
    return chain


def routes(formula: Formula, start: Term) -> list[Path] | None:
    """Paths from `start` that between them reach every yielded term, and perhaps more."""
    found: list[Path | None] = []

    def walk(part: Formula, reached: dict[Term, Path]) -> None:
        match part:
            case Yield(terms):
                found.append(reached.get(terms[0]))
            case Junction(_, parts):
                for inner in parts:
                    walk(inner, reached)
            case Step(origin, path, variable, body):
                walk(body, reached | {variable: reached[origin] + path} if origin in reached else reached)

    walk(formula, {start: ()})
    return None if None in found else [path for path in dict.fromkeys(found) if path is not None]
