"""What the data means: the product model, and the facts that follow from it as triples."""

from stepgraph.facts.deriving import dataset_facts, file_facts, with_file_facts
from stepgraph.facts.outlining import Outliner, outline, path_triple
from stepgraph.facts.statements import DERIVED_PROPERTIES

__all__ = ["DERIVED_PROPERTIES", "Outliner", "dataset_facts", "file_facts", "outline", "path_triple", "with_file_facts"]
