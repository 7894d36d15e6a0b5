"""Chooses the schema for an input: one given by the user, else an installed one, else a bundled one."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from stepgraph.base.errors import Diagnostic
from stepgraph.base.options import Options
from stepgraph.express.schema import Schema
from stepgraph.rdf.namespaces import MIM
from stepgraph.rdf.vocabulary import Level, Vocabulary
from stepgraph.schemas.fetchable import fetch_name, fetchable_schemas, how_to_get
from stepgraph.schemas.installed import RememberedSchema, installed_by_name, remembered_schemas
from stepgraph.schemas.installing import edition_of
from stepgraph.schemas.library import (
    LongForm,
    OwnModule,
    bundled_with,
    installed_text,
    load_long_form,
    module_texts,
    read_own_module,
    read_schema_text,
)
from stepgraph.schemas.model import Model
from stepgraph.schemas.schema_names import SchemaName, level_by_content

_MOST_FAULTS_SHOWN = 3


@dataclass(frozen=True, slots=True)
class _Candidate:
    name: SchemaName
    label: str
    source: LongForm | RememberedSchema
    is_installed: bool = True


def select(
    schema_names: Sequence[str], options: Options, *, level: Level | None = None, entities: Container[str] = ()
) -> Model:
    """The model for a file with these FILE_SCHEMA entries.

    `level` is that of the nodes of an RDF input. `entities` are the file's keywords, in lower case:
    they decide the level when the schema name is a private one.
    """
    names = [name for name in map(SchemaName.read, schema_names) if name.name]
    offered = _given(options)
    builder = _ModelBuilder(names, offered, options)
    given = [candidate for candidate in offered if _can_read(candidate.name, names, level)]
    match = _best(names, given)
    if match or len(given) == 1:
        if names and not match and level != "arm":
            builder.warn(
                f"the header names {builder.header}, but the file is read as {given[0].name}, given by --schema"
            )
        chosen = match or given[0]
        model = builder.long_form(chosen, "given by --schema")
        if level == "arm" and chosen.name.level == "mim":
            model.description = f"bundled ARM (the graph has no MIM nodes for {chosen.label} to check)"
        return model
    if given and names:
        builder.warn(f"none of the schemas given by --schema is {builder.header}, which the header names")
    elif offered and level is None:
        # No warning, because `export` is rightly given a schema of the other level for its output.
        labels = " and ".join(candidate.label for candidate in offered)
        builder.remarks.append(f"{labels}, given by --schema, cannot read a file of {builder.header}")
    # A graph of one level holds nothing that the other level's schema could check.
    fitting = [name for name in names if level is None or (name.level or "mim") == level]
    installed = [
        _Candidate(SchemaName(e.schema.lower(), e.edition), e.name, e) for e in remembered_schemas(options=options)
    ]
    if match := _best(fitting, installed):
        # Stored graphs hold this word in their description of the schema, so it stays.
        return builder.long_form(match, "remembered")
    named_level = next((name.level for name in fitting if name.level), None)
    if named_level or not fitting or level == "arm":
        return builder.bundled(named_level or level or "mim", fitting)
    if guessed := level_by_content(entities):
        builder.warn(
            f"{builder.header} is not a known schema; by its entities the file is read as STEP {guessed.upper()}"
        )
        return builder.bundled(guessed, [])
    builder.warn(f"no schema is known for {builder.header}; {how_to_get(schema_names)}")
    return builder.model(_empty(names[0].name), f"none: {builder.header} is not known", bundled=False)


@cache
def _empty(name: str) -> Vocabulary:
    plain = "".join(character if character.isascii() and character.isalnum() else "_" for character in name)
    return Vocabulary(Schema(plain), "mim", step=False)


def _given(options: Options) -> list[_Candidate]:
    """The schemas in the given files, except those that another of them imports."""
    paths = dict.fromkeys(str(path) for path in options.schemas if not Path(path).is_dir())
    named = {read_schema_text(path, options): installed_by_name(path, options) for path in paths}
    texts = list(named)
    forms = [load_long_form(text, options, [other for other in texts if other is not text]) for text in texts]
    candidates = []
    for text, form in zip(texts, forms, strict=True):
        if not any(text in other.texts and len(other.texts) > len(form.texts) for other in forms):
            schema = form.vocabulary.schema
            entry = named[text]
            edition, label = (entry.edition, entry.name) if entry else (edition_of(text, schema), Path(text.file).name)
            candidates.append(_Candidate(SchemaName(schema.name, edition), label, form, is_installed=bool(entry)))
    return candidates


def _can_read(offered: SchemaName, names: Sequence[SchemaName], level: Level | None) -> bool:
    """ARM and MIM share entity names but not attributes, so a schema of one never reads a file of the other."""
    if level == "mim":
        return offered.level != "arm"
    if level is None and offered.level and names:
        return any(name.level in (None, offered.level) for name in names)
    return True


def _best(names: Sequence[SchemaName], candidates: Sequence[_Candidate]) -> _Candidate | None:
    for name in names:
        if fitting := [candidate for candidate in candidates if candidate.name.family == name.family]:
            return max(reversed(fitting), key=lambda candidate: _fit(name, candidate.name))
    return None


def _fit(wanted: SchemaName, offered: SchemaName) -> tuple[bool, bool, int]:
    """A sort key that prefers the edition asked for, else the next later one (it is meant to read
    earlier files too), else the latest."""
    edition = offered.edition or 0
    covers = wanted.edition is not None and edition >= wanted.edition
    return offered.name == wanted.name, covers, -edition if covers else edition


class _ModelBuilder:
    """Collects what there is to say about the choice of schema, and makes the model."""

    def __init__(self, names: Sequence[SchemaName], given: Sequence[_Candidate], options: Options) -> None:
        self.header = " and ".join(map(str, names))
        self.remarks: list[str] = []
        """What the description adds in brackets."""
        self._names = names
        forms = (candidate.source for candidate in given if isinstance(candidate.source, LongForm))
        self._mim_long_form = next((form for form in forms if form.vocabulary.namespace == MIM), None)
        self._options = options
        self._warnings: list[Diagnostic] = []
        folders = dict.fromkeys(Path(path) for path in options.schemas if Path(path).is_dir())
        self._modules: tuple[OwnModule, ...] = tuple(read_own_module(folder, options) for folder in folders)

    def warn(self, message: str) -> None:
        self._warnings.append(Diagnostic(message))

    def long_form(self, candidate: _Candidate, why: str) -> Model:
        form = candidate.source
        if isinstance(form, RememberedSchema):
            form = load_long_form(installed_text(form, self._options), self._options)
        # The faults of an installed schema were shown when it was added.
        faults = [] if candidate.is_installed else form.vocabulary.schema.faults
        if len(faults) <= _MOST_FAULTS_SHOWN:
            self._warnings += faults
        else:
            summary = f"this schema has {len(faults)} faults, which 'stepgraph compile' lists; the rest of it is used"
            self._warnings.append(Diagnostic(summary, form.texts[-1].file))
        if form.vocabulary.namespace == MIM:
            self._mim_long_form = form
        declared = next((name for name in self._names if name.family == candidate.name.family), None)
        if declared:
            self._warn_of_later_edition(declared, candidate)
        edition = f" edition {candidate.name.edition}" if candidate.name.edition else ""
        self.remarks.insert(0, f"{candidate.label}, {why}")
        vocabulary = form.with_modules(self._modules, self._options)
        return self.model(vocabulary, f"{candidate.name}{edition}", bundled=False, own_protocol=bool(declared))

    def _warn_of_later_edition(self, declared: SchemaName, used: _Candidate) -> None:
        edition = used.name.edition
        if not (declared.edition and edition and declared.edition > edition):
            return
        message = (
            f"the header declares edition {declared.edition} of {declared}, but {used.label} is edition {edition}, "
            "so what has changed since then may be reported as a fault"
        )
        latest = fetchable_schemas().get(fetch_name([declared.name]) or "")
        if latest and (latest.edition or 0) > edition:
            message += f"; 'stepgraph schema fetch {latest.name}' gets edition {latest.edition}"
        self.warn(message)

    def bundled(self, level: Level, names: Sequence[SchemaName]) -> Model:
        vocabulary = bundled_with(self._modules, level, self._options)
        lacking = [name for name in names if name.level == level and name.name not in vocabulary.schema.modules]
        if lacking and level == "arm":
            advice = how_to_get([lacking[0].name])
            self.warn(f"{lacking[0]} is read with the bundled ARM, whose attribute order may differ; {advice}")
        if lacking:
            self.remarks.insert(0, f"the full schema of {lacking[0]} is not installed")
        return self.model(vocabulary, f"bundled {level.upper()}", bundled=True)

    def model(self, vocabulary: Vocabulary, description: str, *, bundled: bool, own_protocol: bool = False) -> Model:
        if self.remarks:
            description += f" ({'; '.join(self.remarks)})"
        if self._modules:
            description += ", with " + ", ".join(module.name for module in self._modules)
            self._warn_of_modules(vocabulary)
        return Model(
            vocabulary=vocabulary,
            description=description,
            bundled=bundled,
            own_protocol=own_protocol,
            file_schemas=tuple(name.name for name in self._names),
            warnings=list(dict.fromkeys(self._warnings)),
            modules=self._modules,
            mim_long_form=self._mim_long_form,
            options=self._options,
        )

    def _warn_of_modules(self, used: Vocabulary) -> None:
        files = {text.file for text in (*module_texts(self._modules, "arm"), *module_texts(self._modules, "mim"))}
        for vocabulary in (bundled_with(self._modules, "arm", self._options), used):
            self._warnings += [fault for fault in vocabulary.schema.faults if fault.file in files]
        for module in self._modules:
            if not module.tables and used.level == "mim":
                self.warn(f"the module {module.name} has no .map table, so nothing is mapped to its entities")
