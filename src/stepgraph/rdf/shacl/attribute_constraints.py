"""The constraints of each attribute declaration, beyond those of the declaration that it refines."""

from __future__ import annotations

from dataclasses import dataclass

from stepgraph.express import tree
from stepgraph.express.schema import Attribute, Entity, Rule, Schema
from stepgraph.rdf.shacl.bounds import computed_bounds
from stepgraph.rdf.shacl.domains import AggregateDomain, AnyDomain, Domain, Domains, sizes, variables_of
from stepgraph.rdf.vocabulary import Vocabulary


@dataclass(frozen=True, slots=True)
class ExplicitConstraint:
    """The constraint on an explicit attribute.

    A SET is a repeated property, so `domain`, `low` and `high` are of its members.
    """

    attribute: Attribute
    is_set: bool
    domain: Domain
    low: int
    high: int | None
    refines: ExplicitConstraint | None

    @property
    def narrows_domain(self) -> bool:
        return self.domain != (self.refines.domain if self.refines else AnyDomain())

    @property
    def narrows_high(self) -> bool:
        return self.high is not None and (self.refines is None or self.high != self.refines.high)

    @property
    def narrows_presence(self) -> bool:
        was_optional, low = (self.refines.attribute.optional, self.refines.low) if self.refines else (True, 0)
        return (was_optional and not self.attribute.optional) or self.low > low


@dataclass(frozen=True, slots=True)
class InverseConstraint:
    """The constraint on an inverse attribute: how many instances of `entity` refer to this one by `through`."""

    attribute: Attribute
    entity: Entity
    through: Attribute
    low: int
    high: int | None


class AttributeConstraints:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._domains = Domains(vocabulary)

    def of(self, attribute: Attribute) -> ExplicitConstraint | InverseConstraint | None:
        if attribute.kind == "inverse":
            return self._of_inverse(attribute)
        return self._of_explicit(attribute) if attribute.kind == attribute.origin.kind == "explicit" else None

    def _of_explicit(self, attribute: Attribute) -> ExplicitConstraint:
        earlier = attribute.redeclares
        while earlier and earlier.kind != "explicit":
            earlier = earlier.redeclares
        refines = self._of_explicit(earlier) if earlier else None
        domain = self._domains.of(attribute)
        if self._vocabulary.form(attribute).layout != "set":
            return ExplicitConstraint(attribute, False, domain, 0, 1, refines)
        members = domain if isinstance(domain, AggregateDomain) else AggregateDomain(AnyDomain())
        return ExplicitConstraint(attribute, True, members.member, members.low, members.high, refines)

    def _of_inverse(self, attribute: Attribute) -> InverseConstraint | None:
        entity, through, type_ = attribute.inverse_entity, attribute.inverse_of, attribute.type
        if entity is None or through is None or through.origin.kind != "explicit":
            return None
        if not isinstance(type_, tree.AggregateType):
            return InverseConstraint(attribute, entity, through, 1, 1)
        low, high = sizes(type_, self._vocabulary.schema, variables_of(attribute))
        if type_.kind == "bag" and self._vocabulary.form(through).layout == "list":
            # One user may then count several times, which a path cannot see.
            low = min(low, 1)
        is_bounded = low or high is not None or computed_bounds(attribute, self._vocabulary.schema)
        return InverseConstraint(attribute, entity, through, low, high) if is_bounded else None


def required_attributes(rule: Rule) -> list[str]:
    """The attributes in a WHERE rule `EXISTS(a) OR ...` or `TRUE IN [EXISTS(a), ...]`.

    Whatever breaks such a rule lacks a value.
    """
    names, pending = [], [rule.condition] if isinstance(rule.owner, Entity) else []
    while pending:
        match pending.pop():
            case tree.Operation("or", left, right):
                pending += [left, right]
            case tree.Operation("in", tree.Constant(True), tree.AggregateValue(elements)):
                pending += [element.value for element in elements]
            case tree.Call("exists", (tree.Name(name) | tree.Dot(_, name),)):
                names.append(name)
    return names


def is_written_either_way(attribute: Attribute, schema: Schema) -> bool:
    """Editions disagree on whether it is derived, so a `*`, which leaves no triple, must pass."""
    return schema.note(attribute.origin.id).fields.get("written") == "either"


def deriving_entities(attribute: Attribute) -> list[Entity]:
    """The subtypes that derive an explicit attribute, whose instances then need not write it."""
    origin = attribute.origin
    below = origin.entity.descendants
    return [e for e in below if any(a.kind == "derived" and a.origin is origin for a in e.attributes)]
