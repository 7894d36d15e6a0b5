"""Shares the added statements out among the files of a split assembly.

A record cannot refer to one in another file. So each statement goes into the file of the part that it is about, with a
copy of the class or the software that it names. What is about no part goes into the first file.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from stepgraph.base.reaching import closure
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.mapping.backward.losses import Losses
from stepgraph.mapping.tables import Tables
from stepgraph.product.exporting.added_statements import fill_copies
from stepgraph.product.exporting.superseding import values_of
from stepgraph.rdf.nodes import GraphInstance


def shared_out(
    new: Population, files: Sequence[Callable[[Instance], bool]], tables: Tables, losses: Losses
) -> list[Population]:
    """`files` tell for each file whether an instance is one of its own."""
    own = dict.fromkeys(new)
    users: dict[Instance, list[Instance]] = {}
    for one in own:
        for used in values_of(one):
            users.setdefault(used, []).append(one)
    outside = [used for used in users if used not in own and any(has(used) for has in files)]
    bound = closure(outside, lambda one: users.get(one, ()))

    @cache
    def is_common(type_: Any) -> bool:
        is_value = any(mapping.when_referred for mapping in tables.of_type(type_))
        return is_value or not type_.names.isdisjoint(("view_definition_context", "external_class_library"))

    def belonging_together(one: Instance) -> list[Instance]:
        near = (*values_of(one), *(() if is_common(one.type) or one in bound else users.get(one, ())))
        return [other for other in near if other in own and other not in bound]

    def share_of(has: Callable[[Instance], bool]) -> set[Instance]:
        barred = _leading_elsewhere({used for used in outside if not has(used)}, users)
        about = closure(filter(has, outside), lambda one: (user for user in users.get(one, ()) if user not in barred))
        return closure((one for one in about if one in own), belonging_together)

    shares = list(map(share_of, files))
    placed = set().union(*shares)
    for one in own:
        if one in bound and one not in placed:
            losses.leave_out(one, "it joins records of different files")
    rest = (one for one in own if one not in placed and one not in bound and not is_common(one.type))
    shares[0] |= closure(rest, belonging_together)
    return [_copy(new, share, has, bound) for share, has in zip(shares, files, strict=True)]


def _leading_elsewhere(foreign: set[Instance], users: dict[Instance, list[Instance]]) -> set[Instance]:
    """The `foreign` instances, and those that have an attribute whose every value is among them."""
    pending = list(foreign)
    while pending:
        for user in users.get(pending.pop(), ()):
            values = (list(instances_in(value)) for value in (*user.values, *(user.extras or {}).values()))
            if user not in foreign and any(members and foreign.issuperset(members) for members in values):
                foreign.add(user)
                pending.append(user)
    return foreign


def _copy(new: Population, share: set[Instance], has: Callable[[Instance], bool], bound: set[Instance]) -> Population:
    copies: dict[Instance, Instance] = {
        one: GraphInstance(one.key, one.number, one.type, one.file, one.line) for one in new if one in share
    }
    fill_copies(copies, lambda value: copies.get(value) or (None if value in bound and not has(value) else value))
    return Population(new.schema, copies.values())
