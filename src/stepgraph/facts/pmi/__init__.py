"""Semantic product and manufacturing information (PMI): tolerances, dimensions and datums, with their geometry."""

from stepgraph.facts.pmi.datums import Datum
from stepgraph.facts.pmi.dimensions import Dimension
from stepgraph.facts.pmi.features import Annotation, Feature, Geometry
from stepgraph.facts.pmi.pmi_reading import Pmi, read_pmi
from stepgraph.facts.pmi.tolerances import Tolerance

__all__ = [
    "Annotation",
    "Datum",
    "Dimension",
    "Feature",
    "Geometry",
    "Pmi",
    "Tolerance",
    "read_pmi",
]
