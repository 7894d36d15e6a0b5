"""Which attributes of an object are its id, its name and its text, and whether it is a heading or deleted."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from stepgraph.base.errors import InputError
from stepgraph.base.naming import Names, listed, nearest
from stepgraph.base.options import Options
from stepgraph.base.wording import counted
from stepgraph.documents.reqif.delivery import SpecObject, Value
from stepgraph.facts.requirements import DELETED, HEADING

_ID, _CHAPTER, _DELETED = "ReqIF.ForeignID", "ReqIF.ChapterName", "ReqIF.ForeignDeleted"
_NAMES = ("ReqIF.Name", _CHAPTER)
_VERSIONS = ("ReqIF.ForeignRevision", "ReqIF.Revision")
_TEXTS = ("reqif.text", "object text", "text", "plaintext", "reqif.description", "description")
_KINDS = ("kind", "type", "object type", "objecttype", "reqif.category")
"""The attributes by which some tools tell a heading."""


class Reading(NamedTuple):
    id: str
    version: str
    name: str
    text: str
    mark: str
    attributes: dict[str, Value]
    """The attributes that no other field stands for."""


class Conventions:
    def __init__(self, objects: Sequence[SpecObject], options: Options, warn: Callable[[str], None]) -> None:
        self._objects = objects
        self._warn = warn
        self._known = sorted({name for each in objects for name in each.values})
        self._id = self._chosen(options.reqif_id) or _ID
        self._ids = self._unique_ids()
        self._text_attributes = self._find_texts(self._chosen(options.reqif_text))
        self._has_heading_type = any(each.type.name.casefold() == HEADING for each in objects)

    def _chosen(self, typed: str | None) -> str | None:
        if not typed:
            return None
        if found := Names("attribute", {name: [name] for name in self._known}).matches(typed):
            return found[0]
        near = nearest(typed, self._known)
        hint = f"did you mean {listed(near)}?" if near else f"they have {listed(self._known) or 'none'}"
        raise InputError(f"no object has a value for the attribute '{typed}'; {hint}")

    def _unique_ids(self) -> dict[SpecObject, str]:
        stated = {each: str(each.values.get(self._id, "")) for each in self._objects}
        counts = Counter(stated.values())
        if shared := sum(count for id_, count in counts.items() if id_ and count > 1):
            self._warn(
                f"{counted(shared, 'object')} share their {self._id} with another, and go by their identifiers; "
                "--reqif-id names another attribute"
            )
        ids = {each: id_ if id_ and counts[id_] == 1 else each.identifier for each, id_ in stated.items()}
        seen: Counter[str] = Counter()
        for each, id_ in ids.items():
            seen[id_] += 1
            ids[each] = id_ if seen[id_] == 1 else f"{id_} ({seen[id_]})"
        if repeated := [id_ for id_, count in seen.items() if count > 1]:
            self._warn(f"several objects have one identifier, and the later ones are numbered: {listed(repeated)}")
        return ids

    def _find_texts(self, chosen: str | None) -> dict[int, list[str]]:
        """For each type of object, the attributes that may hold the text. The first that has a value does."""
        by_type: dict[int, list[SpecObject]] = defaultdict(list)
        for each in self._objects:
            by_type[id(each.type)].append(each)
        found, guessed = {}, set()
        for key, objects in by_type.items():
            names = {*objects[0].type.attributes, *(name for each in objects for name in each.values)}
            usual = sorted((name for name in names if name.lower() in _TEXTS), key=lambda n: _TEXTS.index(n.lower()))
            found[key] = [chosen] if chosen in names else usual
            if not found[key] and not any(each.description for each in objects):
                found[key] = self._wordiest(objects)
                guessed.update(found[key])
        if guessed:
            self._warn(f"no attribute is ReqIF.Text, so the text is from {listed(sorted(guessed))}; see --reqif-text")
        return found

    def _wordiest(self, objects: list[SpecObject]) -> list[str]:
        """Formatted text comes before a plain string. An attribute that has one word for each object is no text."""
        kinds, words = objects[0].type.attributes, Counter[str]()
        for each in objects:
            for name, value in each.values.items():
                if kinds.get(name) in ("XHTML", "STRING") and name != self._id and not name.startswith("ReqIF."):
                    words[name] += str(value).count(" ")
        return sorted(+words, key=lambda name: (kinds[name] != "XHTML", -words[name], name))[:1]

    def read(self, each: SpecObject) -> Reading:
        values = dict(each.values)
        texts = self._text_attributes[id(each.type)]
        has_chapter = _CHAPTER in values
        is_deleted = str(values.get(_DELETED)).lower() in ("true", "1")
        if str(values.get(self._id)) == self._ids[each]:
            del values[self._id]
        text = _take(values, texts) or each.description
        version, name = _take(values, _VERSIONS), _take(values, _NAMES) or each.long_name
        # A tool that has a type for headings gives every object a chapter name, as its title.
        is_heading = (has_chapter and not text and not (self._has_heading_type and texts)) or HEADING in [
            str(kind).casefold() for kind in (each.type.name, *(values[n] for n in values if n.lower() in _KINDS))
        ]
        own = {"ReqIF type": each.type.name, "ReqIF specification": ", ".join(each.specifications)}
        if each.description != text:
            own["ReqIF description"] = each.description
        values |= {name: value for name, value in own.items() if value}
        mark = DELETED if is_deleted else HEADING if is_heading else ""
        return Reading(self._ids[each], version, name, text, mark, values)


def _take(values: dict[str, Value], names: Iterable[str]) -> str:
    return next((str(values.pop(name)) for name in names if name in values), "")
