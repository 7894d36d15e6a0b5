"""Turns the faults of one document into findings, with their places, parts and fingerprints."""

from __future__ import annotations

from functools import cached_property

from stepgraph.base.errors import Diagnostic
from stepgraph.documents import Document
from stepgraph.express.schema import Attribute, Rule
from stepgraph.rdf.shacl.express_source import attribute_text, rule_text
from stepgraph.rdf.shacl.shape import Severity
from stepgraph.validation.common_rules import explained
from stepgraph.validation.findings import Finding
from stepgraph.validation.fingerprints import Fingerprints, FirstFingerprints
from stepgraph.validation.part_paths import PartFinder
from stepgraph.validation.repeated_findings import Fault
from stepgraph.validation.report import SYNTAX_RULE


class FindingMaker:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._schema = document.model.vocabulary.schema
        self._fingerprints = Fingerprints(self._schema)
        self._parts = PartFinder(document)
        self._express: dict[object, str] = {}

    def of_fault(self, fault: Fault, repeats: str | None) -> Finding:
        document, instance, screening = self._document, fault.instance, fault.screening
        file, line = document.place(instance) if instance else (document.name, None)
        identity = screening.rule, fault.level, fault.severity, instance, fault.candidate.message
        sheet = document.sheet_of(instance) if instance else ""
        finding = Finding(
            file=file,
            line=line,
            instance=None if instance is None or instance.number is None else f"#{instance.number}",
            focus=document.iri_of(instance) if instance else document.iri,
            level=fault.level,
            kind=screening.kind,
            rule=screening.rule,
            severity=fault.severity,
            message=f"In the sheet '{sheet}': {fault.candidate.message}" if sheet else fault.candidate.message,
            entity=repr(instance.type) if instance else None,
            express=self._text_of(screening.source),
            shape=fault.shape,
            repeats=repeats,
            fingerprint=self._fingerprints.of(*identity),
            part=self._parts.part_of(instance) if instance else None,
            _input_iri=document.iri,
            _first_fingerprint=self._first_fingerprints.of(*identity) if document.model.bundled else "",
            _shacl_results=fault.shacl_results,
        )
        is_of_step_mim = fault.level == "mim" and document.model.arm is not None and not fault.is_of_user_shape
        return explained(finding, has_remark=bool(self._schema.note(finding.rule).text)) if is_of_step_mim else finding

    def of_text(self, diagnostic: Diagnostic, rule: str, severity: Severity) -> Finding:
        level = self._document.model.vocabulary.level
        return Finding(
            file=self._document.name,
            line=diagnostic.line,
            focus=self._document.iri,
            level=level,
            kind="syntax" if rule == SYNTAX_RULE else "structure",
            rule=rule,
            severity=severity,
            message=diagnostic.message,
            fingerprint=self._fingerprints.of(rule, level, severity, None, diagnostic.message),
            _input_iri=self._document.iri,
        )

    @cached_property
    def _first_fingerprints(self) -> FirstFingerprints:
        return FirstFingerprints(self._document)

    def _text_of(self, source: object) -> str | None:
        if source not in self._express and isinstance(source, Rule | Attribute):
            self._express[source] = rule_text(source) if isinstance(source, Rule) else attribute_text(source)
        return self._express.get(source)
