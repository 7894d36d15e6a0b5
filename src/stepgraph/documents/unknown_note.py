"""The warning that a graph or an answer may be incomplete, because some records are of unknown entities."""

from __future__ import annotations

from stepgraph.base.errors import Diagnostic
from stepgraph.base.wording import counted
from stepgraph.documents.document import Document
from stepgraph.documents.unknown_entities import UnknownEntity, unknown_entities

_MOST_NAMED = 4


def _named(entity: UnknownEntity) -> str:
    return f"{entity.name} (did you mean {entity.misspelling_of}?)" if entity.misspelling_of else entity.name


def _note(document: Document) -> str | None:
    """The note on unknown entities, or None if the schema knows every entity of the file."""
    unknown = unknown_entities(document)
    if not unknown:
        return None
    population = document.mim if document.mim is not None else document.arm
    assert population is not None
    counts = population.counts()
    records = sum(counts[type_] for type_ in {type_ for entity in unknown for type_ in entity.types})
    names = ", ".join(map(_named, unknown[:_MOST_NAMED]))
    names += f" and {len(unknown) - _MOST_NAMED} more" if len(unknown) > _MOST_NAMED else ""
    note = f"the result may be incomplete, because the schema does not know {counted(records, 'record')}: {names}"
    model = document.model
    if model.own_protocol or all(entity.misspelling_of for entity in unknown):
        return note
    remedy = f"run `stepgraph schema fetch {model.fetch_name}`" if model.fetch_name else "give it with --schema"
    return f"{note}; for the file's full schema, {remedy}"


def warn_of_unknown_records(document: Document) -> str | None:
    """Warns of the records that the schema does not know, and returns the warning's text for a store to keep."""
    note = _note(document)
    if note:
        document.warn(Diagnostic(note))
    return note
