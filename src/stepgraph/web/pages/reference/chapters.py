"""What the reference is written from: the bundled schemas, and the OWL and SHACL published from them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import PurePosixPath

import pyoxigraph

from stepgraph.base import bundled
from stepgraph.express.schema import DefinedType, Entity, GlobalRule, Module, Note, Rule
from stepgraph.rdf.namespaces import ARM, HOME, MIM, PROV, SG
from stepgraph.rdf.statement_sources import ParsedSource
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.schemas import Model, bundled_arm, bundled_mim
from stepgraph.web.pages.addresses import term_name

LEVELS = ("arm", "mim")
_SHAPE_START = re.compile(r"\n\n(?=\S+\n +a sh:)")
_SHAPE_RULE = re.compile(r'^ +sg:rule "([^"]+)"', re.MULTILINE)


def vocabulary(level: str) -> Vocabulary:
    return bundled_arm() if level == "arm" else bundled_mim()


def level_of(iri: str) -> str | None:
    return "arm" if iri.startswith(ARM) else "mim" if iri.startswith(MIM) else None


def declaration_of(iri: str) -> Entity | DefinedType | None:
    if (level := level_of(iri)) is None:
        return None
    terms, name = vocabulary(level), iri.partition("#")[2].lower()
    if (entity := terms.schema.entities.get(name)) and terms.entity(entity) == iri:
        return entity
    return type_ if (type_ := terms.schema.types.get(name)) and terms.type(type_) == iri else None


def rules_of(level: str) -> list[Rule]:
    schema = vocabulary(level).schema
    owners: list[Entity | DefinedType | GlobalRule] = [*schema.entities.values(), *schema.types.values()]
    return [rule for owner in [*owners, *schema.global_rules.values()] for rule in owner.rules]


def most_specific(classes: Iterable[str]) -> list[str]:
    """Leaves out supertypes, and the classes of outside libraries where there are entities."""
    classes = list(classes)
    above = {PROV + "Entity"}
    for class_ in classes:
        if isinstance(entity := declaration_of(class_), Entity):
            above |= {vocabulary(level_of(class_) or "").entity(ancestor) for ancestor in entity.lineage[:-1]}
    leaves = [class_ for class_ in classes if class_ not in above]
    return [class_ for class_ in leaves if class_.startswith(HOME) and not class_.startswith(SG)] or leaves


@cache
def ontology(name: str) -> ParsedSource:
    """The terms of `arm`, `mim` or `sg`."""
    return ParsedSource(pyoxigraph.parse(path=bundled.ONTOLOGY / f"{name}.ttl"))


@dataclass(frozen=True)
class Chapter:
    """One module with its two schemas, or one schema of the integrated resources."""

    name: str
    schemas: Mapping[str, Module]
    """The chapter's modules, by level."""
    note: Note

    @property
    def title(self) -> str:
        return self.note.fields.get("title", self.name)

    @property
    def path(self) -> str:
        return f"ontology/module/{self.name}"

    @property
    def standard(self) -> str:
        part = self.note.fields.get("part")
        return f"{'ISO/TS' if 'arm' in self.schemas and len(part) > 3 else 'ISO'} 10303-{part}" if part else ""


def chapter_name(module: str) -> str:
    return module.removesuffix("_arm").removesuffix("_mim")


@cache
def chapters() -> Mapping[str, Chapter]:
    schemas: dict[str, dict[str, Module]] = defaultdict(dict)
    notes: dict[str, Note] = {}
    for level in LEVELS:
        schema = vocabulary(level).schema
        for module in schema.modules.values():
            schemas[chapter_name(module.name)][level] = module
            notes.setdefault(chapter_name(module.name), schema.note(module.name))
    return {name: Chapter(name, schemas[name], notes[name]) for name in sorted(schemas)}


def module_files(module: Module, level: str) -> dict[str, str]:
    """Where its OWL, EXPRESS and shapes would be among the downloads."""
    source = PurePosixPath("download", module.file)
    shapes = f"download/shapes/{bundled.shapes_name(module.name, level)}"
    return {"OWL": str(source.with_suffix(".ttl")), "SHACL": shapes, "EXPRESS": str(source)}


@cache
def shapes_by_rule(module: str, level: str) -> Mapping[str, str]:
    """The published Turtle of each rule's shapes."""
    file = bundled.SHAPES / bundled.shapes_name(module, level)
    found: dict[str, list[str]] = defaultdict(list)
    for shape in _SHAPE_START.split(file.read_text(encoding="utf-8")) if file.is_file() else ():
        if rule := _SHAPE_RULE.search(shape):
            found[rule[1].lower()].append(shape.strip())
    return {rule: "\n\n".join(shapes) for rule, shapes in found.items()}


def rule_owner(rule: str, level: str) -> str | None:
    """The path of the page that explains a finding's rule, if it is a bundled one."""
    if level not in LEVELS:
        return None
    terms, name = vocabulary(level), rule.partition(".")[0].lower()
    owner = terms.schema.entities.get(name) or terms.schema.types.get(name) or terms.schema.global_rules.get(name)
    if isinstance(owner, GlobalRule):
        return chapters()[chapter_name(owner.module)].path
    return owner and f"ontology/{term_name(iri_of(terms, owner))}"


def iri_of(terms: Vocabulary, declaration: Entity | DefinedType) -> str:
    return terms.entity(declaration) if isinstance(declaration, Entity) else terms.type(declaration)


def mapping_text(entity: Entity) -> str:
    return _model().mappings.text_of(entity)


@cache
def _model() -> Model:
    return Model(vocabulary=bundled_mim(), description="", bundled=True)
