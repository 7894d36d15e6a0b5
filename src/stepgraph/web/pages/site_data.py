"""What a site works out once about its dataset."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace
from functools import cached_property

from pyoxigraph import NamedNode

from stepgraph.base.errors import Diagnostic
from stepgraph.base.options import Options
from stepgraph.base.reaching import closure
from stepgraph.base.wording import natural_order
from stepgraph.facts.physical import Physical
from stepgraph.facts.pmi import Pmi
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.structure import Part, Structure
from stepgraph.product.model_reading import graph_of
from stepgraph.product.variants import Families
from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.rdf.lookup_graph import LookupGraph, record_order
from stepgraph.rdf.namespaces import ARM
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.results import text_of
from stepgraph.rdf.statement_sources import source_of
from stepgraph.web.models.model_library import ModelLibrary
from stepgraph.web.pages.addresses import Addresses, term_name
from stepgraph.web.pages.content import Link
from stepgraph.web.pages.properties import DERIVED_FROM, LABEL, PRIVATE
from stepgraph.web.pages.reference.published_terms import UsedReference, WholeReference
from stepgraph.web.pages.requirements.register import Register
from stepgraph.web.pages.search_index import SearchEntry, read_entries
from stepgraph.web.source_files import SourceFiles

_MOST_NODES_KEPT = 20_000
_OF_PARTS = ARM + "Part", ARM + "Product"


class SiteData:
    def __init__(
        self, dataset: Dataset, options: Options | None = None, *, full_reference: bool = True, withholds: bool = False
    ) -> None:
        """`withholds` says that the dataset lacks some of what its files hold, which no page may then quote."""
        self.options = options or Options()
        self.withholds = withholds
        self.sources = SourceFiles(dataset, self.options)
        self.models = ModelLibrary(self.sources, withholds=withholds)
        self.dataset = dataset
        self._full_reference = full_reference
        self._graph = LookupGraph(source_of(dataset), PRIVATE)
        self.term_links: dict[tuple[str, str], Link] = {}
        self._instances: dict[str, list[str]] = {}
        self.addresses = Addresses(dataset.base)
        self._notes: list[Diagnostic] = []

    def graph(self) -> LookupGraph:
        """Pages share one, or each part's page would read the same long list of a category's members."""
        if self._graph.size > _MOST_NODES_KEPT:
            self._graph = LookupGraph(self._graph.source, PRIVATE)
        return self._graph

    def iris(self, pattern: str) -> list[str]:
        """Each IRI that ?x takes in a pattern."""
        rows = self.dataset.select(f"SELECT DISTINCT ?x WHERE {{ {pattern} }}").rows
        return sorted((row[0].value for row in rows if isinstance(row[0], NamedNode)), key=record_order)

    @cached_property
    def every_iri(self) -> list[str]:
        """This reads the whole dataset."""
        rows = self.dataset.select(
            "SELECT DISTINCT ?x WHERE { { ?x ?p ?o } UNION { ?s ?x ?o } UNION { ?s ?p ?x } }"
        ).rows
        return [term.value for (term,) in rows if isinstance(term, NamedNode)]

    @cached_property
    def reference(self) -> WholeReference:
        return WholeReference() if self._full_reference else UsedReference(self.every_iri)

    def instances(self, class_: str) -> list[str]:
        if class_ not in self._instances:
            left_out = self.placeholders if class_ in _OF_PARTS else set()
            self._instances = {class_: [iri for iri in self.iris(f"?x a {NamedNode(class_)}") if iri not in left_out]}
        return self._instances[class_]

    def uses(self, iri: str) -> bool:
        """Whether any statement has this IRI as its property or value."""
        term = NamedNode(iri)
        return bool(self.dataset.select(f"ASK {{ {{ ?s {term} ?o }} UNION {{ ?s ?p {term} }} }}"))

    @cached_property
    def files(self) -> list[str]:
        """The files, in the order of their names."""
        rows = self.dataset.select("SELECT ?x ?name WHERE { ?x a sg:File OPTIONAL { ?x rdfs:label ?name } }").rows
        named = [(natural_order(text_of(name)), file.value) for file, name in rows if isinstance(file, NamedNode)]
        return list(dict.fromkeys(iri for _, iri in sorted(named)))

    @cached_property
    def finding_counts(self) -> Counter[tuple[str, str]]:
        """The number of findings by file and severity. A fault that two rules report counts once."""
        query = """SELECT DISTINCT ?file ?severity ?result WHERE {
            ?file sg:report ?report . ?report sh:result ?result . ?result sh:resultSeverity ?severity .
            FILTER NOT EXISTS { ?result sg:repeats ?rule }
        }"""
        return Counter((text_of(file), text_of(severity)) for file, severity, _ in self.dataset.select(query).rows)

    @cached_property
    def register(self) -> Register:
        return Register(self.structure.graph, self.product_model.compliance)

    @cached_property
    def has_requirements(self) -> bool:
        return bool(self.dataset.select("ASK { ?x a arm:Requirement }"))

    @cached_property
    def families_page(self) -> str | None:
        """The path of the only product class's page, or else that of their list."""
        classes = self.iris("?x a arm:Product_class")
        return "list/arm/Product_class" if len(classes) > 1 else next(map(self.addresses.path_of, classes), None)

    @cached_property
    def families(self) -> Families:
        options = replace(self.options, on_warning=self._notes.append)
        return Families(self.dataset.select, options, lambda: self.product_model)

    def varies(self, part: Part) -> bool:
        """Whether conditions decide what it holds. Its totals are then those of no product that is built."""
        return bool(self.families_page) and part in self.product_model.compliance.varying

    def notes_on(self, node: GraphNode) -> list[str]:
        """What configuring has warned of in a node's file."""
        return [note.message for note in self._notes if note.file in (None, node.text(DERIVED_FROM, LABEL))]

    @cached_property
    def class_sizes(self) -> dict[str, int]:
        """The number of named instances of each class of stepgraph's vocabularies."""
        query = "SELECT ?class (COUNT(DISTINCT ?x) AS ?n) WHERE { ?x a ?class FILTER isIRI(?x) } GROUP BY ?class"
        sizes = {text_of(class_): int(text_of(size) or 0) for class_, size in self.dataset.select(query).rows}
        return {class_: size for class_, size in sorted(sizes.items()) if term_name(class_)}

    @cached_property
    def triple_count(self) -> int:
        private = ", ".join(f"<{predicate}>" for predicate in sorted(PRIVATE))
        query = f"SELECT (COUNT(*) AS ?n) WHERE {{ ?s ?p ?o FILTER (?p NOT IN ({private})) }}"
        return int(text_of(self.dataset.select(query).rows[0][0]))

    @cached_property
    def entries(self) -> list[SearchEntry]:
        return read_entries(self.dataset, self.physical)

    @cached_property
    def product_model(self) -> ProductModel:
        return ProductModel(graph_of(self.dataset))

    @cached_property
    def structure(self) -> Structure:
        return self.product_model.structure

    @cached_property
    def parts_of_file(self) -> dict[str, list[Part]]:
        found: dict[str, list[Part]] = {}
        for part in self.structure.parts:
            found.setdefault(part.file.iri, []).append(part)
        return found

    @cached_property
    def tops(self) -> dict[Part, None]:
        return dict.fromkeys(self.structure.tops())

    def tops_of(self, file: str) -> list[Part]:
        """The parts that nothing in their own file uses."""
        return [
            part
            for part in self.parts_of_file.get(file, ())
            if part in self.tops or (part.used_in and all(edge.node.file.iri != file for edge in part.used_in))
        ]

    def missing_files(self, file: str = "") -> list[str]:
        """The names of the files that were not given, and that one file or else any refers to."""
        references = (each for each in self.structure.unresolved if file in ("", each.origin.iri))
        return sorted({reference.name for reference in references}, key=natural_order)

    def missing_below(self, parts: list[Part]) -> list[str]:
        if not self.structure.unresolved:
            return []
        below = closure(parts, lambda part: (edge.node for edge in part.components))
        return sorted({part.missing for part in below if part.missing}, key=natural_order)

    @cached_property
    def placeholders(self) -> set[str]:
        """The products by which one file of a split assembly refers to a part that another file defines."""
        graph, defining = self.structure.graph, {part.product for part in self.structure.parts}
        products = graph.column("of_product")
        views = (version for view, version in graph.column("defined_version").items() if self.structure.part(view))
        return {products[version] for version in views if version in products} - defining

    def listed(self, class_: str) -> int:
        """How many instances the list of a class has. A split assembly's part is in it once."""
        if class_ in _OF_PARTS and self.placeholders:
            return len(self.instances(class_))
        return self.class_sizes[class_]

    @cached_property
    def physical(self) -> Physical:
        return self.product_model.physical

    def has_only_drawn_annotations(self, file: str) -> bool:
        return file not in self._files_with_semantic_pmi and self.sources.has_drawn_annotations(file)

    @cached_property
    def _files_with_semantic_pmi(self) -> set[str]:
        annotations = (item for pmi in self.pmi_by_view.values() for item in (*pmi.tolerances, *pmi.dimensions))
        return {self.structure.graph.source(annotation.iri) for annotation in annotations}

    @cached_property
    def pmi_by_view(self) -> dict[str, Pmi]:
        whole = Pmi.read(self.structure.graph)
        found: dict[str, Pmi] = defaultdict(lambda: Pmi([], [], []))
        for tolerance in whole.tolerances:
            found[tolerance.view].tolerances.append(tolerance)
        for dimension in whole.dimensions:
            found[dimension.view].dimensions.append(dimension)
        for datum in whole.datums:
            found[datum.view].datums.append(datum)
        return dict(found)
