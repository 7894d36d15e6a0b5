"""The things that people look for by name. assets/search.js ranks them in the same way for a static site."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from pyoxigraph import NamedNode

from stepgraph.base.wording import natural_order
from stepgraph.facts.identifiers import product_keys
from stepgraph.facts.physical import Physical
from stepgraph.facts.structure import Part
from stepgraph.rdf.namespaces import ARM, SG
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.results import text_of
from stepgraph.web.pages.addresses import local_name

_KINDS = [
    *(ARM + name for name in ("Part", "Requirement", "Product_class", "Software", "Information_product", "Document")),
    *(ARM + name for name in ("Product", "Product_concept", "Specification", "Specification_category", "Class")),
    *(ARM + name for name in ("Activity", "Activity_method", "Organization", "Person")),
    SG + "File",
]
"""The kinds of entry, in the order in which they are listed. A node of several counts as the first."""
_QUERY = """
SELECT ?node ?stable ?label ?id ?description ?file ?source WHERE {{
  ?node a <{}> .
  OPTIONAL {{ ?node prov:specializationOf ?stable }}
  OPTIONAL {{ ?node rdfs:label ?label }}
  OPTIONAL {{ ?node arm:id ?id }}
  OPTIONAL {{ ?node arm:description ?description }}
  OPTIONAL {{ ?node prov:wasDerivedFrom ?source . ?source rdfs:label ?file }}
}}"""
_ALIASES = "SELECT ?node ?alias WHERE { ?assignment arm:identifier ?alias . ?assignment arm:items ?node }"
_MATERIALS = """SELECT DISTINCT ?node ?material WHERE {
  ?property a arm:Assigned_property ; arm:name ?name FILTER CONTAINS(LCASE(STR(?name)), "material")
  ?property arm:described_element ?view . ?view arm:defined_version ?version . ?version arm:of_product ?node .
  ?link arm:property ?property ; arm:rep ?rep . ?rep arm:items ?item . ?item arm:string_value ?material
}"""
"""A material that is only the text of an ordinary property."""
_LONGEST_NOTE = 200


@dataclass
class SearchEntry:
    iri: str
    label: str
    kind: str
    id: str = ""
    notes: dict[str, None] = field(default_factory=dict)
    """Descriptions and further identifiers."""
    files: dict[str, None] = field(default_factory=dict)
    materials: dict[str, None] = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)
    page: str = ""
    """For a rule, which has no IRI, the path of the page that states it."""

    @property
    def material(self) -> str:
        return ", ".join(filter(None, self.materials))

    @property
    def note(self) -> str:
        return "; ".join(text for text in self.notes if text and text not in self.label)

    @property
    def short_note(self) -> str:
        note = self.note
        return note if len(note) <= _LONGEST_NOTE else note[:_LONGEST_NOTE] + "…"

    @property
    def origin(self) -> str:
        names = [name for name in self.files if name]
        return ", ".join(names) if len(names) <= 3 else f"{len(names)} files"

    @cached_property
    def words(self) -> str:
        return f"{self.label} {self.id} {self.note} {self.material}".casefold()


def read_entries(dataset: Dataset, physical: Physical) -> list[SearchEntry]:
    """A product that several files hold is one entry, under its stable IRI."""
    entries: dict[str, SearchEntry] = {}
    of_node: dict[str, SearchEntry] = {}
    rows = [(class_, row) for class_ in _KINDS for row in _rows(dataset, class_)]
    keys = product_keys({(node, source, id_) for _, (_, node, stable, id_, _, _, source) in rows if stable})
    keys_of_stable = Counter(stable for stable, _ in {(row[2], keys[row[1]]) for _, row in rows if row[2]})
    for class_, (label, node, stable, id_, description, file, _) in rows:
        iri = stable if keys_of_stable[stable] == 1 else node
        kind = local_name(class_).replace("_", " ")
        entry = of_node[node] = entries.setdefault(iri, SearchEntry(iri, label or local_name(node), kind, id_))
        entry.notes |= dict.fromkeys((label, description))
        entry.files[file] = None
    for node, alias in sorted(tuple(map(text_of, row)) for row in dataset.select(_ALIASES).cells("node", "alias")):
        if node in of_node:
            of_node[node].notes[alias] = None
    stated = [(part.product, each.name) for part in physical.structure.parts for each in physical.materials(part)]
    made_from = physical.structure.made_from
    stated += [(part.product, text) for part, stocks in made_from.items() for s in stocks for text in (s.name, s.id)]
    for node, material in [*stated, *sorted((text_of(a), text_of(b)) for a, b in dataset.select(_MATERIALS).rows)]:
        if node in of_node:
            of_node[node].materials[material] = None
    for part in physical.structure.parts:
        if part.product in of_node:
            of_node[part.product].parts.append(part)
    return list(entries.values())


def _rows(dataset: Dataset, class_: str) -> list[list[str]]:
    columns = "label", "node", "stable", "id", "description", "file", "source"
    rows = dataset.select(_QUERY.format(class_)).cells(*columns)
    texts = [[text_of(cell).strip() for cell in row] for row in rows if isinstance(row[1], NamedNode)]
    return sorted(texts, key=lambda row: (natural_order(row[0]), row))


def matching(entries: Iterable[SearchEntry], text: str) -> list[SearchEntry]:
    """The entries with every word: first the one with that id, then those whose label begins so."""
    wanted = text.casefold()
    found = (entry for entry in entries if all(word in entry.words for word in wanted.split()))
    return sorted(found, key=lambda entry: (entry.id.casefold() != wanted, not entry.words.startswith(wanted)))
