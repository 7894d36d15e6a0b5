"""The files that a site offers unchanged."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from stepgraph.base import bundled

_FOLDERS = {
    "assets": Path(__file__).with_name("assets"),
    "download/ontology": bundled.ONTOLOGY,
    "download/shapes": bundled.SHAPES,
    "download/sparql": bundled.SPARQL,
}
_SUFFIXES = {".css", ".js", ".svg", ".ttl", ".owl", ".exp", ".xml", ".rq"}


@cache
def static_files() -> Mapping[str, Path]:
    """Styles, scripts, the ontology, the shapes and the queries, by their path from the site's root."""
    return {
        f"{place}/{file.relative_to(folder).as_posix()}": file
        for place, folder in _FOLDERS.items()
        for file in sorted(folder.rglob("*"))
        if file.suffix in _SUFFIXES
    }
