"""Writes the properties of parts, requirements and operations, and the limits of requirements."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from stepgraph.base.errors import InputError
from stepgraph.base.values import Enumeration
from stepgraph.base.wording import number_text
from stepgraph.documents.building import BuiltDocument, Place
from stepgraph.documents.sheets.headings import SheetKind
from stepgraph.documents.sheets.tables import CellQuantity, Row
from stepgraph.documents.sheets.units import UnitWriter, measure_of
from stepgraph.documents.unit_tables import dimensions
from stepgraph.express.instances import Instance
from stepgraph.facts.limits import LIMIT, property_key

_KINDS_OF_UNIT = {
    "mass": (dimensions("kg"), "mass, such as kg"),
    "volume": (dimensions("m3"), "volume, such as cm³"),
    "area": (dimensions("m2"), "area, such as mm²"),
    "size": (dimensions("m"), "length, such as mm"),
    "density": (dimensions("kg m-3"), "mass per volume, such as g/cm³"),
}


class TypedLimit(NamedTuple):
    """With neither bound, it is one that could not be read, and by which nothing can be judged."""

    property: str
    minimum: CellQuantity | None = None
    maximum: CellQuantity | None = None


def check_unit(quantity: CellQuantity, property_: str) -> None:
    """The unit must be of the right kind for a property that stepgraph computes."""
    if (wanted := _KINDS_OF_UNIT.get(property_key(property_))) is None:
        return
    if quantity.unit is None:
        raise InputError(f"{_text(quantity)} has no unit; give a unit of {wanted[1]}, in the cell or the heading")
    if quantity.unit.dimensions != wanted[0]:
        raise InputError(f"{_text(quantity)} cannot be a {property_}, which needs a unit of {wanted[1]}")


def limit_in(row: Row) -> TypedLimit | None:
    """A limit that cannot be used is the row's fault. It is kept without bounds, so that it never counts as met."""
    name = ""
    try:
        name = row.text("property")
        limit = TypedLimit(name, row.quantity("min"), row.quantity("max"))
        if not any(limit):
            return None
        _check_limit(limit)
    except InputError as error:
        row.fault(error.cause)
        return TypedLimit(name)
    return limit


def _check_limit(limit: TypedLimit) -> None:
    bounds = [bound for bound in (limit.minimum, limit.maximum) if bound]
    if not limit.property:
        raise InputError("the limit does not say what it limits; give a 'property', such as mass")
    if not bounds:
        raise InputError(f"the limit on {limit.property} has neither 'min' nor 'max'")
    for bound in bounds:
        check_unit(bound, limit.property)
    low, high = bounds[0], bounds[-1]
    if len({bound.unit and (bound.unit.dimensions or bound.unit.text) for bound in bounds}) > 1:
        raise InputError(f"the limits {_text(low)} and {_text(high)} are not in the same kind of unit")
    # Temperatures on two scales cannot be compared by the sizes of their units alone.
    is_comparable = low.unit == high.unit or (low.unit and low.unit.dimensions != dimensions("K"))
    if is_comparable and float(f"{_size(low):.12g}") > float(f"{_size(high):.12g}"):
        raise InputError(f"'min' is {_text(low)}, which is above the 'max' of {_text(high)}")


def _size(quantity: CellQuantity) -> float:
    return quantity.value * (quantity.unit.size if quantity.unit else 1)


def _text(value: CellQuantity | str) -> str:
    if isinstance(value, str):
        return value
    return number_text(value.value) + (f" {value.unit.text}" if value.unit else "")


def other_values(row: Row, kind: SheetKind) -> Iterator[tuple[str, CellQuantity | str]]:
    """The name and value of each filled cell whose heading is not known, if they describe this kind of thing."""
    for column in row.table.other_columns if kind is row.table.kinds[0] else ():
        try:
            value = row.value(column)
        except InputError as error:
            row.fault(error.cause)
            continue
        if value:
            yield column.heading.text if isinstance(value, str) else column.heading.label, value


class PropertyWriter:
    """Writes into the document of the row that it is given. Equal values of one document share their instances."""

    def __init__(self) -> None:
        self._units: dict[BuiltDocument, UnitWriter] = {}
        self._contexts: dict[BuiltDocument, Instance] = {}
        self._representations: dict[tuple[BuiltDocument, object], Instance] = {}
        self._written: set[tuple[Instance, object]] = set()

    def keep_others(self, row: Row, kind: SheetKind, owners: Iterable[Instance], key: str) -> None:
        for name, value in other_values(row, kind):
            for owner in owners:
                self.assign(row, owner, key, name, value)

    def assign(self, row: Row, owner: Instance, key: str, name: str, value: CellQuantity | str) -> None:
        """`key` tells the owner from others."""
        if (owner, (name, value)) in self._written:
            return
        self._written.add((owner, (name, value)))
        add, key, rep = row.table.document.add, f"{key}-{name}", self._value_representation(row, name, value)
        if owner.is_a("activity"):
            property_ = add("Activity_property", key, row.place, name=name, description="", described_element=owner)
            add("Activity_property_representation", key, row.place, property=property_, rep=rep, role="")
        else:
            property_ = add("Assigned_property", key, row.place, name=name, described_element=owner)
            add("Property_representation", key, row.place, property=property_, rep=rep)

    def limit(self, row: Row, owner: Instance, key: str, limit: TypedLimit) -> None:
        if (owner, limit) in self._written:
            return
        self._written.add((owner, limit))
        add, name, key = row.table.document.add, limit.property, f"{key}-{limit.property}-limit"
        property_ = add("Assigned_property", key, row.place, name=name, description=LIMIT, described_element=owner)
        if limit.minimum or limit.maximum:
            add("Property_representation", key, row.place, property=property_, rep=self._bounds(row, limit))

    def _value_representation(self, row: Row, name: str, value: CellQuantity | str) -> Instance:
        document, place = row.table.document, row.place
        if (document, (name, value)) not in self._representations:
            key = f"{name}-{_text(value)}"
            if isinstance(value, str):
                item = document.add("String_representation_item", key, place, name=name, string_value=value)
            elif value.unit is None:
                item = document.add("Real_item", key, place, name=name, **measure_of(value.value, None))
            else:
                item = document.add("Numerical_item_with_unit", key, place, name=name, **self._measure(row, value))
            self._representations[document, (name, value)] = self._representation(document, key, place, name, (item,))
        return self._representations[document, (name, value)]

    def _bounds(self, row: Row, limit: TypedLimit) -> Instance:
        document, place = row.table.document, row.place
        if (document, limit) not in self._representations:
            bounds = {end: at for end, at in (("minimum", limit.minimum), ("maximum", limit.maximum)) if at}
            key, items = "-".join([limit.property, *(f"{end}-{_text(at)}" for end, at in bounds.items())]), []
            for end, at in bounds.items():
                value = document.add("Value_with_unit", f"{key}-{end}", place, **self._measure(row, at))
                qualifier = Enumeration(end)
                items.append(
                    document.add("Value_limit", f"{key}-{end}", place, name=end, limit_qualifier=qualifier, limit=value)
                )
            # AP242 wants the representation of a hardness, among others, to have the property's name.
            self._representations[document, limit] = self._representation(
                document, key, place, limit.property, tuple(items)
            )
        return self._representations[document, limit]

    def _measure(self, row: Row, quantity: CellQuantity) -> dict[str, object]:
        document, unit = row.table.document, quantity.unit
        if document not in self._units:
            self._units[document] = UnitWriter(document)
        return {"unit": self._units[document].unit(unit, row.place)} | measure_of(
            quantity.value, unit.dimensions if unit else None
        )

    def _representation(
        self, document: BuiltDocument, key: str, place: Place, name: str, items: tuple[Instance, ...]
    ) -> Instance:
        if document not in self._contexts:
            self._contexts[document] = document.add("Representation_context", "", place, id="", kind="properties")
        return document.add(
            "Representation", key, place, name=name, context_of_items=self._contexts[document], items=items
        )
