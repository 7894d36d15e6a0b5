"""Names for the variables of a query, taken from the attributes and entities that they stand for."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, count
from typing import Final

from stepgraph.rdf.namespaces import RDF
from stepgraph.rdf.shacl.rules.formulas import THIS, Hop, Iri, IsA, Step, Term, Variable, parts_of

KEYWORD: Final = re.compile("inus|ervice|values|select", re.IGNORECASE)
"""What pySHACL takes for a forbidden keyword, wherever it stands."""
_ENDS_IN_KEYWORD: Final = re.compile("(?:inus|ervice|select|^values)$", re.IGNORECASE)
_RESERVED: Final = ("this", "value", "path", "failure", "message", "as")
_UNINFORMATIVE_HINTS: Final = ("any", "either", "holder", "member", "user")
_LONGEST: Final = 28
_SHORTEST: Final = 4
"""A QUERY's variable is often a letter or an abbreviation, which says less than the attribute does."""


class VariableNames:
    def __init__(self) -> None:
        self._names: dict[Term, str] = {THIS: "$this"}
        self._taken: list[str] = []
        self._ever_taken: set[str] = set()
        self._depth = 0

    def __getitem__(self, variable: Variable) -> str:
        return self._names[variable]

    def __setitem__(self, variable: Variable, expression: str) -> None:
        self._names[variable] = expression

    @contextmanager
    def scope(self) -> Iterator[None]:
        """The names given within it are free again afterwards, but only in another scope.

        An engine may move a filter to where the rest of the query has bound its variables.
        """
        before, self._depth = len(self._taken), self._depth + 1
        try:
            yield
        finally:
            del self._taken[before:]
            self._depth -= 1

    def declare(self, variable: Variable, *stems: str) -> str:
        """Give a variable the first of these names that is free, or else a numbered one."""
        safe = [
            f"{stem}_" if stem in _RESERVED or _ENDS_IN_KEYWORD.search(stem) else stem
            for stem in stems or [variable.hint]
        ]
        taken = self._taken if self._depth else self._ever_taken
        name = next(name for name in chain(safe, (f"{safe[0]}{n}" for n in count(2))) if name not in taken)
        self._taken.append(name)
        self._ever_taken.add(name)
        self._names[variable] = "?" + name
        return "?" + name

    def declare_step(self, link: Step) -> str:
        hint = link.variable.hint
        says_little = hint in _UNINFORMATIVE_HINTS or (len(hint) < _SHORTEST and hint != _attribute(link.path[-1]))
        stem = _described(link) if says_little else hint
        earlier = [name for hop in link.path[:-1] if (name := _attribute(hop))]
        origin = self._names.get(link.origin, "$this")
        owner = earlier[0] if earlier else origin[1:] if origin[0] == "?" else "other"
        if not self._depth:
            return self.declare(link.variable, f"shown_{stem}", f"shown_{owner}_{stem}")
        qualified = [f"{owner}_{stem}"] if len(owner) + len(stem) < _LONGEST else []
        return self.declare(link.variable, stem, *qualified, f"other_{stem}")


def _local_name(hop: Hop) -> str:
    """The local name of a hop's property; empty for a step within a list or a typed value."""
    name = hop.properties[0]
    return name.rpartition("#")[2] if isinstance(name, str) and not name.startswith(RDF) else ""


def _attribute(hop: Hop) -> str:
    return re.sub(r"\W", "_", _local_name(hop).rpartition(".")[2])


def _described(link: Step) -> str:
    last = link.path[-1]
    if not last.backwards:
        name = next(filter(None, map(_attribute, reversed(link.path))), "member")
        is_member = not link.single and link.variable.hint != "any" and re.search("[^isu]s$", name)
        return re.sub("ies$", "ys", name)[:-1] if is_member else name
    for part in parts_of(link.body):
        if isinstance(part, IsA) and part.term is link.variable and isinstance(part.options[0], Iri):
            return part.options[0].text.rpartition("#")[2].lower()
    if last.properties == (RDF + "type",) and isinstance(link.origin, Iri):
        return link.origin.text.rpartition("#")[2].lower()
    return _local_name(last).rpartition(".")[0].lower() or "user"
