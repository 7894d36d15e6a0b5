"""The terms by which the ARM states a type or a role."""

from __future__ import annotations


def term(text: str) -> str:
    """A value from a list of terms, however it is spaced, hyphenated or capitalised."""
    return " ".join(text.lower().replace("-", " ").replace("_", " ").split())


def enumeration_item(iri: str) -> str:
    return iri.rpartition(".")[2]
