"""The SHACL Core shapes of an entity: its attributes, and the subtypes that its instances may have."""

from __future__ import annotations

from collections.abc import Iterator

from stepgraph.express.schema import Attribute, Entity
from stepgraph.rdf.shacl import combinations
from stepgraph.rdf.shacl.attribute_constraints import (
    AttributeConstraints,
    ExplicitConstraint,
    InverseConstraint,
    deriving_entities,
    is_written_either_way,
)
from stepgraph.rdf.shacl.bounds import computed_bounds
from stepgraph.rdf.shacl.combinations import ALWAYS, Connective, Formula
from stepgraph.rdf.shacl.domains import SelectDomain, count_in_words, either, in_words
from stepgraph.rdf.shacl.helper_shapes import HAS_UNKNOWN_PART, MAPPED, NOT_MAPPED, USED_BY_UNKNOWN, derived_parameter
from stepgraph.rdf.shacl.mapped_values import is_optional_when_mapped
from stepgraph.rdf.shacl.shape import Shape, any_of, as_constraints, at_least, lacks, negated, reported_whole, short
from stepgraph.rdf.shacl.turtle import Node, Statements, string
from stepgraph.rdf.shacl.value_shapes import ValueShapes
from stepgraph.rdf.vocabulary import Vocabulary

_CONTAINERS: Node = [
    ("sh:zeroOrMorePath", [("sh:inversePath", [("sh:alternativePath", ("rdf:first", "rdf:rest", "rdf:value"))])])
]
"""The path from a value up to the lists and typed parameters that hold it."""
_NOT_IN_SOURCE = " The record that this was mapped from does not say."
_OFTEN_ABSENT = "Switched off, because a sound MIM record need not give this value."


class StructureShapes:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._constraints = AttributeConstraints(vocabulary)
        self.values = ValueShapes(vocabulary)

    def of(self, entity: Entity) -> Iterator[Shape]:
        yield from self.of_subtypes(entity)
        for attribute in entity.attributes:
            yield from self.of_attribute(attribute)

    def of_attribute(self, attribute: Attribute) -> Iterator[Shape]:
        constraint = self._constraints.of(attribute)
        if constraint is None:
            return
        yield from (
            self._explicit(constraint) if isinstance(constraint, ExplicitConstraint) else self._inverse(constraint)
        )
        if computed_bounds(attribute, self._vocabulary.schema):
            message = f"{attribute.id} must keep its bounds, which depend on other values."
            yield self._shape(attribute.id, attribute.entity, [("sg:needsStepgraph", "true")], message, "-bounds")

    def of_subtypes(self, entity: Entity) -> Iterator[Shape]:
        if (coverage := combinations.coverage(entity)) != ALWAYS:
            names = [self._label(name) for name in combinations.names_in(coverage)]
            message = f"An instance of {entity.label} must also be one of {either(names) or 'its subtypes'}."
            options: list[Node] = [self._formula(coverage), HAS_UNKNOWN_PART]
            yield from self._required(f"{entity.label}.ABSTRACT", entity, options, message, "")
        if (exclusions := combinations.exclusions(entity)) != ALWAYS:
            message = f"The subtypes of {entity.label} may only be combined as its SUPERTYPE clause allows."
            yield self._shape(f"{entity.label}.ONEOF", entity, as_constraints(self._formula(exclusions)), message)

    def _label(self, name: str) -> str:
        entity = self._vocabulary.schema.entities.get(name)
        return entity.label if entity else name

    def _property(self, attribute: Attribute) -> str:
        return short(self._vocabulary, self._vocabulary.property(attribute))

    def _shape(
        self, rule: str, entity: Entity, body: Statements, message: str, suffix: str = "", *, warns: bool = False
    ) -> Shape:
        body = [("sh:message", string(message)), *reported_whole(body)]
        return Shape(
            rule, "structure", self._vocabulary.entity(entity), body, suffix, "warning" if warns else "violation"
        )

    def _required(self, rule: str, entity: Entity, options: list[Node], message: str, suffix: str) -> Iterator[Shape]:
        """Something must be there. A mapping invents nothing, so its lack on a mapped node is only a warning."""
        if self._vocabulary.level != "arm":
            yield self._shape(rule, entity, any_of(options), message, suffix)
            return
        yield self._shape(rule, entity, any_of([*options, MAPPED]), message, suffix)
        unless_written = any_of([*options, NOT_MAPPED])
        if is_optional_when_mapped(rule, self._vocabulary.schema):
            unless_written += [("rdfs:comment", string(_OFTEN_ABSENT)), ("sh:deactivated", "true")]
        yield self._shape(rule, entity, unless_written, message + _NOT_IN_SOURCE, "-mapped", warns=True)

    def _explicit(self, constraint: ExplicitConstraint) -> Iterator[Shape]:
        attribute, body = constraint.attribute, Statements()
        if constraint.narrows_high:
            body.append(("sh:maxCount", str(constraint.high)))
        if constraint.narrows_domain:
            wanted = self.values.constraints(constraint.domain)
            earlier = constraint.refines if wanted else None
            refused = earlier and self.values.refused_by(earlier.attribute, earlier.domain)
            body += any_of([wanted, refused]) if refused else wanted
        if body:
            limit = f", and there may be at most {constraint.high}" if constraint.is_set and constraint.high else ""
            subject = f"Each member of {attribute.id}" if constraint.is_set else attribute.id
            message = f"{subject} must be {in_words(constraint.domain)}{limit}."
            yield self._shape(attribute.id, attribute.entity, [("sh:path", self._property(attribute)), *body], message)
        if constraint.narrows_presence and not is_written_either_way(attribute, self._vocabulary.schema):
            options: list[Node] = [self._present(constraint), *self.values.instance_of(deriving_entities(attribute))]
            options.append(derived_parameter(attribute.origin.entity.positional.index(attribute.origin) + 1))
            if constraint.refines and (present := self._present(constraint.refines)):
                options.append(negated(present))
            need = (
                f"at least {constraint.low} member{'s' if constraint.low > 1 else ''}" if constraint.low else "a value"
            )
            message = f"{attribute.id} must have {need}."
            yield from self._required(attribute.id, attribute.entity, options, message, "-required")

    def _present(self, constraint: ExplicitConstraint) -> Statements:
        property_, optional = self._property(constraint.attribute), constraint.attribute.optional
        empty: Statements = [("sh:path", "sg:emptySet"), ("sh:hasValue", property_)]
        if optional:
            unset = [("sh:property", lacks(property_)), *negated(empty)]
            return any_of([at_least(constraint.low, property_), unset]) if constraint.low else []
        if constraint.low or not constraint.is_set:
            return at_least(constraint.low or 1, property_)
        if constraint.attribute.origin.optional:
            return any_of([at_least(1, property_), empty])
        return negated([("sh:path", "sg:unsetSet"), ("sh:hasValue", property_)])

    def _inverse(self, constraint: InverseConstraint) -> Iterator[Shape]:
        attribute = constraint.attribute
        back: Node = [("sh:inversePath", self._property(constraint.through))]
        held = self._constraints.of(constraint.through.origin)
        direct = (
            isinstance(held, ExplicitConstraint) and isinstance(held.domain, SelectDomain) and not held.domain.typed
        )
        user: Statements = [("sh:class", self.values.class_of(constraint.entity))]
        # An ARM graph also holds derived values, which an inverse attribute does not count.
        if self._vocabulary.level == "arm" and (deriving := deriving_entities(constraint.through)):
            user += negated(any_of(self.values.instance_of(deriving)))
        users: Statements = [("sh:path", back if direct else (_CONTAINERS, back)), ("sh:qualifiedValueShape", user)]
        message = (
            f"An instance of {attribute.entity.label} must be the {constraint.through.name} of "
            f"{count_in_words(constraint.low, constraint.high)} {constraint.entity.label}."
        )
        if constraint.high is not None:
            yield self._shape(
                attribute.id, attribute.entity, [*users, ("sh:qualifiedMaxCount", str(constraint.high))], message
            )
        if constraint.low:
            enough: Statements = [*users, ("sh:qualifiedMinCount", str(constraint.low))]
            options: list[Node] = [enough, USED_BY_UNKNOWN]
            yield from self._required(attribute.id, attribute.entity, options, message, "-required")

    def _formula(self, formula: Formula) -> Statements:
        if isinstance(formula, str):
            return [("sh:class", self.values.class_of(formula))]
        names = [operand for operand in formula.operands if isinstance(operand, str)]
        nested = [self._formula(operand) for operand in formula.operands if not isinstance(operand, str)]
        if formula.operator == "any":
            return any_of([*self.values.instance_of(names), *nested])
        if formula.operator == "none":
            return negated(self._formula(Connective("any", formula.operands)))
        each: list[Node] = [*map(self._formula, names), *nested]
        if formula.operator == "all":
            return [("sh:and", tuple(map(_unwrapped, each)))] if each else []
        if nested:
            return [("sh:xone", (*each, self._formula(Connective("none", formula.operands))))]
        listed: Statements = [("sh:in", tuple(map(self.values.class_of, names)))]
        one: Statements = [("sh:path", "rdf:type"), ("sh:qualifiedValueShape", listed), ("sh:qualifiedMaxCount", "1")]
        return [("sh:property", one)]


def _unwrapped(shape: Node) -> Node:
    """A property shape can stand in a list by itself."""
    return shape[0][1] if isinstance(shape, list) and len(shape) == 1 and shape[0][0] == "sh:property" else shape
