"""Checks one document: its syntax, its records, each level, the advice and the user's shapes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING

from stepgraph.base.errors import Diagnostic, InputError, LimitError
from stepgraph.documents import Document
from stepgraph.documents.binding import FilePopulation
from stepgraph.express.instances import Population
from stepgraph.rdf.namespaces import SH
from stepgraph.rdf.nodes import MissingNode
from stepgraph.rdf.shacl.shape import Severity, shape_iri
from stepgraph.rdf.vocabulary import Level
from stepgraph.validation.advice import advise, all_advice
from stepgraph.validation.bundled_arm_fit import unfit_for_bundled_arm
from stepgraph.validation.closed_shells import SHELL_RULES
from stepgraph.validation.coverage_of_file import why_partial
from stepgraph.validation.fact_shapes import fact_shapes, may_apply, screen_facts
from stepgraph.validation.finding_maker import FindingMaker
from stepgraph.validation.findings import CheckedFile, Finding, NotChecked, ResultTerms
from stepgraph.validation.graphs import LevelGraph
from stepgraph.validation.levels import check_level
from stepgraph.validation.other_inputs import Surroundings
from stepgraph.validation.record_faults import lacking_entities, missing_references, unknown_records
from stepgraph.validation.repeated_findings import Fault, repeated_rules
from stepgraph.validation.report import ENTITY_RULE, REFERENCE_RULE, STATEMENT_RULE, SYNTAX_RULE, Report, summed
from stepgraph.validation.rule_selection import Selection, rule_names
from stepgraph.validation.screening import Engine, Focus, Screening
from stepgraph.validation.shacl_results import ShaclResult, shacl_results
from stepgraph.validation.unread_values import OUTSIDE
from stepgraph.validation.user_faults import user_faults

if TYPE_CHECKING:
    from stepgraph.validation.user_shapes import UserShapes


@dataclass(frozen=True, slots=True)
class CheckSettings:
    selection: Selection
    engine: Engine
    shacl_results: bool
    """Whether each finding gets the component, path and value that a SHACL report states."""


def warnings_in_report(document: Document) -> set[Diagnostic]:
    """The document's warnings that a check reports as findings, and that need not be shown twice."""
    return {*document.syntax_warnings(), *document.unreadable_warnings, *document.faults}


def _terms_of(result: ShaclResult) -> ResultTerms:
    stated = {"sourceShape": f"<{result.shape}>", "sourceConstraintComponent": f"<{result.component}>"}
    found = {"resultPath": result.path, "value": result.value}
    return (*stated.items(), *((name, term) for name, term in found.items() if term))


class FileCheck:
    def __init__(
        self,
        document: Document,
        settings: CheckSettings,
        user_shapes: UserShapes | None,
        surroundings: Surroundings | None = None,
    ) -> None:
        """Without `surroundings`, the document is a dataset by itself."""
        self._document = document
        self._given_surroundings = surroundings
        self._settings = settings
        self._selection = settings.selection
        self._user_shapes = user_shapes
        self._level = document.model.vocabulary.level
        self._maker = FindingMaker(document)
        self._findings: list[Finding] = []
        self._not_checked: list[NotChecked] = []
        self._applied: set[str] = set()
        self._left_out: dict[tuple[Level, str], str] = {}
        self._user_shapes_had_targets = False
        self._told: set[Diagnostic] = set()

    def run(self) -> Report:
        document, findings = self._document, self._findings
        unparsed = document.syntax_faults()
        if limit := next((error for error in unparsed if isinstance(error, LimitError)), None):
            raise limit
        try:
            instances = self._check_rules()
        except InputError as error:
            if error.file != document.name or not unparsed or isinstance(error, LimitError):
                raise
            instances = 0
            self._applied.clear()
            self._not_checked = [NotChecked(document.name, 1, "a record that the rules need cannot be read", True)]
        findings += self._syntax([Diagnostic(e.cause, e.file, e.line) for e in unparsed], "violation")
        findings += self._syntax(document.syntax_warnings(), "warning")
        findings += self._unusable_statements()
        return Report(
            findings=sorted(
                findings, key=lambda f: (f.file, f.line or 0, f.level != "mim", f.focus, f.rule, f.message)
            ),
            not_checked=summed([*self._not_checked, *self._unwanted()]),
            files=[self._checked_file(instances)],
            applied=self._applied,
        )

    def rule_names(self) -> list[str]:
        vocabularies = filter(None, (self._document.model.vocabulary, self._document.arm_vocabulary))
        names = [SYNTAX_RULE, REFERENCE_RULE, ENTITY_RULE, STATEMENT_RULE, *SHELL_RULES]
        return [*names, *rule_names(v.schema for v in vocabularies), *self._rules_of_no_schema]

    def _check_rules(self) -> int:
        """Returns how many instances were checked."""
        unfit = unfit_for_bundled_arm(self._document)
        faults = [] if unfit else [fault for graph in self._graphs for fault in self._faults(graph)]
        faults = [*map(self._with_dead_links, faults), *self._record_faults(faults)]
        faults += self._user_faults(self._user_shapes) if self._user_shapes and not unfit else ()
        self._findings += map(self._maker.of_fault, faults, repeated_rules(faults))
        if unfit:
            self._not_checked.append(unfit)
            return 0
        instances = self._count_instances()
        self._not_checked += self._left_out_of_graph()
        serves_others = self._document.is_reference_data and self._given_surroundings is not None
        if not (((instances or self._user_shapes_had_targets) and self._applied) or serves_others):
            unknown = "the schema knows none of its records" if self._document.record_count() else "it has no records"
            why = "no rule was chosen that applies to it" if instances else unknown
            self._not_checked.append(NotChecked(self._document.name, 1, f"nothing was checked: {why}", True))
        return instances

    @cached_property
    def _graphs(self) -> list[LevelGraph]:
        return [LevelGraph(self._document, *level) for level in self._document.levels()]

    @property
    def _records(self) -> Population | None:
        """The population of the level that the file is written at."""
        return self._graphs[0].population if self._graphs else None

    @cached_property
    def _surroundings(self) -> Surroundings:
        return self._given_surroundings or Surroundings.alone(self._document, self._settings.engine)

    @property
    def _rules_of_no_schema(self) -> list[str]:
        return [shape.rule for shape in (*all_advice(), *fact_shapes())] + self._user_rules

    @property
    def _user_rules(self) -> list[str]:
        return self._user_shapes.rules if self._user_shapes else []

    def _wanted(self, level: Level, rule: str) -> bool:
        why_not = self._selection.why_not(rule)
        if why_not:
            self._left_out[level, rule] = why_not
        else:
            self._applied.add(f"{level}:{rule}")
        return not why_not

    def _is_reported(self, rule: str) -> bool:
        """Whether a rule about the file's text is reported. It counts as left out only if the file breaks it."""
        if why_not := self._selection.why_not(rule):
            self._left_out[self._level, rule] = why_not
        return not why_not

    def _unwanted(self) -> Iterator[NotChecked]:
        for (_, rule), why in self._left_out.items():
            yield NotChecked(rule if why == "ignored" else "other rules", 1, why)

    def _count_instances(self) -> int:
        """Counts the instances of the level that the file is written at.

        Unknown ones, at any level, are listed as not checked.
        """
        self._not_checked += [entry for graph in self._graphs for entry in unknown_records(graph.population)]
        counts = self._records.counts() if self._records else {}
        return sum(count for type_, count in counts.items() if type_.entities)

    def _left_out_of_graph(self) -> Iterator[NotChecked]:
        for (what, why), count in self._document.passed_over().items():
            yield NotChecked(what, count, why)
        if count := self._document.unmapped():
            why = "a graph that has ARM nodes is not mapped, and some MIM data has none; convert it with --level both"
            yield NotChecked("ARM instances", count, why, undecided=True)

    def _checked_file(self, instances: int) -> CheckedFile:
        document, records = self._document, self._document.record_count()
        counts = self._records.counts() if instances and self._records else {}
        wholly_checked = sum(count for type_, count in counts.items() if not type_.unknown)
        not_of_schema = set(self._rules_of_no_schema)
        is_complete = not any(entry.undecided for entry in self._not_checked)
        why = why_partial(
            document,
            checked_records=instances,
            unchecked_records=records - wholly_checked,
            left_out_rules=any(level == self._level and rule not in not_of_schema for level, rule in self._left_out),
            undecided=not is_complete,
            outside=any(entry.why == OUTSIDE for entry in self._not_checked),
        )
        schema = document.model.description
        return CheckedFile(
            document.name, document.iri, schema, instances, records, "partial" if why else "full", why, is_complete
        )

    def _faults(self, graph: LevelGraph) -> Iterator[Fault]:
        vocabulary, engine = graph.vocabulary, self._settings.engine
        wanted = partial(self._wanted, vocabulary.level)
        for screening in check_level(graph, engine, wanted):
            results = self._shacl_results(graph, screening)
            yield from self._of_screening(vocabulary.level, screening, shape_iri(vocabulary, screening.rule), results)
        if vocabulary.level != "arm":
            return
        is_asked = not all(self._selection.why_not(shape.rule) for shape in fact_shapes())
        needs_facts = self._given_surroundings or (is_asked and may_apply(self._document))
        on_facts = self._surroundings.fact_results if needs_facts else ()
        for advice, screening in chain(advise(graph, engine, wanted), screen_facts(graph, on_facts, wanted)):
            results = {focus: [self._query_result(focus)] for focus in screening.candidates}
            yield from self._of_screening(vocabulary.level, screening, advice.iri, results)

    def _of_screening(
        self, level: Level, screening: Screening, shape: str | None, results: dict[Focus, list[ResultTerms]]
    ) -> Iterator[Fault]:
        self._not_checked += screening.gaps
        for focus, candidate in screening.candidates.items():
            yield Fault(level, screening, *focus, candidate, shape, tuple(results.get(focus, ())))

    def _shacl_results(self, graph: LevelGraph, screening: Screening) -> dict[Focus, list[ResultTerms]]:
        if not (self._settings.shacl_results and screening.candidates):
            return {}
        return {focus: list(map(_terms_of, found)) for focus, found in shacl_results(graph, screening).items()}

    def _query_result(self, focus: Focus) -> ResultTerms:
        node = self._document.iri_of(focus[0]) if focus[0] else self._document.iri
        return ("sourceConstraintComponent", f"<{SH}SPARQLConstraintComponent>"), ("value", f"<{node}>")

    def _record_faults(self, others: list[Fault]) -> Iterator[Fault]:
        records = self._records
        if isinstance(records, FilePopulation):
            for screening in (missing_references(records, others), lacking_entities(self._document, records)):
                if screening.candidates and self._is_reported(screening.rule):
                    yield from self._of_screening(self._level, screening, None, {})

    def _user_faults(self, shapes: UserShapes) -> Iterator[Fault]:
        wanted = {rule for rule in shapes.rules if self._wanted(self._level, rule)}
        if not wanted:
            return iter(())
        document, surroundings = self._document, self._surroundings
        results, self._user_shapes_had_targets, gaps = shapes.run(document, surroundings.seen_with(document))
        self._not_checked += gaps
        own = (result for result in results if result.focus is None or surroundings.is_for(document, result.focus))
        return user_faults(document, [result for result in own if not self._selection.why_not(result.rule)])

    def _with_dead_links(self, fault: Fault) -> Fault:
        """An attribute's finding says why its link reaches nothing, and the link is then not reported again."""
        missing = (value.iri for value in fault.candidate.faulty_values if isinstance(value, MissingNode))
        if not (dead := list(filter(None, map(self._document.dead_links.get, missing)))):
            return fault
        self._told.update(dead)
        message = " ".join([fault.candidate.message, *(f"{d.message[0].upper()}{d.message[1:]}." for d in dead)])
        return replace(fault, candidate=replace(fault.candidate, message=message))

    def _unusable_statements(self) -> list[Finding]:
        untold = [fault for fault in self._document.faults if fault not in self._told]
        is_reported = untold and self._is_reported(STATEMENT_RULE)
        return [self._maker.of_text(fault, STATEMENT_RULE, "violation") for fault in untold] if is_reported else []

    def _syntax(self, diagnostics: list[Diagnostic], severity: Severity) -> list[Finding]:
        is_reported = diagnostics and self._is_reported(SYNTAX_RULE)
        return [self._maker.of_text(each, SYNTAX_RULE, severity) for each in diagnostics] if is_reported else []
