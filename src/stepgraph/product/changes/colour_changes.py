"""Which bodies, faces and uses of a part have each colour. The ARM says only that some do, so this reads records."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from stepgraph.base.colours import NAMED_COLOURS, colour_byte
from stepgraph.base.reaching import closure
from stepgraph.base.wording import counted, number_text
from stepgraph.express.instances import Instance, Population, follow, instances_in
from stepgraph.product.changes.change import Change, subject_of
from stepgraph.product.changes.digests import referred_to
from stepgraph.product.changes.placement_changes import Placed
from stepgraph.product.changes.record_changes import SideRecords

_NO_COLOUR = "none of its own"


def colour_changes(
    old: SideRecords, new: SideRecords, uses: Sequence[tuple[Placed, Placed]], reported: Iterable[Change]
) -> Iterator[Change]:
    """The changes in colour of what both sides have.

    A colour that came to a part or went from it is in `reported`, and is not repeated.
    """
    before, after = _Colours(old), _Colours(new)
    told: dict[str, tuple[set[str], set[str]]] = defaultdict(lambda: ({_NO_COLOUR}, {_NO_COLOUR}))
    for change in (change for change in reported if change.kind == "colour"):
        gone, come = told[change.subject.partition(" / ")[0]]
        gone.add(change.old.get("colour", _NO_COLOUR))
        come.add(change.new.get("colour", _NO_COLOUR))

    def is_news(part: str, was: str, now: str) -> bool:
        gone, come = told[part.partition(" / ")[0]]
        earlier, later = set(was.split("; ")), set(now.split("; "))
        return not (earlier - later <= gone and later - earlier <= come)

    recoloured = Counter(
        (part, noun, _listed(before.of_items.get(item)), _listed(after.of_items.get(item)))
        for item in before.of_items.keys() | after.of_items.keys()
        for part, noun, _ in [item]
        if item in old.surfaces and item in new.surfaces
    )
    for (part, noun, was, now), count in recoloured.items():
        if is_news(part, was, now):
            things = f"{count:,} bodies" if noun == "body" and count > 1 else counted(count, noun)
            yield Change("changed", "colour", subject_of(part, things), {"colour": was}, {"colour": now})
    for earlier, later in uses:
        was, now = before.of_use(earlier), after.of_use(later)
        if is_news(new.side.name_of(later.usage.component), was, now):
            place = later.designator or f"at {later.fields.get('position', 'no stated position')}"
            yield Change("changed", "colour", subject_of(later.subject, place), {"colour": was}, {"colour": now})


def colour_text(colour: str, transparency: float | None) -> str:
    return f"{colour}, transparency {number_text(transparency)}" if transparency else colour


def _listed(colours: set[str] | None) -> str:
    return "; ".join(sorted(colours)) if colours else _NO_COLOUR


class _Colours:
    def __init__(self, records: SideRecords) -> None:
        self._graph = records.side.graph
        self.of_items: dict[tuple[str, str, str], set[str]] = defaultdict(set)
        """The colours of items, by the keys of `SideRecords.surfaces`."""
        self._of_uses: dict[str, set[str]] = defaultdict(set)
        """The colours of uses, by the IRI of the record of a usage or a mapped item."""
        keys: dict[Instance, list[tuple[str, str, str]]] = defaultdict(list)
        for key, alike in records.surfaces.items():
            for record in alike:
                keys[record].append(key)
        for document in records.side.with_records:
            assert document.mim is not None
            for item, contexts, colours in _styles(document.mim):
                for use in _uses(document.mim, [*contexts, item]):
                    self._of_uses[document.iri_of(use)] |= colours
                for key in () if contexts else keys.get(item, ()):
                    self.of_items[key] |= colours

    def of_use(self, use: Placed) -> str:
        return _listed(self._of_uses.get(self._graph.one(use.usage.iri, "sg:mappedFrom")))


def _styles(mim: Population) -> Iterator[tuple[Instance, list[Instance], set[str]]]:
    """Each item that has a surface colour, and the contexts to which that is limited."""
    known: dict[Instance, set[str]] = {}
    for styled in mim.extent("styled_item"):
        for assignment in instances_in(styled["styles"]):
            if assignment not in known:
                known[assignment] = _surface_colours(assignment)
            if known[assignment] and isinstance(item := styled["item"], Instance):
                contexts = instances_in((styled["style_context"], assignment["style_context"]))
                yield item, list(contexts), known[assignment]


def _surface_colours(assignment: Instance) -> set[str]:
    sides = [style for style in instances_in(assignment["styles"]) if style.is_a("surface_style_usage")]
    styles = closure(sides, lambda style: () if style.is_a("curve_style") else referred_to(style))
    colours = {_colour(style["fill_colour"] or style["surface_colour"]) for style in styles} - {""}
    shares = (style["transparency"] for style in styles)
    transparency = max((share for share in shares if isinstance(share, int | float)), default=0)
    return {colour_text(colour, transparency) for colour in colours}


def _colour(colour: Any) -> str:
    shares = [follow(colour, name) for name in ("red", "green", "blue")]
    if all(isinstance(share, int | float) for share in shares):
        return "#" + "".join(f"{colour_byte(share):02x}" for share in shares)
    name = str(follow(colour, "name") or "").strip()
    return NAMED_COLOURS.get(name.lower(), name)


def _uses(mim: Population, contexts: Iterable[Instance]) -> Iterator[Instance]:
    """The usages and mapped items that the contexts of a style stand for."""

    def towards_usage(record: Instance) -> Iterator[Instance]:
        if record.is_a("context_dependent_shape_representation"):
            yield from instances_in(follow(record, "represented_product_relation.definition"))
        elif record.is_a("shape_definition_representation"):
            yield from instances_in(follow(record, "definition.definition"))
        elif record.is_a("mapped_item"):
            yield from (user for user, _ in mim.uses(record) if user.is_a("shape_representation"))
        elif record.is_a("representation_relationship") or record.is_a("shape_representation"):
            links = ("representation_relation", "used_representation")
            yield from (user for user, attribute in mim.uses(record) if attribute.name in links)

    reached = closure(contexts, towards_usage)
    return (r for r in reached if r.is_a("product_definition_relationship") or r.is_a("mapped_item"))
