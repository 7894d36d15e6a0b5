"""Tells when a file of an unknown ARM has other attributes than the bundled ARM that it is read with."""

from __future__ import annotations

from stepgraph.documents import Document
from stepgraph.documents.binding import FilePopulation
from stepgraph.express.instances import Instance
from stepgraph.schemas.schema_names import SchemaName
from stepgraph.validation.findings import NotChecked


def has_wrong_length(instance: Instance) -> bool:
    """Whether it is a simple record with too few or too many parameters."""
    length = len(instance.values)
    record = instance.verbatim
    return record is not None and not record.complex and len(record.parts[0][1]) != length


def unfit_for_bundled_arm(document: Document) -> NotChecked | None:
    """Why nothing is checked, if so. ARMs differ, and findings made with the wrong one are not faults of the file."""
    model, population = document.model, document.arm if document.mim is None else None
    if not (model.bundled and isinstance(population, FilePopulation) and document.header):
        return None
    if any(SchemaName.read(name).name in population.schema.modules for name in document.header.schemas):
        return None
    for type_, count in population.counts().items():
        if type_.entities and count > 1 and all(map(has_wrong_length, population.of_type(type_))):
            why = f"nothing was checked: its schema gives {type_!r} other attributes than the bundled ARM does"
            return NotChecked(document.name, 1, f"{why}; give that schema with --schema", undecided=True)
    return None
