"""Adds modules to a long form, from which they then import everything."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from stepgraph.express import tree
from stepgraph.express.resolver.renaming import Renaming


def importing_from(
    added: Sequence[tree.SchemaDeclaration], long_forms: Sequence[tree.SchemaDeclaration]
) -> list[tree.SchemaDeclaration]:
    """The `added` schemas, rewritten to import from `long_forms` and to drop what those already declare."""
    if not added:
        return []
    given = {schema.name for schema in (*added, *long_forms)}
    declared = {declaration.name for long_form in long_forms for declaration in long_form.declarations}
    everything = tuple(tree.Interface("reference", long_form.name) for long_form in long_forms)
    result = []
    for schema in added:
        absent = [interface for interface in schema.interfaces if interface.schema not in given]
        aliases = {alias: name for interface in absent for name, alias in interface.items if alias}
        modules = {interface.schema: long_forms[-1].name for interface in absent} | {schema.name: schema.name}
        module = replace(
            schema,
            interfaces=(*everything, *(interface for interface in schema.interfaces if interface not in absent)),
            declarations=tuple(declaration for declaration in schema.declarations if declaration.name not in declared),
        )
        result.append(Renaming(aliases, modules).schema(module))
    return result
