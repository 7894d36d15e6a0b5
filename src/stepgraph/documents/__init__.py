"""Reads the inputs that a user names into populations and triples."""

from stepgraph.documents.document import Document, Levels, base_of
from stepgraph.documents.linking import read_all, read_alone, read_one
from stepgraph.documents.readers import read
from stepgraph.documents.sources import Source, sources

__all__ = ["Document", "Levels", "Source", "base_of", "read", "read_all", "read_alone", "read_one", "sources"]
