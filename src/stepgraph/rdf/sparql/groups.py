"""The groups of a query, which are the scopes of its variables, and what each does with them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from stepgraph.rdf.sparql.tokens import Token

_NOT_REQUIRED = ("OPTIONAL", "MINUS", "EXISTS")


@dataclass
class GraphPatternGroup:
    """What stands between two braces. The sets hold the variables that stand there directly."""

    opening: Token
    keyword: str
    """The one before it, such as OPTIONAL or UNION."""
    end: int = 0
    """The offset after its closing brace."""
    is_subquery: bool = False
    selects_all: bool = False
    groups: list[GraphPatternGroup] = field(default_factory=list)
    matched: set[str] = field(default_factory=set)
    """The variables outside parentheses: in a triple pattern, or selected by a subquery."""
    assigned: set[str] = field(default_factory=set)
    read: set[str] = field(default_factory=set)
    """The variables in an expression, or in a subquery's GROUP BY or ORDER BY."""

    @property
    def where(self) -> GraphPatternGroup:
        """The WHERE clause of a subquery."""
        return next(group for group in self.groups if group.keyword != "EXISTS")

    def exposes(self, name: str) -> bool:
        """Whether the variable occurs here, and is the same as that of its name outside."""
        if name in self.matched or name in self.assigned:
            return True
        if self.is_subquery:
            return self.selects_all and self.where.exposes(name)
        return name in self.read or any(group.exposes(name) for group in self.groups)

    def binds(self, name: str) -> bool:
        """Whether each of its solutions has a value for the variable."""
        if self.is_subquery:
            return name in self.assigned or (self.exposes(name) and self.where.binds(name))
        unions: list[list[GraphPatternGroup]] = []
        for group in self.groups:
            if group.keyword == "UNION":
                unions[-1].append(group)
            elif group.keyword not in _NOT_REQUIRED:
                unions.append([group])
        return name in self.matched | self.assigned or any(all(g.binds(name) for g in union) for union in unions)


def outermost_groups(tokens: Iterable[Token]) -> list[GraphPatternGroup]:
    """The outermost groups of a valid query, in order."""
    before = Token("", "", 0, 0)
    whole = GraphPatternGroup(before, "")
    open_groups, parentheses = [whole], [0]
    for token in tokens:
        group = open_groups[-1]
        if token.text == "{":
            group.groups.append(GraphPatternGroup(token, before.keyword))
            open_groups.append(group.groups[-1])
            parentheses.append(0)
        elif token.text == "}" and group is not whole:
            open_groups.pop().end = token.end
            parentheses.pop()
        elif token.text in ("(", ")"):
            parentheses[-1] += 1 if token.text == "(" else -1
        elif token.kind == "variable":
            is_modifier = group.is_subquery and any(inner.keyword != "EXISTS" for inner in group.groups)
            is_read = parentheses[-1] or is_modifier
            uses = group.assigned if before.keyword == "AS" else group.read if is_read else group.matched
            uses.add(token.text[1:])
        elif token.keyword == "SELECT":
            group.is_subquery = True
        elif token.text == "*" and group.is_subquery and not parentheses[-1]:
            group.selects_all = True
        before = token
    return whole.groups
