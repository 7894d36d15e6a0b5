"""Rewrites a formula so that what is asked of each node mentions no other, as a SHACL Core shape requires.

Two paths from one node may still be compared, in the two forms that Core has: that they share a value, and that they
have two different values between them.
"""

from __future__ import annotations

from dataclasses import replace

from stepgraph.rdf.shacl.rules.errors import NotCoreError
from stepgraph.rdf.shacl.rules.formulas import (
    FALSE,
    TRUE,
    Connected,
    Count,
    Formula,
    Junction,
    Literal,
    Not,
    Same,
    Step,
    Variable,
    Yield,
    all_of,
    any_of,
    any_path,
    join,
    negate,
    parts_of,
    relation,
    step,
)


def separated(formula: Formula) -> Formula:
    """Raises `NotCoreError` if some condition on two nodes cannot be taken apart."""
    match formula:
        case Junction(conjunction, parts):
            return join(conjunction, map(separated, parts))
        case Not(operand):
            return negate(separated(operand))
        case Step(body=body):
            return _quantified(formula, _inside(body, formula))
    return formula


def _inside(body: Formula, outer: Step) -> Formula:
    """Rewrites `body` as `separated` does, but keeps the steps that compare their value with that of `outer`."""
    match body:
        case Junction(conjunction, parts):
            return join(conjunction, (_inside(part, outer) for part in parts))
        case Not(operand):
            return negate(_inside(operand, outer))
        case Step(origin, _, _, inner) if origin == outer.origin and outer.variable in inner.free:
            return body
    return separated(body)


def _with_body(link: Step, body: Formula) -> Formula:
    return FALSE if body is FALSE else replace(link, body=body)


def _quantified(link: Step, body: Formula) -> Formula:
    """The formula "`body` holds of some value of `link`"."""
    variable, parts = link.variable, parts_of(body)
    outside = [part for part in parts if variable not in part.free]
    own = [part for part in parts if part.free == {variable}]
    mixed = [part for part in parts if variable in part.free and len(part.free) > 1]
    if not mixed or (not own and len(mixed) == 1 and _is_other_path(mixed[0], link)):
        return all_of(*outside, _with_body(link, all_of(*own, *mixed)))
    if link.single:
        conditions = [_of_the_one_value(part, link) for part in mixed]
        shows_value = any(isinstance(condition, Count) for condition in conditions)
        has_value = TRUE if shows_value and not own else _with_body(link, all_of(*own))
        return all_of(*outside, has_value, *conditions)
    choice = next((part for part in mixed if isinstance(part, Junction)), None)
    if choice is None:
        raise NotCoreError
    rest = [*own, *(part for part in mixed if part is not choice)]
    own_options = any_of(*(option for option in choice.parts if option.free == {variable}))
    options = [own_options, *(option for option in choice.parts if option.free != {variable})]
    return all_of(*outside, any_of(*(_quantified(link, all_of(*rest, option)) for option in options)))


def _is_other_path(formula: Formula, link: Step) -> bool:
    return isinstance(formula, Connected) and formula.origin == link.origin and formula.target is link.variable


def _of_the_one_value(formula: Formula, link: Step) -> Formula:
    """`formula` without the variable of a single step, given that the step has a value."""
    if link.variable not in formula.free:
        return formula
    if formula.free == {link.variable} or _is_other_path(formula, link):
        return _with_body(link, formula)
    match formula:
        case Junction(conjunction, parts):
            return join(conjunction, (_of_the_one_value(part, link) for part in parts))
        case Not(operand):
            return negate(_of_the_one_value(operand, link))
        case Step(origin, _, variable, body, True) if origin == link.origin:
            own = all_of(*(part for part in parts_of(body) if link.variable not in part.free))
            pair = {variable, link.variable}
            match [part for part in parts_of(body) if link.variable in part.free]:
                case [Same(left, right)] if {left, right} == pair:
                    return all_of(separated(_with_body(formula, own)), negate(_differ(link, formula)))
                case [Not(Same(left, right))] if {left, right} == pair:
                    return all_of(TRUE if own is TRUE else separated(_with_body(formula, own)), _differ(link, formula))
    raise NotCoreError


def _differ(one: Step, other: Step) -> Formula:
    """Two single steps both have a value, and not the same."""
    size = Variable("size")
    values = step(one.origin, any_path([one.path, other.path]), "either", lambda value: Yield((value,)))
    return Count(values, size, relation(size, ">", Literal(1)))
