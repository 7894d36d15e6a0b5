"""The properties outside the ARM that pages read."""

from stepgraph.rdf.namespaces import PROV, RDF, RDFS, SG

TYPE = RDF + "type"
LABEL = RDFS + "label"
DERIVED_FROM = PROV + "wasDerivedFrom"
SPECIALIZATION_OF = PROV + "specializationOf"
MAPPED_FROM = SG + "mappedFrom"
PRIVATE = frozenset({SG + "path", SG + "loadedAs", SG + "settings"})
"""What a store notes about the machine that loaded a file."""
