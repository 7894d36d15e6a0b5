"""Has pySHACL confirm the violations that the screens found in Python.

In the default engine, pySHACL confirms the first 100 violations of each rule. If it confirms them all, the rest are
reported without it. It sees no instance that the screens passed, no rule that SHACL cannot express, and no violation
that takes more than `LARGEST_EXCERPT` instances to see. Only `--engine pyshacl` runs every shape on every node.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, get_args

from stepgraph.express.instances import Instance
from stepgraph.express.schema import Rule
from stepgraph.rdf.shacl.shape import Severity
from stepgraph.validation.findings import NotChecked
from stepgraph.validation.graphs import LevelGraph
from stepgraph.validation.screening import CandidateViolation, Engine, Focus, Screening
from stepgraph.validation.value_text import listed, name_of

if TYPE_CHECKING:
    from pyoxigraph import Store

    from stepgraph.validation.excerpts import Excerpts
    from stepgraph.validation.loaded_shapes import LoadedShapes

SAMPLE = 100
"""How many violations of each rule the default engine has pySHACL confirm."""
LARGEST_EXCERPT = 5_000
"""How many instances pySHACL may have to read for that."""


def sample_of(candidates: dict[Focus, CandidateViolation]) -> list[Focus]:
    """The violations to confirm, taken in turn from each type of instance."""
    groups: dict[object, list[Focus]] = {}
    for (instance, severity), candidate in candidates.items():
        if not (candidate.certain or candidate.bulky):
            groups.setdefault((instance and instance.type, severity), []).append((instance, severity))
    turns = zip_longest(*(group[:SAMPLE] for group in groups.values()))
    return [focus for turn in turns for focus in turn if focus][:SAMPLE]


def settle(screening: Screening, asked: Sequence[Focus], confirmed: set[Focus]) -> None:
    """Drop the violations that pySHACL did not confirm. Such a difference is our fault, so the rule is undecided."""
    for instance, _ in asked:
        screening.undecided.pop(instance, None)
    found = screening.candidates
    unconfirmed = [focus for focus in asked if focus not in confirmed and focus in found and not found[focus].certain]
    for focus in unconfirmed:
        del found[focus]
    if unconfirmed:
        how = "stepgraph's own check finds a fault and the SHACL shape does not"
        screening.gaps.append(difference(screening.rule, unconfirmed, how))


def difference(rule: str, foci: Sequence[Focus], how: str) -> NotChecked:
    names = listed([name_of(instance) if instance else "the file" for instance, _ in foci[:5]], len(foci))
    return NotChecked(rule, len(foci), f"{how}, for {names}", undecided=True)


class Confirmation:
    def __init__(self, graph: LevelGraph, explain: Callable[[Rule, list[Instance | None]], list[str]]) -> None:
        self._graph = graph
        self._explain = explain

    def run(self, screenings: Sequence[Screening], engine: Engine) -> None:
        """Updates each screening with what pySHACL says of it."""
        pending = [each for each in screenings if each.source and (engine == "pyshacl" or _questions(each))]
        if not pending:
            return
        from stepgraph.validation.excerpts import Excerpts
        from stepgraph.validation.loaded_shapes import LoadedShapes

        shapes = LoadedShapes(self._graph, pending, published=engine == "pyshacl")
        pending = [screening for screening in pending if shapes.of(screening)]
        document, excerpts = self._graph.document, Excerpts(self._graph)
        for done, screening in enumerate(pending, 1):
            if engine == "pyshacl":
                self._run_on_all(shapes, screening, self._graph.converted, self._graph.instances)
            elif None not in screening.undecided:
                self._run_on_sample(shapes, screening, excerpts)
            # The evaluator gave up on the file as a whole, so there is no list of violations to confirm.
            elif isinstance(screening.source, Rule) and (read := excerpts.extents(screening.source, LARGEST_EXCERPT)):
                self._run_on_all(shapes, screening, self._graph.store(read), {document.iri_of(i): i for i in read})
            document.options.on_progress(f"Confirming {document.name}", done, len(pending))

    def _run_on_sample(self, shapes: LoadedShapes, screening: Screening, excerpts: Excerpts) -> None:
        asked, read = excerpts.choose(screening, _questions(screening), LARGEST_EXCERPT)
        confirmed = self._confirmed(shapes, screening, asked, read)
        if any(focus not in confirmed and focus in screening.candidates for focus in asked):
            # The sample no longer speaks for the rest, so all are asked about, with ten times the room.
            every = [
                *(focus for focus, found in screening.candidates.items() if not found.bulky),
                *_undecided(screening),
            ]
            asked, read = excerpts.choose(screening, list(dict.fromkeys([*asked, *every])), 10 * LARGEST_EXCERPT)
            confirmed = self._confirmed(shapes, screening, asked, read)
        self._add_new(screening, confirmed)
        settle(screening, asked, confirmed)

    def _confirmed(
        self, shapes: LoadedShapes, screening: Screening, foci: list[Focus], read: list[Instance]
    ) -> set[Focus]:
        store, confirmed = self._graph.store(read), set[Focus]()
        for shape in shapes.of(screening):
            if targeted := shapes.targeted(shape, foci):
                confirmed.update(targeted[iri] for iri in shapes.validator.offenders(shape.iri, store, list(targeted)))
        return confirmed

    def _run_on_all(self, shapes: LoadedShapes, screening: Screening, store: Store, nodes: dict[str, Instance]) -> None:
        found: set[Focus] = set()
        outside = set(map(self._graph.document.iri_of, self._graph.outside))
        for shape in shapes.of(screening):
            offenders = shapes.validator.offenders(shape.iri, store, None) - outside
            found.update((nodes.get(iri), shape.severity) for iri in offenders)
        found = {focus for focus in found if focus[0] not in screening.excused}
        asked: list[Focus] = [*screening.candidates, *_undecided(screening)]
        missed = sorted(found.difference(asked), key=lambda focus: focus[0].key if focus[0] else "")
        if missed and None not in screening.undecided:
            how = "the SHACL shape finds a fault and stepgraph's own check does not"
            screening.gaps.append(difference(screening.rule, missed, how))
        self._add_new(screening, found)
        settle(screening, asked, found)

    def _add_new(self, screening: Screening, found: set[Focus]) -> None:
        """Add what pySHACL found and the screen did not."""
        for instance, severity in found.difference(screening.candidates):
            rule = screening.source if isinstance(screening.source, Rule) else None
            messages = self._explain(rule, [instance]) if rule else []
            message = messages[0] if messages else f"It breaks {screening.rule}."
            screening.add(instance, [CandidateViolation(message)], severity)


def _undecided(screening: Screening) -> list[Focus]:
    """A shape has no step limit, so it is also asked about the instances that the evaluator gave up on."""
    undecided = screening.undecided if isinstance(screening.source, Rule) else ()
    return [(instance, severity) for instance in undecided for severity in get_args(Severity)]


def _questions(screening: Screening) -> list[Focus]:
    return [*_undecided(screening), *sample_of(screening.candidates)]
