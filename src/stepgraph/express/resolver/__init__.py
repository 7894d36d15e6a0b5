"""Turns parsed SCHEMA declarations into one flat, checked `Schema`."""

from __future__ import annotations

from collections.abc import Sequence

from stepgraph.base.limits import Limits
from stepgraph.express import tree
from stepgraph.express.resolver.interfaces import merge
from stepgraph.express.resolver.linking import Flat, link
from stepgraph.express.resolver.name_check import check_names
from stepgraph.express.schema import Schema


def resolve(
    declarations: Sequence[tree.SchemaDeclaration], *, name: str | None = None, limits: Limits | None = None
) -> Schema:
    """All the schemas as one, by default named after the last that no other imports."""
    return resolve_flat(declarations, name, limits or Limits())[0]


def resolve_flat(
    declarations: Sequence[tree.SchemaDeclaration], name: str | None, limits: Limits
) -> tuple[Schema, Flat]:
    """Resolves the schemas, and also gives the plain form from which `link` builds the same schema again."""
    flat, visible = merge(declarations, name)
    schema = link(flat, limits)
    check_names(flat, visible, schema)
    return schema, flat


def load_schema(text: str, file: str = "<text>") -> Schema:
    from stepgraph.express.parser import parse  # A schema from the cache needs no parser.

    return resolve(parse(text, file))
