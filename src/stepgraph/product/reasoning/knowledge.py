"""What a reasoner is given: the ARM ontology, the libraries and the data's assertions."""

from __future__ import annotations

import io
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING

from stepgraph import documents
from stepgraph.base.errors import Diagnostic
from stepgraph.base.options import Inputs, Options, PathLike, several
from stepgraph.documents import Document
from stepgraph.express.instances import Instance
from stepgraph.product.reasoning.libraries import read_libraries
from stepgraph.rdf.namespaces import HOME, OWL
from stepgraph.rdf.owl import ontology_turtle, rdf_xml, reasoner_input
from stepgraph.rdf.rdf_reading import Subjects
from stepgraph.rdf.vocabulary import Vocabulary

if TYPE_CHECKING:
    import owlready2

Statement = tuple[str, str, str]
DATA_ONTOLOGY = HOME + "data"
_IMPORTS = f"<{OWL}imports>"
# On loading, owlready2 downloads every import, and imports the Python modules that its own annotations name.
_ACTED_ON = (_IMPORTS, "<http://www.lesfleursdunormal.fr/static/_downloads/owlready_ontology.owl#")


@dataclass
class Knowledge:
    library: Subjects
    vocabularies: dict[Vocabulary, bytes] = field(default_factory=dict)
    """Each vocabulary with its ontology as RDF/XML."""
    assertions: list[Statement] = field(default_factory=list)
    instances: dict[str, tuple[Document, Instance]] = field(default_factory=dict)

    def world(self, assertions: Iterable[Statement]) -> owlready2.World:
        import owlready2

        world = owlready2.World()
        for number, vocabulary in enumerate(self.vocabularies.values()):
            world.get_ontology(f"{HOME}vocabulary/{number}#").load(fileobj=io.BytesIO(vocabulary), format="rdfxml")
        stated = ((s, p, o) for s, about in self.library.items() for p, objects in about.items() for o in objects)
        triples = "".join(f"{s} {p} {o} .\n" for s, p, o in chain(stated, assertions) if not p.startswith(_ACTED_ON))
        # Through RDF/XML, since owlready2's reader of N-Triples knows only some of the escapes.
        world.get_ontology(DATA_ONTOLOGY + "#").load(fileobj=io.BytesIO(rdf_xml(triples)), format="rdfxml")
        return world


def gather(inputs: Inputs, libraries: PathLike | Iterable[PathLike], options: Options) -> Knowledge:
    import pyoxigraph

    knowledge = Knowledge(read_libraries(several(libraries), options))
    for document in documents.read_all(inputs, options):
        vocabulary = document.arm_vocabulary or document.model.vocabulary
        if vocabulary not in knowledge.vocabularies:
            extras = document.model.mappings.extras if vocabulary.level == "arm" else ()
            knowledge.vocabularies[vocabulary] = rdf_xml(ontology_turtle(vocabulary, extras=extras))
        quads = pyoxigraph.parse("".join(document.triples("arm")), pyoxigraph.RdfFormat.N_TRIPLES)
        assertions = [(str(t.subject), str(t.predicate), str(t.object)) for t in reasoner_input(quads)]
        for imported in (o for _, p, o in assertions if p == _IMPORTS and not o.startswith("<" + HOME)):
            document.warn(Diagnostic(f"it imports {imported}, which is not fetched; only what --with gives is used"))
        knowledge.assertions += assertions
        for instance in document.arm or document.mim or ():
            knowledge.instances[f"<{document.iri_of(instance)}>"] = document, instance
    return knowledge


def to_owlready(
    inputs: Inputs, *, libraries: PathLike | Iterable[PathLike] = (), options: Options | None = None
) -> owlready2.World:
    """The inputs as owlready2 individuals, in a new world that also holds the ARM ontology and the libraries.

    No reasoner runs, so Java is not needed.
    """
    knowledge = gather(inputs, libraries, options or Options())
    return knowledge.world(knowledge.assertions)
