"""Says whether the check of a file was full, and if not, why and what would complete it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from stepgraph.base.wording import counted
from stepgraph.documents import Document

_FETCHED = re.compile(r"(?<=`stepgraph schema fetch )([^`]+)")


def why_partial(
    document: Document,
    *,
    checked_records: int,
    unchecked_records: int,
    left_out_rules: bool,
    undecided: bool,
    outside: bool,
) -> str:
    """Why the check is partial; empty if every record was checked against every rule of the file's own protocol."""
    reasons = [] if document.model.own_protocol else [_about_schema(document)]
    if not (checked_records or reasons or document.is_reference_data):
        reasons.append("No record was checked.")
    if unchecked_records and not reasons:
        reasons.append(f"The schema does not cover {counted(unchecked_records, 'record')}, in whole or in part.")
    if left_out_rules:
        reasons.append("--select or --ignore left out rules of the schema.")
    if undecided and checked_records:
        reasons.append("Some rules could not be decided.")
    if outside:
        reasons.append("Some rules read a constant or a value of another file.")
    return " ".join(reasons)


def joined_reasons(reasons: Iterable[str]) -> dict[str, int]:
    """How often each is given. Those that differ only in the schema to fetch are joined, so one command gets all."""
    fetched: dict[tuple[str, ...], list[str]] = {}
    for reason in filter(None, reasons):
        pieces = _FETCHED.split(reason)
        fetched.setdefault(tuple(pieces[::2]), []).append("".join(pieces[1::2]))
    return {" ".join(sorted(set(names))).join(rest): len(names) for rest, names in fetched.items()}


def _about_schema(document: Document) -> str:
    model = document.model
    if document.why_never_full:
        return document.why_never_full
    if model.bundled:
        rules, again = "The bundled rules are only some of those of the file's protocol.", "check again"
    elif model.vocabulary.schema.entities:
        rules, again = "The rules are not those of the file's own protocol.", "check again without --schema"
    else:
        rules, again = "No rules are known for the file's protocol.", "check again"
    if model.fetch_name:
        return f"{rules} For a full check, run `stepgraph schema fetch {model.fetch_name}` and {again}."
    return f"{rules} For a full check, give the schema that the file names with --schema."
