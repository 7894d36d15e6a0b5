"""Random populations of any schema, made of the entities, strings and numbers that some rules mention.

Values are of the right type, but may be unset, unknown or dangling, and aggregates ignore their bounds.
"""

from collections import defaultdict
from functools import cache
from itertools import combinations

from stepgraph.base.values import UNKNOWN, Binary, Enumeration, Ref, Typed
from stepgraph.express import tree
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import DefinedType, Entity, GlobalRule
from stepgraph.rdf.shacl.rules.schema_index import SchemaIndex

facts_of = cache(SchemaIndex)


class Mentions:
    """What some rules speak of, through the functions and derivations that they use."""

    def __init__(self, schema, rules):
        self.schema, self.facts = schema, facts_of(schema)
        self.owners, self.entities, self.types = [], {}, {}
        self.strings, self.numbers, self.names = defaultdict(list), [-1, 0, 1, 2], set()
        for rule in rules:
            self._owner(rule)
        for entity in list(self.entities) * 3:
            self._referents(entity)
        for entity in list(self.entities):
            self._referents(entity)

    def _owner(self, rule):
        owner = rule.owner
        if isinstance(owner, GlobalRule):
            owners = [self.schema.entities[name] for name in owner.declaration.entities]
            self._scan((owner.declaration.locals, owner.declaration.body))
        elif isinstance(owner, DefinedType):
            holders = self.facts.attributes_by_ruled_type.get(owner.name, [])
            holders = holders[:: 1 + len(holders) // 6]
            owners = [attribute.entity for attribute in holders]
            self.names.update(attribute.name for attribute in holders)
            self.types[owner] = None
            self.entities.update(dict.fromkeys(self._entities_in(owner.underlying)[:2]))
        else:
            owners = [owner]
        self.owners += owners
        self.entities.update(dict.fromkeys(owners))
        self._scan((rule.condition, *(tree.Name(attribute.name) for attribute in rule.attributes)))

    def _scan(self, node):
        for part in tree.walk(node):
            match part:
                case tree.Constant(str(text)):
                    self.strings[None] += [] if text.isupper() else [text]
                    for name in text.lower().split(".") if text.isupper() or "." in text else ():
                        self._name(name)
                case tree.Constant(int(number) | float(number)) if not isinstance(number, bool):
                    self.numbers += [number, number, number + 1]
                case tree.Name(name) | tree.Call(name) | tree.Dot(name=name) | tree.Group(entity=name):
                    self._name(name)
                case tree.Operation("=" | "<>" | "in", tree.Dot(name=name) | tree.Name(name), right):
                    texts = (c.value for c in tree.walk(right) if isinstance(c, tree.Constant))
                    self.strings[name] += [text for text in texts if isinstance(text, str)]

    def _name(self, name):
        if name in self.names:
            return
        self.names.add(name)
        if name in self.schema.entities:
            self.entities[self.schema.entities[name]] = None
        if name in self.schema.types:
            self.types[self.schema.types[name]] = None
        if algorithm := self.schema.algorithms.get(name):
            self._scan((algorithm.locals, algorithm.body))

    def _referents(self, entity):
        for attribute in [a for ancestor in entity.lineage for a in ancestor.attributes if a.name in self.names]:
            derivations = self.facts.derivations.get(attribute.origin, [])
            for derivation in derivations[:: 1 + len(derivations) // 3]:
                self.entities[derivation.entity] = None
                self._scan(derivation.expression)
            if attribute.inverse_of:
                self.names.add(attribute.inverse_of.name)
            options = self._entities_in(attribute.type)
            self.entities.update(dict.fromkeys(options[:2]))

    def _entities_in(self, type_, depth=0):
        base = self.schema.base_type(type_)
        if isinstance(base, tree.AggregateType):
            return self._entities_in(base.element, depth)
        typed = self.facts.typed_choices(base) if depth < 2 else ()
        own = self.schema.choices(base).entities if isinstance(base, tree.SelectType) else self.facts.entities_of(base)
        return [*(own or ()), *(e for choice in typed for e in self._entities_in(choice.underlying, depth + 1))]


class Generator:
    def __init__(self, mentions, random):
        self.mentions, self.schema, self.random = mentions, mentions.schema, random
        self.faults = random.choice([0, 0.03, 0.15])
        """How often a value is unset, unknown or dangling."""
        self.omissions = random.choice([0.1, 0.3, 0.95])
        """How often an optional value is unset."""
        self.crowding = random.choice([0, 0.5, 0.9])
        """How often a reference leads to the first instance that fits, so that some have several users."""
        self.instances = []
        self.unknown = Instance(9000, self.schema.instance_type("not_in_the_schema"), [])

    def population(self):
        random, entities = self.random, list(self.mentions.entities)
        chosen = self.mentions.owners * random.randint(1, 3) + [e for e in entities if random.random() < 0.9]
        chosen += random.choices(entities, k=random.randint(0, 2 * len(entities))) if entities else []
        self.instances = [Instance(number, self._type(entity)) for number, entity in enumerate(chosen, 1)]
        for instance in self.instances:
            for slot in instance.type.slots:
                declarations = [a for e in instance.type.entities for a in e.attributes if a.origin is slot]
                is_read = any(declaration.name in self.mentions.names for declaration in declarations)
                is_unset = random.random() < (self.omissions if slot.optional else self.faults)
                if instance.type.declarations[slot].kind == "explicit" and is_read and not is_unset:
                    instance.set(slot, self._attribute(slot, declarations))
        return Population(self.schema, [*self.instances, self.unknown])

    def _type(self, entity: Entity):
        parts = [self.random.choice(entity.descendants) if self.random.random() < 0.15 else entity]
        for other in self.random.choices(list(self.mentions.entities), k=self.random.choice([0, 0, 2, 5])):
            if self._go_together([*parts, other]):
                parts.append(other)
        return self.schema.instance_type(*(part.name for part in parts))

    def _go_together(self, parts):
        """Whether they are not ONEOF, and give no name two meanings and no attribute two unrelated derivations."""
        every = {ancestor for part in parts for ancestor in part.lineage}
        if not all(self.mentions.facts.may_combine(one, other) for one, other in combinations(parts, 2)):
            return False
        read = [a for entity in every for a in entity.attributes if a.name in self.mentions.names]
        return not any(
            one.name == other.name
            and (one.origin is not other.origin or one.kind == other.kind == "derived")
            and not any(one.entity in part.lineage and other.entity in part.lineage for part in parts)
            for one, other in combinations(read, 2)
        )

    def _attribute(self, slot, declarations):
        narrowest = declarations[-1].type
        is_select = isinstance(self.schema.base_type(slot.type), tree.SelectType)
        value = self._value(narrowest, slot.name, [declaration.type for declaration in declarations])
        if is_select and not (value is None or isinstance(value, Instance | Ref | Typed)):
            return Typed(narrowest.name, value) if isinstance(narrowest, tree.NamedType) else None
        return value

    def _value(self, type_, name, also=(), depth=0):
        base, random = self.schema.base_type(type_), self.random
        match base:
            case tree.AggregateType() if depth < 4:
                return self._aggregate(base, name, also, depth)
            case tree.SimpleType():
                return self._simple(base.name, name)
            case tree.EnumerationType(items) if items:
                return Enumeration(
                    random.choice([item for item in items if item in self.mentions.names] + [*items][:2])
                )
            case tree.SelectType() if (choices := self.schema.choices(base)).types:
                if not choices.entities or random.random() < 0.5:
                    return self._typed(choices.types, name, depth)
        return self._reference([type_, *also]) if depth < 4 else None

    def _aggregate(self, base, name, also, depth):
        elements = [b.element for t in also if isinstance(b := self.schema.base_type(t), tree.AggregateType)]
        is_single = base.high == tree.Constant(1)
        size = self.random.choice([0, 1, 1] if is_single else [0, 1, 1, 2, 2, 3, 3, 5])
        members = [self._value(base.element, name, elements, depth + 1) for _ in range(size)]
        if base.optional:
            return tuple(None if self.random.random() < 0.3 else member for member in members)
        members = [member for member in members if member is not None]
        if base.kind == "set":
            return tuple({m.value if isinstance(m, Typed) else m: m for m in members}.values())
        return tuple(members)

    def _typed(self, choices, name, depth):
        chains = {t: self.schema.defined_types(tree.NamedType(t.name)) for t in self.mentions.types}
        wanted = [type_ for type_, chain in chains.items() if set(chain) & set(choices)]
        choice = self.random.choice(wanted if wanted and self.random.random() < 0.7 else choices)
        value = self._value(choice.underlying, name, depth=depth + 1)
        return None if value is None else Typed(choice.name, value)

    def _simple(self, kind, name):
        random, mentions = self.random, self.mentions
        if kind == "string":
            likely = mentions.strings[name] if random.random() < 0.8 else []
            return random.choice(likely or [*mentions.strings[None], "a", "a\\b"])
        if kind in ("boolean", "logical"):
            return random.choice([True, False, UNKNOWN][: 2 + (kind == "logical")])
        if kind == "binary":
            return Binary(random.choice(["0", "01"]))
        number = random.choice(mentions.numbers)
        if kind == "integer" or random.random() < 0.2:
            return int(number)
        return float(number) + random.choice([0, 0, 0, 0.5])

    def _reference(self, types):
        if self.random.random() < self.faults:
            return self.random.choice([self.unknown, Ref(9001)])
        fitting = self.instances
        for options in filter(lambda options: options is not None, map(self.mentions.facts.entities_of, types)):
            names = {option.name for option in options}
            fitting = [instance for instance in fitting if not names.isdisjoint(instance.type.names)]
        fitting = fitting[:1] if self.random.random() < self.crowding else fitting
        return self.random.choice(fitting) if fitting else None


def population_for(mentions, random):
    return Generator(mentions, random).population()
