"""The published namespaces, and the prefixes that every query and output declares."""

from typing import Final

HOME: Final = "https://w3id.org/stepgraph/"
ARM: Final = HOME + "arm#"
MIM: Final = HOME + "mim#"
SG: Final = HOME + "sg#"
DEFAULT_BASE: Final = "https://stepgraph.example/"

RDF: Final = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS: Final = "http://www.w3.org/2000/01/rdf-schema#"
XSD: Final = "http://www.w3.org/2001/XMLSchema#"
OWL: Final = "http://www.w3.org/2002/07/owl#"
SH: Final = "http://www.w3.org/ns/shacl#"
PROV: Final = "http://www.w3.org/ns/prov#"
DCTERMS: Final = "http://purl.org/dc/terms/"
SKOS: Final = "http://www.w3.org/2004/02/skos/core#"
UNIT: Final = "http://qudt.org/vocab/unit/"

PREFIXES: Final = {
    "arm": ARM,
    "mim": MIM,
    "sg": SG,
    "rdf": RDF,
    "rdfs": RDFS,
    "xsd": XSD,
    "owl": OWL,
    "sh": SH,
    "prov": PROV,
    "dcterms": DCTERMS,
    "skos": SKOS,
    "unit": UNIT,
}


def schema_namespace(name: str) -> str:
    """The namespace of a schema that is not STEP, such as IFC4."""
    return f"{HOME}schema/{name.lower()}#"


def facts_graph(base: str) -> str:
    """The name of the graph that holds the facts of a dataset as a whole."""
    return base + "dataset"
