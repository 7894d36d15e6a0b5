"""Checks a written reference path against the MIM and turns it into steps."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from stepgraph.base.errors import InputError
from stepgraph.express import tree
from stepgraph.express.schema import Attribute, Schema
from stepgraph.mapping import syntax
from stepgraph.mapping.static_types import ANY_TYPE, StaticType, StaticTypes
from stepgraph.mapping.steps import Back, Either, Equal, Every, Get, Has, Is, Join, Repeat, Sole, Step, Steps, stays
from stepgraph.mapping.syntax import Bracketed, Constant, Directive, Symbol, Term, Use

_Step = TypeVar("_Step", bound=Step)
_OF_ENTITY = ("MAPPING_OF", "SUBTYPE", "SUPERTYPE")
_DEEPEST = 60
_MOST_STEPS = 200
"""A path runs as nested calls, one for each step, those of its constraints and templates included."""


class Lowered(NamedTuple):
    steps: Steps
    start: StaticType
    end: StaticType


def no_such(what: str, name: str, names: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(names), n=1)
    return f"{what} '{name}'" + (f"; did you mean '{close[0]}'?" if close else "")


class Lowering:
    """What the paths of all tables share. `mapping_of` gives the path of an ARM entity."""

    def __init__(self, mim: Schema, mapping_of: Callable[[Use, str], Lowered]) -> None:
        self.mim = mim
        self.types = StaticTypes(mim)
        self.mapping_of = mapping_of
        self.templates: dict[str, Directive] = {}
        self.derivations: dict[str, Directive] = {}
        self.outside: set[str] = set()
        self._steps: dict[tuple[Any, ...], Any] = {}
        self._expanded: dict[tuple[Any, ...], Lowered] = {}
        self.depth = 0
        self._open: list[str] = []
        self._sizes: dict[Step, int] = {}

    def step(self, class_: type[_Step], *fields: Any) -> _Step:
        key = (class_, type(fields[0]), *fields)
        if key not in self._steps:
            step = self._steps[key] = class_(*fields)
            branches = step.branches if isinstance(step, Either | Every) else ()
            inner = (step.path,) if isinstance(step, Has | Repeat | Sole) else branches
            self._sizes[step] = 1 + sum(map(self.size, inner))
        return self._steps[key]  # type: ignore[no-any-return]

    def size(self, steps: Iterable[Step]) -> int:
        return sum(map(self._sizes.__getitem__, steps))

    def either(self, branches: Iterable[Steps]) -> Steps:
        distinct = tuple(dict.fromkeys(branches))
        return distinct[0] if len(distinct) == 1 else (self.step(Either, distinct),)

    def path(self, path: syntax.Path, file: str, start: StaticType = ANY_TYPE) -> Lowered:
        return _PathLowering(self, file, start, {}).run(path)

    @contextmanager
    def expanding(self, name: str, file: str, line: int) -> Iterator[None]:
        if name in self._open:
            raise InputError(f"{name} is defined by itself", file, line)
        self._open.append(name)
        try:
            yield
        finally:
            self._open.pop()

    def expand(self, directive: Directive, arguments: tuple[Any, ...] = ()) -> Lowered:
        # To Python, 'a' equals ~'a', and 1 equals TRUE.
        key = (directive.keyword, directive.subject.name, *arguments, *map(type, arguments))
        if key not in self._expanded:
            with self.expanding(directive.subject.name.upper(), directive.file, directive.subject.line):
                values = dict(zip(directive.parameters, arguments, strict=True))
                self._expanded[key] = _PathLowering(self, directive.file, ANY_TYPE, values).run(directive.paths[0])
        return self._expanded[key]


class _PathLowering:
    """Reads one path from left to right, knowing the static type that it has reached."""

    def __init__(self, lowering: Lowering, file: str, start: StaticType, arguments: dict[str, Any]) -> None:
        self.lowering = lowering
        self.mim, self.types, self.step = lowering.mim, lowering.types, lowering.step
        self.file = file
        self.arguments = arguments
        self.here = start
        self.start: StaticType | None = None
        self.steps: list[Step] = []
        self.operator: Symbol | None = None
        self.waiting: list[Bracketed] = []
        """Constraints that stand between an operator and the name that they constrain."""
        self.owner: tuple[int, StaticType] | None = None
        """Straight after an attribute: the position of its step, and the static type of its owner."""

    def error(self, cause: str, item: syntax.Item) -> InputError:
        return InputError(cause, self.file, item.line)

    def run(self, path: syntax.Path) -> Lowered:
        if self.lowering.depth >= _DEEPEST:
            raise self.error(f"brackets and templates are nested more than {_DEEPEST} deep", path[0])
        self.lowering.depth += 1
        self.read(path)
        self.lowering.depth -= 1
        if self.operator:
            raise self.error(f"nothing follows '{self.operator.text}'", self.operator)
        if self.lowering.size(self.steps) > _MOST_STEPS:
            raise self.error(f"this path has more than {_MOST_STEPS} steps", path[0])
        return Lowered(tuple(self.steps), self.start or ANY_TYPE, self.here)

    def read(self, path: syntax.Path) -> None:
        position = 0
        while position < len(path):
            item = path[position]
            position += 1
            if isinstance(item, Term):
                self.term(item)
            elif isinstance(item, Constant):
                self.equal(item.value, item)
            elif isinstance(item, Symbol):
                self.symbol(item)
            elif isinstance(item, Use):
                self.use(item)
            else:
                position = self.groups(path, position - 1)

    def inner(self, path: syntax.Path, start: StaticType) -> Lowered:
        return _PathLowering(self.lowering, self.file, start, self.arguments).run(path)

    def symbol(self, symbol: Symbol) -> None:
        if self.operator:
            raise self.error(f"'{symbol.text}' cannot follow '{self.operator.text}'", symbol)
        if symbol.text in ("->", "+") and not (self.owner or (symbol.text == "->" and self.after_members())):
            raise self.error(f"'{symbol.text}' must follow an attribute", symbol)
        self.operator = symbol

    def after_members(self) -> bool:
        return bool(self.steps) and isinstance(self.steps[-1], Get) and self.steps[-1].member is not None

    def take_operator(self) -> str | None:
        operator, self.operator = self.operator, None
        return operator.text if operator else None

    def connect(self, type_: StaticType, item: syntax.Item) -> None:
        if self.start is None:
            self.start = type_
        if not self.here.overlaps(type_):
            raise self.error(f"the path is at {self.here.name}, which cannot be {type_.name}", item)

    def term(self, term: Term) -> None:
        if term.name in self.arguments and not term.attribute:
            self.equal(self.arguments[term.name], term)
            return
        operator = self.take_operator()
        type_ = self.type_of(term)
        if operator == "<-":
            self.back(term, type_)
        elif operator == "+":
            self.join(term)
        else:
            self.check_operator(operator, term)
            self.connect(type_, term)
            if term.name in self.mim.types:
                self.defined_type(term, type_)
            elif term.attribute:
                self.owner = None
                self.here = self.here.narrowed(type_)
                self.constrain_waiting()
                self.get(term)
            else:
                self.entity(term, type_)
        self.constrain_waiting()

    def type_of(self, term: Term) -> StaticType:
        if term.name in self.mim.entities or term.name in self.mim.types:
            return self.types.named(term.name)
        if term.name in self.lowering.outside and not term.attribute:
            return StaticType(term.name, None, frozenset())
        names = [*self.mim.entities, *self.mim.types]
        raise self.error(no_such("the MIM has no entity or type", term.name, names), term)

    def check_operator(self, operator: str | None, term: Term) -> None:
        left, right = self.here.name, term.name
        if operator == "*":
            raise self.error("'*' must stand beside a path in brackets", term)
        if operator in ("<=", "=>") and left in self.mim.entities and right not in self.lowering.outside:
            below, above = (left, right) if operator == "<=" else (right, left)
            if above not in self.types.named(below).entities:
                raise self.error(f"{below} is not a subtype of {above}", term)
        if operator in ("*>", "<*"):
            base, extension = (left, right) if operator == "*>" else (right, left)
            if not self.types.extends(extension, base):
                raise self.error(f"{extension} is not BASED_ON {base}", term)

    def entity(self, term: Term, type_: StaticType) -> None:
        if term.member is not None:
            raise self.error(f"{term.name} is not an aggregate", term)
        if term.name not in self.here.entities:
            self.steps.append(self.step(Is, term.name))
        self.here, self.owner = self.here.narrowed(type_), None

    def defined_type(self, term: Term, type_: StaticType) -> None:
        """A select only says where the path is. Any other type picks the values of that type from a select."""
        if term.attribute:
            raise self.error(f"{term.name} is a type, and has no attributes", term)
        base = self.mim.base_type(tree.NamedType(term.name))
        if term.member is not None and not isinstance(base, tree.AggregateType):
            raise self.error(f"{term.name} is not an aggregate", term)
        last = self.steps[-1] if self.steps else None
        if not isinstance(base, tree.SelectType) and isinstance(last, Get):
            typed = term.name if self.types.is_select(self.here.name) else last.typed
            member = last.member if term.member is None else term.member
            self.steps[-1] = self.step(Get, last.entity, last.attribute, typed, member)
        if isinstance(base, tree.AggregateType) and term.member is not None:
            type_ = self.types.of(base.element)
        self.here, self.owner = self.here.narrowed(type_), None

    def attribute(self, term: Term) -> Attribute:
        entity = self.mim.entities.get(term.name)
        if entity is None or term.attribute is None:
            raise self.error(f"expected entity.attribute, found '{term.name}'", term)
        attribute = entity.attribute(term.attribute)
        if attribute is None:
            names = (a.name for ancestor in entity.lineage for a in ancestor.attributes)
            raise self.error(no_such(f"{term.name} has no attribute", term.attribute, names), term)
        if term.member is not None and not isinstance(self.mim.base_type(attribute.type), tree.AggregateType):
            raise self.error(f"{attribute.id} is not an aggregate", term)
        return attribute

    def get(self, term: Term) -> None:
        attribute = self.attribute(term)
        if self.steps and isinstance(last := self.steps[-1], Is) and last.entity == term.name:
            self.steps.pop()
        self.owner = (len(self.steps), self.here)
        derivation = attribute.expression.name if isinstance(attribute.expression, tree.Call) else None
        if derivation in self.lowering.derivations:
            carried = self.lowering.expand(self.lowering.derivations[derivation])
            self.steps += [self.step(Is, term.name), self.step(Sole, carried.steps)]
        elif attribute.inverse_of and attribute.inverse_entity:
            back = self.step(Back, attribute.inverse_entity.name, attribute.inverse_of.name)
            self.steps += [self.step(Is, term.name), back]
        else:
            many = isinstance(self.mim.base_type(attribute.type), tree.AggregateType)
            self.steps.append(self.step(Get, term.name, attribute.name, None, (term.member or 0) if many else None))
        self.here = self.types.of_members(attribute.type)

    def back(self, term: Term, type_: StaticType) -> None:
        attribute = self.attribute(term)
        if attribute.kind != "explicit":
            raise self.error(f"'<-' needs an explicit attribute, and {attribute.id} is {attribute.kind}", term)
        self.connect(self.types.of_members(attribute.type), term)
        self.steps.append(self.step(Back, term.name, attribute.name))
        self.here, self.owner = type_, None

    def join(self, term: Term) -> None:
        attribute, last = self.attribute(term), self.steps[-1]
        if not isinstance(last, Get | Join) or attribute.kind != "explicit":
            raise self.error("'+' joins explicit attributes", term)
        parts = last.parts if isinstance(last, Join) else (last,)
        self.steps[-1] = self.step(Join, (*parts, self.step(Get, term.name, attribute.name, None, None)))
        self.here = self.types.of(tree.SimpleType("string"))

    def equal(self, value: Any, item: syntax.Item) -> None:
        if self.take_operator() != "=":
            raise self.error("a value must follow '='", item)
        if not self.types.accepts(self.here, value):
            raise self.error(f"{self.here.name} cannot have this value", item)
        self.steps.append(self.step(Equal, value))
        if self.owner:
            position, self.here = self.owner
            self.steps[position:] = [self.step(Has, tuple(self.steps[position:]), True)]
            self.owner = None

    def use(self, use: Use) -> None:
        if self.take_operator() in ("<-", "+", "*"):
            raise self.error("a template cannot stand here", use)
        lowered = self.lowering.mapping_of(use, self.file) if use.name in _OF_ENTITY else self.template(use)
        self.connect(lowered.start, use)
        self.steps += lowered.steps
        self.here, self.owner = self.here.narrowed(lowered.end) if stays(lowered.steps) else lowered.end, None
        self.constrain_waiting()

    def template(self, use: Use) -> Lowered:
        template = self.lowering.templates.get(use.name)
        if template is None:
            raise self.error(no_such("there is no template", use.name, [*self.lowering.templates, *_OF_ENTITY]), use)
        if len(use.arguments) != len(template.parameters):
            raise self.error(f"/{use.name}/ takes {len(template.parameters)} arguments", use)
        if any(isinstance(argument, Term) and argument.name not in self.arguments for argument in use.arguments):
            raise self.error(f"the arguments of /{use.name}/ must be values", use)
        values = tuple(self.arguments[a.name] if isinstance(a, Term) else a.value for a in use.arguments)
        return self.lowering.expand(template, values)

    def groups(self, path: syntax.Path, position: int) -> int:
        """Reads the group at `position` and those that go with it, and returns the position after them."""
        first, end = path[position], position + 1
        assert isinstance(first, Bracketed)
        following = path[end] if end < len(path) else None
        starred = isinstance(following, Symbol) and following.text == "*"
        if starred or (self.operator and self.operator.text == "*"):
            self.take_operator()
            self.steps.append(self.step(Repeat, self.inner(first.path, self.here.widened()).steps))
            self.here, self.owner = self.here.widened(), None
            return end + 1 if starred else end
        if first.bracket in ("{", "!{"):
            self.waiting.append(first)
            if not self.operator:
                self.constrain_waiting()
            return end
        run = [first]
        while end < len(path) and isinstance(next_ := path[end], Bracketed) and next_.bracket == first.bracket:
            run.append(next_)
            end += 1
        self.branches(run, goes_on=end < len(path))
        return end

    def branches(self, groups: list[Bracketed], goes_on: bool) -> None:
        operator = self.operator
        # An arrow or `=` has already moved the path; the other operators need each branch's first name.
        lead = (operator,) if operator and self.take_operator() not in ("->", "=") else ()
        lowered = [self.inner(lead + group.path, self.here) for group in groups]
        paths = tuple(branch.steps for branch in lowered)
        if self.start is None:
            self.start = StaticType.any_of([branch.start for branch in lowered])
        self.here, self.owner = StaticType.any_of([branch.end for branch in lowered]), None
        if groups[0].bracket == "(":
            self.steps += self.lowering.either(paths)
        elif len(paths) == 1 or all(map(stays, paths)):
            self.steps += [step for branch in paths for step in branch]
        else:
            self.steps.append(self.step(Every, paths, groups[0].bracket == "[" and goes_on))
        self.constrain_waiting()

    def constrain_waiting(self) -> None:
        waiting, self.waiting = self.waiting, []
        for group in waiting:
            # Between an attribute and its arrow, a constraint is about the attribute's owner.
            position, type_ = self.owner or (len(self.steps), self.here)
            # A long form may combine entities that the modules keep apart, so any entity can be ruled out.
            rules_out = (
                group.bracket == "!{" and len(group.path) == 1 and getattr(group.path[0], "attribute", "") is None
            )
            lowered = self.inner(group.path, ANY_TYPE if rules_out else type_)
            if self.start is None and group.bracket == "{":
                self.start = lowered.start
            plain = group.bracket == "{" and stays(lowered.steps)
            added = lowered.steps if plain else (self.step(Has, lowered.steps, group.bracket == "{"),)
            self.steps[position:position] = added
            if self.owner:
                self.owner = (position + len(added), type_)
