"""Writes a population as N-Triples."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from stepgraph.base.errors import Diagnostic
from stepgraph.base.limits import Limits
from stepgraph.base.values import Ref, Typed
from stepgraph.express import tree
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.express.schema import Attribute, InstanceType
from stepgraph.rdf import terms
from stepgraph.rdf.labels import Labels, fallback_label
from stepgraph.rdf.namespaces import DEFAULT_BASE
from stepgraph.rdf.nodes import Nodes
from stepgraph.rdf.terms import INTEGER, TYPE
from stepgraph.rdf.value_writer import ValueWriter
from stepgraph.rdf.vocabulary import Vocabulary

if TYPE_CHECKING:
    from stepgraph.express.evaluator import Evaluator

CHUNK_LINES = 2_000
"""Few enough for a chunk to stay in the processor's cache."""


@dataclass(frozen=True, slots=True)
class Slot:
    """How one attribute of one instance type is written."""

    attribute: Attribute
    properties: tuple[str, ...]
    """The first declaration's, then each name that RENAMED gives it."""
    is_set: bool
    type: tree.Type
    """The type of a set's members, and otherwise of the whole value."""
    read_type: tree.Type
    """The same, or what a GENERIC is redeclared as."""
    type_property: str | None
    is_derived: bool


@dataclass(frozen=True, slots=True)
class Layout:
    """How the instances of one type are written."""

    classes: tuple[str, ...]
    explicit: tuple[Slot, ...]
    derived: tuple[Slot, ...]
    has_inverse: bool
    typing: tuple[str, ...]
    """Joined by a subject, these are the triples that state its classes."""


def layout_of(type_: InstanceType, vocabulary: Vocabulary) -> Layout:
    is_arm = vocabulary.level == "arm"
    names: dict[Attribute, dict[str, None]] = {}
    for attribute in (a for entity in type_.entities for a in entity.attributes):
        name = vocabulary.declared_property(attribute) if is_arm else vocabulary.property(attribute)
        names.setdefault(attribute.origin, {})[f"<{name}>"] = None

    def slot(attribute: Attribute) -> Slot:
        form = vocabulary.form(attribute)
        is_set = form.layout == "set"
        plain = form.layout == "single" and vocabulary.is_plain_select(form.member)
        type_property = f"<{vocabulary.value_type_property(attribute)}>" if plain else None
        written, read = attribute.type, declarations[attribute].read_type
        if is_set:
            base = vocabulary.schema.base_type(read)
            written, read = form.member, base.element if isinstance(base, tree.AggregateType) else form.member
        is_derived = declarations[attribute].kind == "derived"
        return Slot(attribute, tuple(names[attribute]), is_set, written, read, type_property, is_derived)

    declarations = type_.declarations
    entities = [*type_.unknown, *(entity.name for entity in reversed(type_.entities))]
    classes = tuple(f"<{vocabulary.entity(name)}>" for name in entities)
    return Layout(
        classes=classes,
        typing=("", *(f" {TYPE} {class_} .\n" for class_ in classes)),
        explicit=tuple(slot(attribute) for attribute in type_.slots),
        derived=tuple(slot(origin) for origin, held in declarations.items() if is_arm and held.kind == "derived"),
        has_inverse=any(attribute.kind == "inverse" for attribute in declarations),
    )


class Encoder:
    def __init__(self, population: Population, vocabulary: Vocabulary, nodes: Nodes, limits: Limits) -> None:
        self.population = population
        self.vocabulary = vocabulary
        self.nodes = nodes
        self.values = ValueWriter(vocabulary, nodes, vocabulary.level)
        self.labels = Labels(vocabulary.schema, self.derive)
        self._limits = limits
        self._layouts: dict[InstanceType, Layout] = {}

    @cached_property
    def _evaluator(self) -> Evaluator:
        from stepgraph.express.evaluator import Evaluator

        return Evaluator(self.population, limits=self._limits)

    def derive(self, instance: Instance, attribute: Attribute) -> Any:
        return self._evaluator.derive(instance, attribute)

    def underived(self) -> Iterator[Diagnostic]:
        """A warning for each attribute whose derivation failed, and which is therefore not in the graph."""
        failures = self._evaluator.underived if "_evaluator" in vars(self) else {}
        first = {attribute: (instance, why) for (instance, attribute), why in reversed(failures.items())}
        for attribute, (instance, why) in first.items():
            yield Diagnostic(f"{attribute.id} could not be derived: {why}", line=instance.line)

    def layout(self, type_: InstanceType) -> Layout:
        if type_ not in self._layouts:
            self._layouts[type_] = layout_of(type_, self.vocabulary)
        return self._layouts[type_]

    def known(self, progress: Callable[[int, int], object] = lambda done, total: None) -> Iterator[str]:
        """The triples of the instances that the schema knows, in the order of their numbers."""
        instances = sorted(self.population, key=lambda instance: instance.number or 0)
        progress(0, len(instances))
        for done, instance in enumerate(instances):
            self.write(instance)
            if len(self.values.lines) > CHUNK_LINES:
                progress(done, len(instances))
                yield self.values.take()
        progress(len(instances), len(instances))
        yield self.values.take()

    def stubs(self, is_described: Callable[[Instance | Ref], bool] = lambda outsider: False) -> str:
        """Mark each unknown, unmapped or missing instance that was referred to, unless the graph describes it."""
        lines = self.values.lines
        for outsider in self.values.outsiders:
            subject = f"<{self.nodes.iri(outsider)}>"
            if not is_described(outsider):
                if isinstance(outsider, Ref):
                    lines.append(f"{subject} {TYPE} {terms.MISSING_CLASS} .\n")
                else:
                    self._provenance(subject, outsider)
                    lines += [f"{subject} {TYPE} {terms.UNKNOWN_CLASS} .\n"] if outsider.is_unknown else []
            if isinstance(outsider, Instance) and self.vocabulary.level == "arm":
                lines.append(f"{subject} {terms.LABEL} {terms.string(fallback_label(outsider))} .\n")
                lines += [] if outsider.is_unknown else [f"{subject} {TYPE} {terms.UNMAPPED_CLASS} .\n"]
        return self.values.take()

    def write(self, instance: Instance) -> None:
        lines, layout = self.values.lines, self.layout(instance.type)
        subject = f"<{self.nodes.iri(instance)}>"
        own = [subject.join(layout.typing)]
        if self.vocabulary.level == "arm":
            own.append(f"{subject} {terms.LABEL} {terms.string(self.labels.of(instance))} .\n")
        for slot, value in zip(layout.explicit, instance.values, strict=True):
            if slot.is_derived and (value is None or layout.derived):
                continue
            if slot.is_set or slot.type_property:
                own += self.attribute(subject, slot, value)
            elif value is not None:
                term = self.values.term(value, slot.type)
                for property_ in slot.properties:
                    own.append(f"{subject} {property_} {term} .\n")
        for slot in layout.derived:
            own += self.derived_attribute(subject, slot, instance)
        for name, value in instance.extras.items() if instance.extras else ():
            members = value if isinstance(value, tuple) else () if value is None else (value,)
            own += [f"{subject} <{self.vocabulary.extra(name)}> {self.values.term(m)} .\n" for m in members]
        if layout.has_inverse and self.population.used_by_unknown(instance):
            own.append(f"{subject} {terms.USED_BY_UNKNOWN} {terms.TRUE} .\n")
        if instance.source is not None:
            own.append(f"{subject} {terms.MAPPED_FROM} <{self.nodes.iri(instance.source)}> .\n")
        lines += own
        self._provenance(subject, instance)
        if instance.verbatim:
            self.values.positional(subject, instance.verbatim)
        for flaw in instance.flaws:
            node = self.values.blank()
            lines.append(f"{subject} {terms.FLAW} {node} .\n{node} {terms.RULE} {terms.string(flaw.rule)} .\n")
            lines.append(f"{node} {terms.COMMENT} {terms.string(flaw.message)} .\n")

    def derived_attribute(self, subject: str, slot: Slot, instance: Instance) -> list[str]:
        value = self.derive(instance, slot.attribute)
        # An entity that an expression constructs is no node of the graph.
        constructed = not isinstance(value, str) and any(found.key == "constructed" for found in instances_in(value))
        return [] if value is None or value == () or constructed else self.attribute(subject, slot, value)

    def attribute(self, subject: str, slot: Slot, value: Any) -> list[str]:
        """The triples about `subject` itself. Those of lists and typed parameters go to `values`."""
        if value is None or (slot.is_set and value == ()):
            usual = slot.attribute.optional == (value is None)
            marker = terms.UNSET_SET if value is None else terms.EMPTY_SET
            return [] if usual or not slot.is_set else [f"{subject} {marker} {slot.properties[0]} .\n"]
        if slot.is_set and isinstance(value, tuple):
            objects = list(dict.fromkeys([self.values.term(member, slot.type) for member in value]))
        else:
            objects = [self.values.term(value, slot.type)]
        lines = [f"{subject} {property_} {term} .\n" for property_ in slot.properties for term in objects]
        if slot.type_property and isinstance(value, Typed):
            lines.append(f"{subject} {slot.type_property} <{self.vocabulary.type(value.type)}> .\n")
        return lines

    def _provenance(self, subject: str, instance: Instance) -> None:
        lines, origin, line = self.values.lines, self.nodes.origin(instance), instance.line
        if origin is not None:
            lines.append(f"{subject} {terms.DERIVED_FROM} <{origin}> .\n")
        if instance.number is not None:
            lines.append(f'{subject} {terms.INSTANCE} "{instance.number}"^^{INTEGER} .\n')
        if line is not None:
            lines.append(f'{subject} {terms.LINE} "{line}"^^{INTEGER} .\n')


def encode(population: Population, vocabulary: Vocabulary, file: str = DEFAULT_BASE + "file/data") -> str:
    """The N-Triples of a population that no document holds."""
    encoder = Encoder(population, vocabulary, Nodes(file, vocabulary.level), Limits())
    return "".join(encoder.known()) + encoder.stubs()
