"""The exceptions with which the compiler gives up a rule, or one form of it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

if TYPE_CHECKING:
    pass

TOO_LONG: Final = "its query would be too long"


class UntranslatableError(Exception):
    """Ends the compilation of one rule. Its text is the reason, and completes "not portable because"."""


class NotCoreError(Exception):
    """SHACL Core cannot say this, so the rule becomes a SPARQL constraint."""
