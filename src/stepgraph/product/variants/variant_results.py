"""The results of configuring a product and of analysing a family."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import Any, Literal, TypeAlias

from stepgraph.base.errors import InputError, StepgraphError
from stepgraph.base.naming import listed

ConfigurationType: TypeAlias = Literal["usage", "design"]


@dataclass(frozen=True, slots=True)
class VariantReason:
    """A rule or a fact in words, with the instance that states it."""

    text: str
    iri: str = ""
    file: str | None = None
    line: int | None = None
    instance: str | None = None
    """Such as `#68`."""
    sheet: str | None = None
    """The worksheet whose row `line` is, or the imported model whose line it is."""

    @property
    def place(self) -> str:
        """`file:line #instance` or `file:row [sheet]`, or the IRI of a node that has no line."""
        where = ":".join(str(part) for part in (self.file, self.line) if part)
        return f"{where} {_within_file(self)}".strip()

    def __str__(self) -> str:
        return f"{self.text} ({self.place})" if self.place else self.text


def _within_file(reason: VariantReason) -> str:
    if reason.sheet:
        return f"[{reason.sheet}]"
    return reason.instance or (f"<{reason.iri}>" if reason.iri and not reason.line else "")


def with_instance(reason: VariantReason) -> str:
    """The reason's text for an error or a warning, which gives the file and line itself."""
    return ": ".join(filter(None, (_within_file(reason), reason.text)))


def fault(reason: VariantReason) -> InputError:
    """The error for data that cannot be given a meaning."""
    return InputError(with_instance(reason), reason.file, reason.line)


@dataclass(frozen=True, slots=True)
class VariantPart:
    """A version of a part, or another configured element, and why one product has it or lacks it."""

    id: str
    name: str
    version: str
    quantity: Decimal | None
    """The total over all levels: 0 if it is left out, and None if a quantity is not a number."""
    unit: str
    """The unit is empty for a number of pieces."""
    used: bool
    reasons: tuple[VariantReason, ...]
    iri: str
    """The IRI of the part's view."""

    def to_dict(self) -> dict[str, Any]:
        """The part as JSON data, without the reasons. A whole quantity is an integer."""
        amount = self.quantity
        # Python refuses to write an integer of thousands of digits.
        huge = amount is not None and amount.adjusted() > 300
        number = (
            None if amount is None else str(amount) if huge else int(amount) if amount == int(amount) else float(amount)
        )
        return {"id": self.id, "quantity": number, "unit": self.unit, "name": self.name, "version": self.version}


@dataclass(frozen=True, slots=True)
class VariantRequirement:
    """How a requirement stands on one part, in one product or over all the valid products of a family."""

    requirement: str
    part: str
    """The part is empty if the requirement is unassigned."""
    status: Literal["unassigned", "assigned", "met", "unknown", "undecided", "violated"]
    """Over a family it is the worst of any product, or `undecided` if the solver ran out of time."""
    property: str = ""
    value: str = ""
    """The value with its unit, which is the limit's."""
    limit: str = ""
    note: str = ""
    """Why it is `unknown` or `undecided`."""
    iri: str = ""
    """The IRI of the requirement."""
    part_iri: str = ""
    """The IRI of the part's view."""


@dataclass(frozen=True, slots=True)
class VariantFinding:
    """What is wrong with a choice or with a family, and the rules responsible."""

    kind: Literal[
        "conflict",
        "no-valid-product",
        "impossible-option",
        "unused-part",
        "contradicts-parent",
        "requirement-violated",
        "requirement-undecided",
    ]
    subject: str
    """The id of the class, specification, part or requirement."""
    message: str
    rules: tuple[VariantReason, ...]
    witness: tuple[str, ...] | None = None
    """For `contradicts-parent` and `requirement-violated`, the specifications to select to see it happen."""


@dataclass(frozen=True, slots=True)
class ConfiguredProduct:
    """One product of a class."""

    product_class: str
    root: str | None
    """The id of the top assembly; None if the data has no assembly."""
    date: datetime.date
    type: ConfigurationType
    specifications: Mapping[str, VariantReason]
    """All that the product has: selected, standard and included."""
    not_chosen: tuple[str, ...]
    """The other specifications that the class offers."""
    parts: tuple[VariantPart, ...]
    """The bill of materials, without the root."""
    left_out: tuple[VariantPart, ...]
    """The parts of the family that this product lacks."""
    elements: tuple[VariantPart, ...]
    """The configured elements that are in no assembly, such as concepts and functions, whether in or out."""
    mass_kg: float | None = None
    """The mass is None if that of any of its parts is not known."""
    mass_note: str = ""
    """Why there is no mass."""
    requirements: tuple[VariantRequirement, ...] = ()
    """The requirements on the parts that this product has, and those that are unassigned."""
    usages_left_out: frozenset[str] = field(default=frozenset(), repr=False)
    """The IRIs of the assembly usages that are in the product along no path."""
    root_iri: str = ""
    """The IRI of the top assembly's view."""

    def to_dict(self) -> dict[str, Any]:
        """What `stepgraph configure --format json` prints."""
        return {
            "valid": True,
            **_subject(self),
            "specifications": _with_reasons(self.specifications),
            "not_chosen": list(self.not_chosen),
            "parts": [part.to_dict() for part in self.parts],
            "explanations": [_explained(part) for part in self.parts + self.left_out],
            "elements": [_explained(element) for element in self.elements],
            "mass_kg": self.mass_kg,
            "mass_note": self.mass_note,
            "requirements": list(map(asdict, self.requirements)),
        }


@dataclass(frozen=True, slots=True)
class VariantAnalysis:
    """The faults of a product class, over all its valid choices."""

    product_class: str
    root: str | None
    date: datetime.date
    type: ConfigurationType
    findings: tuple[VariantFinding, ...]
    checked: Mapping[str, int]
    """How many `specifications`, `rules`, `parts` and `configurations` there were."""
    always: tuple[str, ...] = ()
    """The specifications that every valid product has."""
    never: tuple[str, ...] = ()
    """The specifications that no valid product has."""
    requirements: tuple[VariantRequirement, ...] = ()
    """Each requirement that has a limit, on each part that some valid product has."""

    def to_dict(self) -> dict[str, Any]:
        """What `stepgraph configure --analyze --format json` prints."""
        return {
            **_subject(self),
            "findings": list(map(asdict, self.findings)),
            "checked": dict(self.checked),
            "always": list(self.always),
            "never": list(self.never),
            "requirements": list(map(asdict, self.requirements)),
        }


class InvalidChoiceError(StepgraphError):
    """The selected specifications make no product of the class. `conflicts` says why.

    `specifications` are those that the choice has so far. `open_groups` gives, for each category that still needs a
    choice, what can be selected in it.
    """

    def __init__(
        self,
        product_class: str,
        conflicts: tuple[VariantFinding, ...],
        specifications: Mapping[str, VariantReason] | None = None,
        open_groups: Mapping[str, tuple[str, ...]] | None = None,
    ) -> None:
        super().__init__(product_class, conflicts)
        self.product_class = product_class
        self.conflicts = conflicts
        self.specifications = specifications or {}
        self.open_groups = open_groups or {}

    def __str__(self) -> str:
        return "\n".join(refusal_lines(self))

    def to_dict(self) -> dict[str, Any]:
        """What `stepgraph configure --format json` prints."""
        return {
            "valid": False,
            "class": self.product_class,
            "conflicts": list(map(asdict, self.conflicts)),
            "specifications": _with_reasons(self.specifications),
            "open_groups": [{"id": id_, "options": list(options)} for id_, options in self.open_groups.items()],
        }


def refusal_lines(error: InvalidChoiceError) -> list[str]:
    lines = [f"the choice is not a valid product of {error.product_class}"]
    for conflict in error.conflicts:
        lines += [f"  {conflict.message}", *(f"    {rule}" for rule in conflict.rules)]
    if error.open_groups:
        lines += [f"  so far it has: {listed(error.specifications) or 'nothing'}"]
        lines += [f"  still open: {listed(error.open_groups)}"]
    return lines


def _with_reasons(specifications: Mapping[str, VariantReason]) -> list[dict[str, Any]]:
    return [{"id": id_, "reason": asdict(why)} for id_, why in specifications.items()]


def _subject(result: ConfiguredProduct | VariantAnalysis) -> dict[str, Any]:
    return {"class": result.product_class, "root": result.root, "date": result.date.isoformat(), "type": result.type}


def _explained(part: VariantPart) -> dict[str, Any]:
    names = {"id": part.id, "name": part.name, "version": part.version, "iri": part.iri}
    return {**names, "used": part.used, "reasons": list(map(asdict, part.reasons))}
