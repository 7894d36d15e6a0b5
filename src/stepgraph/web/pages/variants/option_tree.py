"""A family's options as groups of radio buttons and check boxes. In a feature model, groups lie under options."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from stepgraph.base.errors import MissingExtraError
from stepgraph.base.reaching import closure
from stepgraph.base.wording import natural_order
from stepgraph.product.variants import Family, VariantReason
from stepgraph.product.variants.boolean_formulas import Category, Specification
from stepgraph.web.models.pick_keys import pick_key
from stepgraph.web.pages.addresses import is_iri
from stepgraph.web.pages.content import Badge, Link
from stepgraph.web.pages.view import View

_DEMANDS = {(True, True): "exactly one", (True, False): "at most one", (False, True): "at least one"}
"""By whether a category is exclusive, and whether it is mandatory."""
_MOST_OPTIONS_OPEN = 120
_MOST_EXPLAINED = 12
"""Each explanation takes many runs of the solver, so further ones are made on request."""
_DEEPEST = 40


@dataclass
class Option:
    label: str
    link: Link
    name: str
    is_checked: bool
    is_fixed: bool
    badges: list[Badge]
    is_forbidden: bool = False
    reasons: Sequence[Link] = ()
    groups: list[OptionGroup] = field(default_factory=list)


@dataclass
class OptionGroup:
    key: str
    title: str
    demand: str
    size: int
    is_exclusive: bool
    allows_none: bool
    """Whether its radio buttons need one more, which selects nothing."""
    is_open: bool
    is_due: bool
    """Whether the choice is not complete without one of its options."""
    options: list[Option] | None
    """None for a closed group on a server, which sends them when it is opened."""


def reason_links(view: View, reasons: Sequence[VariantReason]) -> list[Link]:
    return [Link(reason.text, view.href_of(reason.iri) if is_iri(reason.iri) else None) for reason in reasons]


class OptionTree:
    """`present` are the options that the `selected` ones give, and `due` the categories that still need a choice."""

    def __init__(
        self,
        view: View,
        family: Family,
        selected: Sequence[str],
        present: Mapping[str, VariantReason],
        due: Collection[str],
        *,
        is_valid: bool,
    ) -> None:
        self._view = view
        self._family = family
        self._selected = selected
        self._present = present
        self._due = due
        self._is_valid = is_valid
        self._below: dict[Specification | None, list[Category]] = {}
        for category in family.categories:
            self._below.setdefault(family.tree.parents.get(category), []).append(category)
        self._open = self._open_categories()
        self._states = cache(self._states_given)
        self._explained = 0
        self.lacks_solver = False
        self.groups = [self._group(category, 0) for category in self._below.get(None, ())]

    def _open_categories(self) -> set[Category]:
        """The upper ones that fit, those that were opened, and all above a selected option."""
        categories, parents = self._family.categories, self._family.tree.parents
        keys, selected = set(self._view.parameters.get("open", ())), set(self._selected)
        wanted = [c for c in categories if pick_key(c.iri) in keys or any(m.label in selected for m in c.members)]
        found = closure(wanted, lambda c: [parent.category] if (parent := parents.get(c)) and parent.category else [])
        pending, room = deque(self._below.get(None, ())), _MOST_OPTIONS_OPEN
        while pending:
            if len((category := pending.popleft()).members) <= room:
                room -= len(category.members)
                found.add(category)
                pending += (below for member in category.members for below in self._below.get(member, ()))
        return found

    def _group(self, category: Category, depth: int) -> OptionGroup:
        is_open, members = category in self._open, category.members
        if category not in self._family.tree.parents:
            members = sorted(members, key=lambda member: (member.offer == "option", natural_order(member.id)))
        is_shown = is_open or self._view.place.static
        return OptionGroup(
            key=pick_key(category.iri),
            title=category.description or category.id or "Other options",
            demand=self._demand(category),
            size=len(members),
            is_exclusive=category.exclusive,
            allows_none=category.exclusive and not category.mandatory and all(m.offer == "option" for m in members),
            is_open=is_open,
            is_due=category.id in self._due,
            options=[self._option(member, depth) for member in members] if is_shown else None,
        )

    def _demand(self, category: Category) -> str:
        needed = self._family.tree.needs.get(category, "")
        return "all" if needed == "all" else _DEMANDS.get((category.exclusive, category.mandatory or bool(needed)), "")

    def _option(self, member: Specification, depth: int) -> Option:
        label, is_present = member.label, member.label in self._present
        is_implied = is_present and label not in self._selected
        words = {"fixed": "always", "standard": "standard"}.get(member.offer or "", "included" if is_implied else "")
        badges = [Badge(text) for text in (words, "package" if member.package else "") if text]
        (link,) = reason_links(self._view, [VariantReason(member.id, member.iri)])
        is_radio = bool(member.category and member.category.exclusive)
        option = Option(label, link, member.name or member.id, is_present, is_implied and not is_radio, badges)
        if depth < _DEEPEST:
            option.groups = [self._group(category, depth + 1) for category in self._below.get(member, ())]
        if not is_present and not self._view.place.static:
            self._judge(member, option)
        return option

    def _judge(self, member: Specification, option: Option) -> None:
        """A radio button takes the place of the one that is selected, which therefore does not forbid it."""
        category = member.category
        rivals = {each.label for each in category.members} if category and category.exclusive else set()
        others = tuple(label for label in self._selected if label not in rivals)
        state = self._states(others).get(member.label)
        option.is_forbidden = state == "forbidden"
        if state == "forced":
            option.badges.append(Badge("needed", "warn"))
        is_asked = member.label in self._view.parameters.get("why", ())
        if option.is_forbidden and (is_asked or self._explained < _MOST_EXPLAINED):
            self._explained += 1
            option.reasons = reason_links(self._view, self._family.why(member.label, others))

    def _states_given(self, selected: tuple[str, ...]) -> Mapping[str, str]:
        try:
            states = self._family.choices(selected)
        except MissingExtraError:
            self.lacks_solver = True
            return {}
        # A selection that contradicts itself forbids everything, which its conflicts explain better.
        if not self._is_valid and {"open", "forced"}.isdisjoint(states.values()):
            return {}
        return states
