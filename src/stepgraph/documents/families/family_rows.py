"""The rows of the options, rules and conditions sheets of a dataset, as product classes and configurations."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from stepgraph.base.errors import InputError
from stepgraph.base.naming import Names, listed, tidy
from stepgraph.documents.building import BuiltDocument, Place
from stepgraph.documents.families.class_writing import ClassWriter, Offer
from stepgraph.documents.families.option_formulas import OptionFormula, needs_quotes, option_ids, parse_formula
from stepgraph.documents.families.usage_conditions import UsageConditions, limit_to_period
from stepgraph.documents.other_inputs import OtherInputs
from stepgraph.express.instances import Instance

CHOOSE = {"one": (True, True), "at most one": (True, False), "at least one": (False, True)}
"""Whether a category is exclusive, and whether it is mandatory."""
_YES, _NO = ("yes", "x", "true", "1"), ("", "no", "false", "0", "-")
_LOOSE_OPTIONS = "Options"


@dataclass(eq=False)
class _Family:
    product_class: Instance
    options: dict[Instance, list[str]] = field(default_factory=dict)
    """The family's options, each with the names that it goes by."""

    def offer(self, option: Instance) -> None:
        id_, category = str(option["id"]), option["category"]
        qualified = f"{category['id']}/{id_}" if isinstance(category, Instance) else id_
        self.options[option] = [id_, qualified]

    @cached_property
    def names(self) -> Names[Instance]:
        return Names(f"option of {self.product_class['id']}", self.options)

    def find(self, typed: str) -> Instance:
        return self.names.find(typed)


@dataclass
class _Category:
    instance: Instance
    association: Instance
    choose: str = ""
    members: dict[str, Place] = field(default_factory=dict)
    standards: list[str] = field(default_factory=list)


class FamilyRows:
    """Give it every option of the dataset first, and then the rules and conditions.

    Each method takes a row's cells as text. For a row that cannot be used, it raises an `InputError` without a place,
    and has written nothing.
    """

    def __init__(self, others: OtherInputs) -> None:
        self._others = others
        self._families: dict[str, _Family] = {}
        self._categories: dict[tuple[str, str], _Category] = {}
        self._writers: dict[tuple[BuiltDocument, _Family], ClassWriter] = {}
        self._conditions = UsageConditions(others)
        self._names: Names[_Family] | None = None
        self._known: list[_Family] = []

    def option(
        self,
        document: BuiltDocument,
        place: Place,
        *,
        family: str,
        option: str,
        name: str = "",
        category: str = "",
        choose: str = "",
        standard: str = "",
    ) -> Instance:
        """Returns the specification, which further columns can give properties."""
        choose, is_standard = _key(choose).removeprefix("exactly "), _key(standard) in _YES
        if not family or not option:
            raise InputError(f"it names no {'option' if family else 'family'}")
        if choose and choose not in CHOOSE:
            raise InputError(f"'choose' is '{choose}', but must be {', '.join(CHOOSE)}, or empty")
        if choose and not category:
            raise InputError(f"'choose' is '{choose}', but {option} has no category to be chosen from")
        if not is_standard and _key(standard) not in _NO:
            raise InputError(f"'standard' is '{standard}', but must be {', '.join(_YES)}, or empty")
        # Any other option of its category displaces a standard, so one without a category gets its own.
        category_id = category or (option if is_standard else _LOOSE_OPTIONS)
        key = _key(family), _key(category) or f"\n{category_id}"
        if group := self._categories.get(key):
            _check_against(group, option, choose, is_standard)
        if _key(family) not in self._families:
            self._families[_key(family)] = _Family(document.add("Product_class", family, place, id=family, name=family))
        owner = self._families[_key(family)]
        writer = self._writer(document, owner)
        if group is None:
            group = self._categories[key] = _Category(*writer.category(category_id, place))
        if choose:
            group.choose = choose
            _set(group.instance, "implicit_exclusive_condition", CHOOSE[choose][0])
            _set(group.association, "mandatory", CHOOSE[choose][1])
        group.members[tidy(option)] = place
        if is_standard:
            group.standards.append(option)
        offer: Offer = "replaceable standard" if is_standard else "option"
        specification = writer.option(option, group.instance, offer, place, name=name or None)
        owner.offer(specification)
        return specification

    def rule(self, document: BuiltDocument, place: Place, *, family: str, rule: str, name: str = "") -> Instance:
        owner = self._family(document, family)
        return self._writer(document, owner).rule(_formula(rule, owner, document), place, name)

    def condition(
        self,
        document: BuiltDocument,
        place: Place,
        usages: Sequence[Instance],
        *,
        condition: str,
        family: str = "",
        start: datetime.date | None = None,
        end: datetime.date | None = None,
    ) -> None:
        """`usages` are the assembly usages that the row's part and assembly stand for."""
        owner = self._family(document, family)
        formula = _formula(condition, owner, document)
        if start and end and end.toordinal() < start.toordinal():
            raise InputError(f"its period ends on {end:%Y-%m-%d}, before it starts on {start:%Y-%m-%d}")
        if not usages:
            raise InputError("its part is a component of no assembly, so it has no usage to give a condition")
        writer = self._writer(document, owner)
        association = writer.part_usage(writer.formula(formula, place), place)
        configurations = [
            one for usage in usages for one in self._conditions.configure(document, place, usage, association)
        ]
        if start or end:
            limit_to_period(document, place, configurations, start, end)

    def _writer(self, document: BuiltDocument, family: _Family) -> ClassWriter:
        if (document, family) not in self._writers:
            self._writers[document, family] = ClassWriter(document, family.product_class, family.find)
        return self._writers[document, family]

    def _family(self, document: BuiltDocument, typed: str) -> _Family:
        if self._names is None:
            self._known = [*self._families.values(), *self._outside_families(document)]
            self._names = Names("family", {one: [str(one.product_class["id"])] for one in self._known})
        if not self._known:
            raise InputError("no input defines a family; give its options sheet or its UVL model too")
        if typed:
            return self._names.find(typed)
        if len(self._known) > 1:
            raise InputError(
                f"it names no family, and there are several: {listed(map(self._names.label, self._known))}"
            )
        return self._known[0]

    def _outside_families(self, document: BuiltDocument) -> list[_Family]:
        """The families of other inputs, except where a sheet defines one of the same id."""
        graph = self._others.graph
        found = {
            iri: _Family(document.outside(iri, self._others))
            for iri in graph.nodes("Product_class")
            if _key(graph.one(iri, "id")) not in self._families
        }
        for association in graph.nodes("Class_specification_association"):
            family = found.get(graph.one(association, "associated_product_class"))
            option = graph.one(association, "associated_specification")
            if family and graph.is_a(option, "Specification"):
                family.offer(document.outside(option, self._others))
        return list(found.values())


def _check_against(category: _Category, option: str, choose: str, is_standard: bool) -> None:
    name = category.instance["id"]
    if earlier := category.members.get(tidy(option)):
        raise InputError(f"the option {option} is already in row {earlier.line}")
    if choose and category.choose not in ("", choose):
        raise InputError(f"'choose' is '{choose}', but an earlier row of the category {name} has '{category.choose}'")
    standards = [*category.standards, option] if is_standard else category.standards
    if len(standards) > 1 and (choose or category.choose) in ("one", "at most one"):
        raise InputError(f"the category {name} allows only one option, but has the standards {listed(standards)}")


def _formula(text: str, family: _Family, document: BuiltDocument) -> OptionFormula:
    if not text.strip():
        raise InputError("it has no formula")
    try:
        formula = parse_formula(text, document.options.limits)
        for id_ in option_ids(formula):
            family.find(id_)
    except InputError as error:
        # An id such as 'R&D' or 'Guard (large)' is no formula.
        if family.names.matches(text):
            family.find(text)
            return text
        ids = (names[0] for names in family.options.values())
        if unquoted := [id_ for id_ in ids if needs_quotes(id_) and id_ in text and f'"{id_}"' not in text]:
            raise InputError(f'{error.cause}; within a formula, write "{unquoted[0]}" in double quotes') from None
        raise
    return formula


def _set(instance: Instance, attribute: str, value: bool) -> None:
    instance.set(instance.type.by_name[attribute], value)


def _key(text: str) -> str:
    return tidy(text).casefold()
