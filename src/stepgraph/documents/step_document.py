"""A Part 21 file as a document."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import PurePath

from stepgraph import part21, schemas
from stepgraph.base.errors import Diagnostic, InputError, LimitError
from stepgraph.base.options import Options
from stepgraph.base.progress import task
from stepgraph.base.wording import counted
from stepgraph.documents.binding import bind
from stepgraph.documents.data_sections import schemas_in_use, set_other_schemas_aside
from stepgraph.documents.document import Document
from stepgraph.documents.external_references import anchor_triples, external_reference_triples
from stepgraph.documents.file_node import file_triples
from stepgraph.documents.measured_bodies import MeasuredBodies
from stepgraph.documents.sources import Source
from stepgraph.documents.unknown_records import unknown_triples
from stepgraph.express.instances import Instance, Population
from stepgraph.rdf.encoder import Encoder

_MOST_FAULTS_NAMED = 10


class StepDocument(Document):
    exchange: part21.ExchangeFile
    header: part21.Header
    is_step_data = True

    def __init__(self, source: Source, data: bytes, options: Options) -> None:
        with task(options, f"Reading {source.name}") as step:
            self.exchange = exchange = part21.parse(
                data, source.name, encoding=options.encoding, limits=options.limits, step=step, recover=True
            )
        exchange.prepare_fingerprint()
        super().__init__(source, options, lambda: exchange.fingerprint)
        self.header = self.exchange.header
        self._warn_of_unreadable_records()
        self._pass_on_warnings()
        used = {keyword for keywords in self.exchange.by_keywords for keyword in keywords}
        self.model = schemas.select(schemas_in_use(self.exchange), options, entities=used)
        for warning in (*self.model.warnings, *set_other_schemas_aside(self.exchange, self.model)):
            self.warn(warning)
        self.population = bind(self.exchange, self.model.vocabulary.schema)
        for warning in self.population.dialect.warnings(self.population.types.values()):
            self.warn(warning)
        self._measured = None
        if options.measure and self.mim:
            # Nothing is kept of a file that has no path, such as an upload.
            self._measured = MeasuredBodies(self.population, options, may_keep=source.path is not None)

    def _warn_of_unreadable_records(self) -> None:
        faults = self.exchange.check_syntax()
        if limit := next((fault for fault in faults if isinstance(fault, LimitError)), None):
            raise limit
        self.unreadable_warnings = [
            Diagnostic(f"{fault.cause}; reading went on, so a value may be missing or wrong", self.name, fault.line)
            for fault in faults[:_MOST_FAULTS_NAMED]
        ]
        if rest := faults[_MOST_FAULTS_NAMED:]:
            message = f"syntax faults in {counted(len(rest), 'more record')}, from this line on; shacl-check lists them"
            self.unreadable_warnings.append(Diagnostic(message, self.name, rest[0].line))
        for warning in self.unreadable_warnings:
            self.warn(warning)

    @property
    def is_measured(self) -> bool:
        return self._measured is not None

    def link_sections(self) -> part21.LinkSections:
        return self.exchange.link_sections()

    def as_step_file(self) -> StepDocument:
        return self

    def data_section_count(self) -> int:
        return len(self.exchange.data_sections)

    def syntax_faults(self) -> Sequence[InputError]:
        return self.exchange.check_syntax()

    def syntax_warnings(self) -> list[Diagnostic]:
        told = {warning.message for warning in self.exchange.diagnostics}
        return [warning for warning in self.warnings if warning.message in told]

    def record_count(self) -> int:
        return len(self.exchange)

    def keywords(self, instance: Instance) -> tuple[str, ...]:
        return super().keywords(instance) if instance.number is None else self.exchange.keywords(instance.number)

    def passed_over(self) -> Counter[tuple[str, str]]:
        count = len(self.exchange.external_references)
        return +Counter({("instances in the REFERENCE section", "they are in other files"): count})

    def _pass_on_warnings(self) -> None:
        """Records are parsed on demand, so the reader may have more to say after any work."""
        for warning in self.exchange.diagnostics:
            self.warn(warning)

    @property
    def mim(self) -> Population | None:
        return self.population if self.model.vocabulary.level == "mim" else None

    @cached_property
    def arm(self) -> Population | None:
        population = self.population if self.mim is None else self._mapped()
        self._pass_on_warnings()
        return population

    def _triples(self, *, with_mim: bool, with_arm: bool, unknown_records: bool, whole_header: bool) -> Iterator[str]:
        name = PurePath(self.name).name
        yield file_triples(self.iri, name, self.header, self.model.description, whole_header=whole_header)
        yield external_reference_triples(self.population, self.nodes)
        yield anchor_triples(self.population, self.arm if with_arm else None, self.nodes)
        described: set[object] = set(self.population.external_instances.values())
        if with_mim or self.mim is None:
            encoder = Encoder(self.population, self.model.vocabulary, self.nodes, self.options.limits)
            yield from self._own_triples(encoder, unknown_records)
            described.update(encoder.values.outsiders)
        if with_arm and self.mim is not None:
            encoder = self._arm_encoder()
            yield from self._known_triples(encoder)
            yield encoder.stubs(
                lambda outsider: (
                    outsider in described
                    or (with_mim and isinstance(outsider, Instance) and (unknown_records or not outsider.is_unknown))
                )
            )
        if with_arm:
            yield self._links()
        if with_arm and self.arm and self._measured:
            with task(self.options, f"Measuring {self.name}"):
                measures = self._measured.triples(self.arm, self.iri_of)
            for warning in self._measured.warnings():
                self.warn(warning)
            yield measures
        self._pass_on_warnings()

    def _own_triples(self, encoder: Encoder, unknown_records: bool) -> Iterator[str]:
        yield from self._known_triples(encoder)
        if unknown_records:
            outsiders = encoder.values.outsiders
            yield from unknown_triples(
                self.population, encoder.vocabulary, self.nodes, outsiders, self._writing_progress
            )
        yield encoder.stubs(
            lambda outsider: (
                isinstance(outsider, Instance)
                and (unknown_records or outsider.number in self.exchange.external_references)
            )
        )
