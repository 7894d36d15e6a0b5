"""An RDF file as a document. Its triples are kept as they are, and completed."""

from __future__ import annotations

import hashlib
from collections import ChainMap, Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Self, cast

from stepgraph import facts, schemas
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Options
from stepgraph.base.progress import task
from stepgraph.base.text import decode_text
from stepgraph.documents.document import Document
from stepgraph.documents.external_references import link_sections_in
from stepgraph.documents.file_node import FILE_CLASS, FILE_SCHEMA, SCHEMA_USED, header_of, plain_file_triples
from stepgraph.documents.links import link_triples
from stepgraph.documents.other_inputs import OtherInputs
from stepgraph.documents.rdf_links import LinkResolver, outward_terms
from stepgraph.documents.sources import Source
from stepgraph.express.instances import Instance, Population
from stepgraph.part21 import LinkSections
from stepgraph.rdf import terms
from stepgraph.rdf.completion import complete, state
from stepgraph.rdf.decoder import Decoder
from stepgraph.rdf.namespaces import ARM, DEFAULT_BASE, HOME, MIM, OWL, PROV, RDF, RDFS, SG, facts_graph
from stepgraph.rdf.nodes import MissingNode, Nodes
from stepgraph.rdf.rdf_reading import Subjects, format_of, parse_triples, tabulate, untabulate
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.rdf.writing import Format

_OTHER_SCHEMAS = f"<{HOME}schema/"
_SCHEMA_TERMS = (f"<{ARM}", f"<{MIM}", _OTHER_SCHEMAS)
_OF_CLASS_LIBRARIES = (f"<{OWL}Class>", f"<{RDFS}Class>", f"<{RDFS}subClassOf>", "/skos/core#")
_OWN_NAMESPACES = (f"<{HOME}", f"<{RDF}", f"<{PROV}")
_ONLY_ARM = "The graph holds only ARM data. For a full check, give the STEP file that it was made from."
_PIECE = 1 << 16


class RdfDocument(Document):
    is_readable_unlinked = True

    def __init__(self, source: Source, data: bytes, options: Options) -> None:
        text, about_encoding = decode_text(data, source.name, options.encoding)
        if not text or text.isspace():
            raise InputError("the file is empty", source.name)
        super().__init__(source, options, _fingerprint(text))
        for warning in about_encoding:
            self.warn(warning)
        with task(options, f"Reading {source.name}"):
            self._read(text, format_of(source.name, data) or "turtle")

    def _read(self, text: str, format_: Format) -> None:
        triples, graphs = parse_triples(text, format_, self.name, self.iri + "/", self.options.limits)
        self._subjects = self._tabulated(triples)
        files = {s: d for s, d in self._subjects.items() if FILE_CLASS in d.get(terms.TYPE, ())}
        if len(graphs - {subject[1:-1] for subject in files} - {g for g in graphs if g.endswith(facts_graph(""))}) > 1:
            self.warn(Diagnostic(f"its {len(graphs)} named graphs are read as one"))
        self._file_names = {s[1:-1]: name for s, d in files.items() for name in _texts(d.get(terms.LABEL, []))}
        step_files = [description for description in files.values() if SCHEMA_USED in description]
        if len(step_files) == 1:
            self.header = header_of(step_files[0], self.name, self.options.limits)
        self._classes = {class_ for d in self._subjects.values() for class_ in d.get(terms.TYPE, ())}
        self.model = self._select(self._classes, [t for d in files.values() for t in _texts(d.get(FILE_SCHEMA, []))])
        self.nodes = Nodes(self.iri, self.model.vocabulary.level, is_source=False)
        # A relative IRI and the default base serve under any base, so one file can be queried, served and published.
        self._bases = list(dict.fromkeys([self.base, DEFAULT_BASE, self.iri + "/"]))
        self._outward = outward_terms(triples, self._subjects, self._bases)
        self._decode_levels({})
        self._outward += [term for term in self._undescribed() if term not in self._outward]
        self.refers_to_others = bool(self._outward) and self.arm_vocabulary is not None
        self.is_step_data = bool(step_files) and not self.refers_to_others
        self.is_reference_data = self.refers_to_others or any(term in triples for term in _OF_CLASS_LIBRARIES)
        self._stated = triples if self.refers_to_others else ""
        self.why_never_full = _ONLY_ARM if self.mim is None else ""
        if self.options.measure and f"<{ARM}Body>" in self._classes and not self.is_measured:
            self.warn(Diagnostic("--measure cannot measure a graph; give the STEP file, or convert it with --measure"))

    def _tabulated(self, triples: str) -> Subjects:
        subjects = self._name_blank_instances(tabulate(triples, Nodes(self.iri, "arm").blank + "rdf"))
        self._drop_derived_facts(subjects)
        return subjects

    def _drop_derived_facts(self, subjects: Subjects) -> None:
        """They are derived afresh, since the graph may have been edited, or be given with other inputs now."""
        dropped: Counter[str] = Counter()
        for subject, description in list(subjects.items()):
            for property_ in facts.DERIVED_PROPERTIES.intersection(description):
                dropped[property_] += len(description.pop(property_))
            if not description:
                del subjects[subject]
        if not any(FILE_CLASS in description.get(terms.TYPE, ()) for description in subjects.values()):
            for property_, count in sorted(dropped.items()):
                name = property_[1:-1].replace(SG, "sg:")
                self.warn(Diagnostic(f"{name} is derived, so it is not read ({count} in all); state it in arm: terms"))

    def _decode_levels(self, outside: Mapping[str, Instance]) -> None:
        is_mim = self.model.vocabulary.level == "mim"
        self._mim = self._decode(self.model.vocabulary, {}) if is_mim else None
        below = ChainMap(self._mim.instances, cast("dict[str, Instance]", outside)) if self._mim else outside
        self._arm = self._decode(self.arm_vocabulary, below) if self.arm_vocabulary else None

    def _undescribed(self) -> Iterator[str]:
        """The values of attributes that are no instance here. A STEP file's lost record is in no other input either."""
        for term, outsider in self._arm.outsiders.items() if self._arm else ():
            is_record = isinstance(outsider, MissingNode) and "/mim/" in term
            classes = self._subjects[term][terms.TYPE]
            stands_for_record = terms.UNMAPPED_CLASS in classes or terms.INSTANCE in self._subjects[term]
            if term[0] == "<" and not (is_record or stands_for_record or term.startswith(_SCHEMA_TERMS)):
                yield term

    @classmethod
    def link_together(cls, documents: Sequence[Self], others: OtherInputs) -> None:
        for document in documents:
            document._link_to(others)

    def _link_to(self, others: OtherInputs) -> None:
        """It is decoded again, since what it derives and lacks depends on what the links reach."""
        assert self.arm_vocabulary
        self._subjects = self._tabulated(self._stated)
        resolver = LinkResolver(self._subjects, self.arm_vocabulary, others, self._bases)
        for term, message in resolver.resolve(self._outward).items():
            self.fault(message)
            self.dead_links[term[1:-1]] = self.faults[-1]
        for message in resolver.ambiguous:
            self.warn(Diagnostic(message))
        self._decode_levels(others.instances(self.arm_vocabulary))
        vars(self).pop("arm", None)

    def _name_blank_instances(self, subjects: Subjects) -> Subjects:
        """A finding and a page need an IRI to point to."""
        names = {
            subject: f"<{self.iri}/node/{subject.rpartition('rdf')[2]}>"
            for subject, description in subjects.items()
            if subject[0] == "_"
            and terms.VALUE not in description
            and any(c.startswith(_SCHEMA_TERMS) for c in description.get(terms.TYPE, ()))
        }
        if not names:
            return subjects
        return {
            names.get(subject, subject): {p: [names.get(t, t) for t in objects] for p, objects in description.items()}
            for subject, description in subjects.items()
        }

    def _select(self, classes: set[str], file_schemas: list[str]) -> schemas.Model:
        others = sorted({c[len(_OTHER_SCHEMAS) :].partition("#")[0] for c in classes if c.startswith(_OTHER_SCHEMAS)})
        has_mim = bool(others) or any(class_.startswith(f"<{MIM}") for class_ in classes)
        names = list(dict.fromkeys(file_schemas)) or [name.upper() for name in others]
        model = schemas.select(names, self.options, level="mim" if has_mim else "arm")
        for warning in model.warnings:
            self.warn(warning)
        return model

    def _decode(self, vocabulary: Vocabulary, below: Mapping[str, Instance]) -> Decoder | None:
        if not any(class_.startswith("<" + vocabulary.namespace) for class_ in self._classes):
            return None
        limits = self.options.limits
        decoder = Decoder(self._subjects, vocabulary, self.name, limits, below)
        decoder.decode()
        for contradiction in complete(self._subjects, decoder, self.nodes, limits):
            self.warn(Diagnostic(contradiction))
        self._warn_if_provenance_splits_data(decoder)
        if decoder.unexpected_properties:
            self._warn_of_unexpected_properties(decoder)
        if vocabulary.level == "arm":
            self._link(decoder.population)
        return decoder

    def _warn_if_provenance_splits_data(self, decoder: Decoder) -> None:
        """Provenance of the user's own splits the data as files do, which could hide a clash."""
        scopes = {instance.file for instance in decoder.instances.values()}
        if len(scopes) > 1 and not scopes <= {None, *self._file_names}:
            cause = f"prov:wasDerivedFrom splits its nodes into {len(scopes)} groups"
            self.warn(Diagnostic(f"{cause}; UNIQUE and global rules are checked within each group only"))

    def _warn_of_unexpected_properties(self, decoder: Decoder) -> None:
        extras = {extra.name for extra in self.model.mappings.extras}
        for name, count in decoder.unexpected_properties.items():
            if name not in extras:
                where = "a node whose entity has" if count == 1 else f"{count} nodes whose entities have"
                self.warn(Diagnostic(f"{decoder.vocabulary.prefix}:{name} stands on {where} no such attribute"))

    def _link(self, arm: Population) -> None:
        for subject, property_, term in link_triples(arm, self.nodes, self.base):
            # A converted graph already has its links, perhaps under another base.
            if property_ == terms.TYPE or property_ not in self._subjects[subject]:
                state(self._subjects, subject, property_, term)

    @property
    def mim(self) -> Population | None:
        return self._mim.population if self._mim else None

    @cached_property
    def arm(self) -> Population | None:
        if self._arm:
            return self._arm.population
        mapped = self._mapped()
        if mapped:
            mapped.spans_files = True
        return mapped

    def place(self, instance: Instance) -> tuple[str, int | None]:
        """The STEP file and line that the graph gives for it; otherwise the graph's own name."""
        original = self._file_names.get(instance.file or "")
        return (original, instance.line) if original else (self.name, None)

    def sheet_of(self, instance: Instance) -> str:
        return "".join(_texts(self._subjects.get(f"<{instance.key}>", {}).get(f"<{SG}sheet>", []))[:1])

    def description(self) -> str:
        return plain_file_triples(self.iri, self.name)

    @property
    def is_measured(self) -> bool:
        return any(f"<{SG}measuredArea>" in description for description in self._subjects.values())

    def link_sections(self) -> LinkSections:
        return link_sections_in(self._subjects)

    def is_copy_of_arm_file(self) -> bool:
        return self._mim is None and self.header is not None

    def arm_of_its_records(self) -> Population | None:
        return self._mapped() if self._arm else None

    def statements_without_attribute(self) -> Counter[str]:
        """A blank node is part of a value, or hangs on a property that is counted."""
        own = {term for decoder in (self._mim, self._arm) if decoder for term in decoder.instances}
        outward = set(self._outward)
        counts: Counter[str] = Counter()
        for subject, description in self._subjects.items():
            is_of_another_input = subject not in own and subject in outward
            for property_, objects in description.items() if subject[0] == "<" else ():
                is_ours = property_.startswith(_OWN_NAMESPACES) or property_ == terms.LABEL
                if not is_ours or (is_of_another_input and property_.startswith(_SCHEMA_TERMS)):
                    counts[property_] += len(objects)
        return counts

    def passed_over(self) -> Counter[tuple[str, str]]:
        read = tuple(f"<{decoder.vocabulary.namespace}" for decoder in (self._mim, self._arm) if decoder)
        found: Counter[tuple[str, str]] = Counter()
        for description in self._subjects.values():
            classes = [class_ for class_ in description.get(terms.TYPE, ()) if class_.startswith(_SCHEMA_TERMS)]
            if terms.VALUE in description or any(class_.startswith(read) for class_ in classes):
                continue
            if classes:
                found[classes[0][1:-1].rpartition("#")[2].lower(), "not in the schema"] += 1
            elif any(property_.startswith(_SCHEMA_TERMS) for property_ in description):
                found["nodes", "they have attributes, but no class of the schema"] += 1
        return found

    def unmapped(self) -> int:
        if not (self._mim and self._arm):
            return 0
        mapped_files = {instance.source.file for instance in self._arm.population if instance.source}
        others = {instance.file for instance in self._mim.population} - mapped_files
        return sum(instance.file in others for instance in self._mapped() or ()) if others else 0

    def _triples(self, *, with_mim: bool, with_arm: bool, unknown_records: bool, whole_header: bool) -> Iterator[str]:
        yield from untabulate(self._subjects)
        if with_arm and self._arm is None and self.arm:
            encoder = self._arm_encoder()
            yield from self._known_triples(encoder)
            yield encoder.stubs(lambda outsider: True)
            yield self._links()


def _fingerprint(text: str) -> str:
    """A digest of its words. All of them at once would take several times the memory of the text."""
    digest, start, separator = hashlib.sha256(), 0, b""
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        if words := text[start:end].split():
            digest.update(separator + "\n".join(words).encode())
            separator = b"\n"
        start = end
    return digest.hexdigest()


def _texts(objects: list[str]) -> list[str]:
    return [terms.split_literal(term)[0] for term in objects if term[0] == '"']
