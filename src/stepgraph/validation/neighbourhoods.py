"""Follows the paths of a compiled rule through a population, as its shape would follow them through the graph."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TypeAlias

from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.express.schema import Attribute
from stepgraph.rdf.shacl.rules import formulas
from stepgraph.rdf.shacl.rules.formulas import (
    THIS,
    Apply,
    Connected,
    Count,
    Formula,
    Hop,
    Junction,
    Not,
    Path,
    Step,
    Term,
)
from stepgraph.rdf.vocabulary import Vocabulary

_Instances: TypeAlias = dict[Instance, None]


class NotLocalError(Exception):
    """The rule searches a whole class, or looks instances up by a literal."""


class TooLargeError(Exception):
    """The rule reads more instances than the limit allows."""


class Neighbourhoods:
    def __init__(self, population: Population, vocabulary: Vocabulary) -> None:
        self._population = population
        self._vocabulary = vocabulary
        self._seen: _Instances = {}
        self._limit = 0

    def of(self, focus: Instance, violations: Iterable[Formula], limit: int) -> list[Instance]:
        """The focus, and every instance that the formulas can reach from it."""
        self._seen, self._limit = {}, limit
        start = self._reached([focus])
        for violation in violations:
            self._visit(violation, {THIS: start})
        return list(self._seen)

    def _reached(self, instances: Iterable[Instance]) -> _Instances:
        found: _Instances = {}
        for instance in instances:
            found[instance] = self._seen[instance] = None
            if len(self._seen) > self._limit:
                raise TooLargeError
        return found

    def _visit(self, part: Formula | Term, bound: dict[Term, _Instances]) -> None:
        match part:
            case Step(origin) | Connected(origin) if origin not in bound:
                raise NotLocalError
            case Step(origin, path, variable, body):
                self._visit(body, bound | {variable: self._follow(bound[origin], path)})
            case Connected(origin, path):
                self._follow(bound[origin], path)
            case Not(operand):
                self._visit(operand, bound)
            case Count(members, _, body):
                self._visit(members, bound)
                self._visit(body, bound)
            case Junction(parts=parts) | formulas.Test(arguments=parts) | Apply(arguments=parts):
                for inner in parts:
                    self._visit(inner, bound)
            case formulas.Among(term):
                self._visit(term, bound)

    def _follow(self, start: _Instances, path: Path) -> _Instances:
        for hop in path:
            reached = self._once(start, hop)
            fresh = reached if hop.repeat in ("*", "+") else {}
            while fresh:
                fresh = {instance: None for instance in self._once(fresh, hop) if instance not in reached}
                reached = reached | fresh
            start = start | reached if hop.repeat in ("*", "?") else reached
        return start

    def _once(self, start: _Instances, hop: Hop) -> _Instances:
        if hop.excluded:
            return self._reached(user for instance in start for user, _ in self._population.uses(instance))
        found: _Instances = {}
        for option in hop.properties:
            if isinstance(option, str):
                found |= self._by_property(start, option, backwards=hop.backwards)
            else:
                found |= self._follow(start, formulas.reverse(option) if hop.backwards else option)
        return found

    def _by_property(self, start: _Instances, property_: str, *, backwards: bool) -> _Instances:
        attributes = self._attributes.get(property_)
        if attributes is None:
            # A step within a list, a typed value or a marker. Those are written with the instance that holds them.
            return start
        if not backwards:
            values = (each.get(a) for each in start for a in attributes if a in each.type.positions)
            return self._reached(found for value in values for found in instances_in(value))
        if any(map(self._vocabulary.holds_literals, attributes)):
            raise NotLocalError
        return self._reached(user for each in start for a in attributes for user in self._population.users(each, a))

    @cached_property
    def _attributes(self) -> dict[str, list[Attribute]]:
        """The explicit attributes that each property holds."""
        found: dict[str, list[Attribute]] = {}
        for entity in self._vocabulary.schema.entities.values():
            for attribute in entity.attributes:
                if attribute.kind == "explicit" and attribute.redeclares is None:
                    found.setdefault(self._vocabulary.property(attribute), []).append(attribute)
        return found
