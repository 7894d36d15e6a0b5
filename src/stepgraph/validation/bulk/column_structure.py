"""Tests whole columns against the domains of their attributes. It accepts no value that `fitting` would refuse."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

import numpy as np

from stepgraph.base.values import LOGICALS
from stepgraph.express import tree
from stepgraph.part21.value_table import ITEM, LIST, NUMBER, REFERENCE, STAR, STRING, TYPED, UNSET, Array
from stepgraph.rdf.shacl.attribute_constraints import AttributeConstraints, ExplicitConstraint
from stepgraph.rdf.shacl.domains import (
    WHOLE_NUMBER,
    AggregateDomain,
    Domain,
    EnumerationDomain,
    PlainSelectDomain,
    SelectDomain,
    SimpleDomain,
)
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.validation.attribute_types import accepts_instances
from stepgraph.validation.bulk.record_columns import RecordColumns, RecordGroup


class ColumnStructure:
    def __init__(self, columns: RecordColumns, vocabulary: Vocabulary) -> None:
        self._columns = columns
        self._table = columns.table
        self._schema = vocabulary.schema
        self._demand = cache(AttributeConstraints(vocabulary).of)
        self._accepted_groups = cache(self._find_accepted_groups)

    def narrow_sound_rows(self) -> None:
        """Leave as sound only the rows in which every value certainly fits its attribute."""
        sound = self._columns.sound
        for group in self._columns.groups:
            rows = group.rows[sound[group.rows]]
            if len(rows):
                sound[rows] = self._fitting_rows(group, rows)

    def _fitting_rows(self, group: RecordGroup, rows: Array) -> Array:
        fits = np.ones(len(rows), np.bool_)
        for attribute in (attribute for entity in group.type.entities for attribute in entity.attributes):
            if attribute.origin not in group.offsets:
                continue
            nodes, constraint = self._columns.nodes(group, rows, attribute), self._demand(attribute)
            if group.type.declarations[attribute.origin].kind == "derived":
                fits &= self._table.kinds[nodes] == STAR
            elif isinstance(constraint, ExplicitConstraint):
                domain = (
                    AggregateDomain(constraint.domain, constraint.low, constraint.high, True)
                    if constraint.is_set
                    else constraint.domain
                )
                fits &= self._fits(nodes, domain) | (attribute.optional & (self._table.kinds[nodes] == UNSET))
        return fits

    def _fits(self, nodes: Array, domain: Domain) -> Array:
        table = self._table
        kinds = table.kinds[nodes]
        fits = np.zeros(len(nodes), np.bool_)
        match domain:
            case SimpleDomain("string", None):
                fits = kinds == STRING
            case SimpleDomain("real" | "number"):
                fits = kinds == NUMBER
            case SimpleDomain(type_) if type_ in ("integer", WHOLE_NUMBER):
                fits[kinds == NUMBER] = table.are_integers(nodes[kinds == NUMBER])
            case SimpleDomain("boolean" | "logical" as type_):
                fits[kinds == ITEM] = self._is_among(nodes[kinds == ITEM], "tf" if type_ == "boolean" else "tfu")
            case EnumerationDomain(items):
                # An item that is spelt like a truth value is left to the screens, so the two are never confused.
                fits[kinds == ITEM] = self._is_among(nodes[kinds == ITEM], set(items) - set(LOGICALS))
            case PlainSelectDomain(options):
                for option in options:
                    fits |= self._fits(nodes, option)
                    fits[kinds == TYPED] |= self._typed_fits(nodes[kinds == TYPED], None, option)
            case SelectDomain():
                targets = table.payloads[nodes[kinds == REFERENCE]]
                fits[kinds == REFERENCE] = (targets >= 0) & self._accepted_groups(domain)[table.kind_ids[targets]]
                for defined, inner in domain.typed if (kinds == TYPED).any() else ():
                    fits[kinds == TYPED] |= self._typed_fits(nodes[kinds == TYPED], defined.name, inner)
            case AggregateDomain():
                fits[kinds == LIST] = self._lists_fit(nodes[kinds == LIST], domain)
        return fits

    def _is_among(self, items: Array, wanted: Iterable[str]) -> Array:
        names = set(wanted)
        among: Array = np.array([name in names for name in self._table.names])[self._table.payloads[items]]
        return among

    def _find_accepted_groups(self, domain: SelectDomain) -> Array:
        return self._columns.by_group(lambda group: accepts_instances(domain, group.type, self._schema), np.bool_)

    def _typed_fits(self, nodes: Array, general: str | None, inner: Domain) -> Array:
        """Which typed parameters fit `inner`, and are of the type `general`, of a specialisation, or of any if None."""
        table, fits = self._table, np.zeros(len(nodes), np.bool_)
        names = table.sizes[nodes]
        for name in set(names.tolist()):
            written = tree.NamedType(self._columns.population.long_name(table.names[name]))
            if any(general in (None, type_.name) for type_ in self._schema.defined_types(written)):
                fits[names == name] = self._fits(table.payloads[nodes[names == name]], inner)
        return fits

    def _lists_fit(self, lists: Array, domain: AggregateDomain) -> Array:
        table = self._table
        sizes = table.sizes[lists]
        fits: Array = sizes >= domain.low
        if domain.high is not None:
            fits &= sizes <= domain.high
        members, owners = table.members(lists)
        fits[owners[~self._fits(members, domain.member)]] = False
        if domain.unique and len(members) > np.count_nonzero(sizes):
            is_reference = table.kinds[members] == REFERENCE
            fits[owners[~is_reference & (sizes[owners] > 1)]] = False
            span = len(table.numbers) + 1
            pairs = np.sort((owners * span + table.payloads[members] + 1)[is_reference])
            fits[pairs[1:][pairs[1:] == pairs[:-1]] // span] = False
        return fits
