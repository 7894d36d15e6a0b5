"""Checks one document: its syntax, its records, each level, the advice and the user's shapes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

from stepgraph.base.errors import Diagnostic, InputError, LimitError
from stepgraph.documents import Document
from stepgraph.documents.binding import FilePopulation
from stepgraph.express.instances import Population
from stepgraph.rdf.namespaces import SH
from stepgraph.rdf.shacl.shape import Severity, shape_iri
from stepgraph.rdf.vocabulary import Level
from stepgraph.validation.advice import advise, all_advice
from stepgraph.validation.bundled_arm_fit import unfit_for_bundled_arm
from stepgraph.validation.closed_shells import SHELL_RULES
from stepgraph.validation.coverage_of_file import why_partial
from stepgraph.validation.finding_maker import FindingMaker
from stepgraph.validation.graphs import LevelGraph
from stepgraph.validation.levels import check_level
from stepgraph.validation.record_faults import lacking_entities, missing_references, unknown_records
from stepgraph.validation.repeats import Fault, repeated_rules
from stepgraph.validation.report import (
    ENTITY_RULE,
    REFERENCE_RULE,
    SYNTAX_RULE,
    CheckedFile,
    Finding,
    NotChecked,
    Report,
    ResultTerms,
    summed,
)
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


def syntax_warnings(document: Document) -> list[Diagnostic]:
    """The document's warnings about its text, as opposed to those about its schema or its mapping."""
    if document.exchange is not None:
        told = {warning.message for warning in document.exchange.diagnostics}
        return [warning for warning in document.warnings if warning.message in told]
    about_schema = {warning.message for warning in document.model.warnings}
    return [warning for warning in document.warnings if warning.message not in about_schema]


def warnings_in_report(document: Document) -> set[Diagnostic]:
    """Those of the document's warnings that a check reports as findings, and that need not be shown twice."""
    return {*syntax_warnings(document), *document.unreadable_warnings}


def _terms_of(result: ShaclResult) -> ResultTerms:
    stated = {"sourceShape": f"<{result.shape}>", "sourceConstraintComponent": f"<{result.component}>"}
    found = {"resultPath": result.path, "value": result.value}
    return (*stated.items(), *((name, term) for name, term in found.items() if term))


class FileCheck:
    def __init__(self, document: Document, settings: CheckSettings, user_shapes: UserShapes | None) -> None:
        self._document = document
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

    def run(self) -> Report:
        document, findings = self._document, self._findings
        unparsed = document.exchange.check_syntax() if document.exchange is not None else []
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
        findings += self._syntax(syntax_warnings(document), "warning")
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
        names = [SYNTAX_RULE, REFERENCE_RULE, ENTITY_RULE, *SHELL_RULES, *rule_names(v.schema for v in vocabularies)]
        return names + [advice.rule for advice in all_advice()] + self._user_rules

    def _check_rules(self) -> int:
        """Returns how many instances were checked."""
        unfit = unfit_for_bundled_arm(self._document)
        faults = [] if unfit else [fault for graph in self._graphs for fault in self._faults(graph)]
        faults += list(self._record_faults(faults))
        faults += self._user_faults(self._user_shapes) if self._user_shapes and not unfit else ()
        self._findings += map(self._maker.of_fault, faults, repeated_rules(faults))
        if unfit:
            self._not_checked.append(unfit)
            return 0
        instances = self._count_instances()
        self._not_checked += self._left_out_of_graph()
        if not ((instances or self._user_shapes_had_targets) and self._applied):
            unknown = "the schema knows none of its records" if self._record_count else "it has no records"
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

    @property
    def _record_count(self) -> int:
        if self._document.exchange is not None:
            return len(self._document.exchange)
        return sum(self._records.counts().values() if self._records else ()) + self._document.passed_over().total()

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
        """For a rule about the file's text, which counts as left out only if the file breaks it."""
        if why_not := self._selection.why_not(rule):
            self._left_out[self._level, rule] = why_not
        return not why_not

    def _unwanted(self) -> Iterator[NotChecked]:
        for (_, rule), why in self._left_out.items():
            yield NotChecked(rule if why == "ignored" else "other rules", 1, why)

    def _count_instances(self) -> int:
        """Those of the level that the file is written at. Unknown ones, at any level, are listed as not checked."""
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
        document, records = self._document, self._record_count
        counts = self._records.counts() if instances and self._records else {}
        wholly_checked = sum(count for type_, count in counts.items() if not type_.unknown)
        not_of_schema = {*self._user_rules, *(advice.rule for advice in all_advice())}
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
        for advice, screening in advise(graph, engine, wanted) if vocabulary.level == "arm" else ():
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
        results, self._user_shapes_had_targets, gaps = shapes.run(self._document) if wanted else ([], False, [])
        self._not_checked += gaps
        return user_faults(self._document, [r for r in results if not self._selection.why_not(r.rule)])

    def _syntax(self, diagnostics: list[Diagnostic], severity: Severity) -> list[Finding]:
        is_reported = diagnostics and self._is_reported(SYNTAX_RULE)
        return [self._maker.of_syntax(diagnostic, severity) for diagnostic in diagnostics] if is_reported else []
