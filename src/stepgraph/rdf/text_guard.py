"""Refuses RDF text that would exhaust the parser. Oxigraph recurses and expands without bound, and then crashes."""

from __future__ import annotations

import json
import re
from typing import Any

from stepgraph.base.errors import InputError
from stepgraph.base.limits import Limits, limit_error
from stepgraph.rdf.writing import Format

TRIPLE_TERMS = "the triple terms and annotations of RDF 1.2 (RDF-star) are not read"

_TURTLE_TOKEN = re.compile(
    r"""(<<) | <[^<>\s]*+>? | \#[^\r\n]*+ | \\.
      | \"\"\" (?:[^"\\]++|\\.|"(?!""))* (?:\"\"\")? | ''' (?:[^'\\]++|\\.|'(?!''))* (?:''')?
      | " (?:[^"\\]++|\\.)* "? | ' (?:[^'\\]++|\\.)* '?""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_JSON_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*"?|([\[\]{}])')
_DEFINING_KEYWORDS = ("@id", "@type", "@reverse", "@index")
_ENTITY = re.compile(r"<!ENTITY[\s%]*+([^ \t\r\n\f<]*+)([^<]*+)")
_REFERENCE = re.compile(r"&([^&;<]*+);")
_ENTITY_GROWTH = 10
_ENTITY_ALLOWANCE = 1 << 20
# RDF/XML takes two elements for each member of a list that is written out, and editors do write them out.
_ELEMENTS_PER_LEVEL = 10


def refuse_costly(text: str, format_: Format, name: str, limits: Limits) -> None:
    if format_ == "xml":
        _refuse_swelling_entities(text, name)
        _refuse_deep_xml(text, name, limits)
    elif format_ == "jsonld":
        _refuse_deep_json(text, name, limits)
        _refuse_chained_terms(text, name, limits)
    elif "<<" in text and (opening := next((token for token in _TURTLE_TOKEN.finditer(text) if token[1]), None)):
        raise InputError(TRIPLE_TERMS, name, _line(text, opening))


def _line(text: str, match: re.Match[str]) -> int:
    return text.count("\n", 0, match.start()) + 1


def _refuse_swelling_entities(text: str, name: str) -> None:
    """Finds the declarations by pattern, because Oxigraph also takes those that an XML parser would skip as
    comments.
    """
    sizes: dict[str, int] = {}
    most = _ENTITY_ALLOWANCE + _ENTITY_GROWTH * len(text)

    def expansion(piece: str) -> int:
        size = sum(sizes.get(reference[1].lstrip("%").strip(), 0) for reference in _REFERENCE.finditer(piece))
        if size > most:
            raise InputError(f"its XML entities expand to more than {_ENTITY_GROWTH} times the file's size", name)
        return size

    for declaration in _ENTITY.finditer(text):
        entity, value = declaration[1].strip(), declaration[2]
        sizes[entity] = max(sizes.get(entity, 0), len(value) + expansion(value))
    if sizes:
        expansion(text)


def _refuse_deep_xml(text: str, name: str, limits: Limits) -> None:
    """Expat fetches nothing, and also gives a syntax error the place that Oxigraph does not."""
    from xml.parsers import expat

    parser, depth, deepest = expat.ParserCreate(), 0, limits.nesting * _ELEMENTS_PER_LEVEL

    def enter(element: str, attributes: object) -> None:
        nonlocal depth
        depth += 1
        if depth > deepest:
            what = f"the nesting of XML elements, at {_ELEMENTS_PER_LEVEL} to a level,"
            raise limit_error("nesting", what, limits.nesting, name, parser.CurrentLineNumber + blank_lines)

    def leave(element: str) -> None:
        nonlocal depth
        depth -= 1

    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    content = text.lstrip()
    blank_lines = text.count("\n", 0, len(text) - len(content))
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, name, error.lineno + blank_lines, error.offset + 1) from None


def _refuse_deep_json(text: str, name: str, limits: Limits) -> None:
    depth = 0
    for match in _JSON_BRACKETS.finditer(text):
        if match[1]:
            depth += 1 if match[1] in "[{" else -1
            if depth > limits.nesting:
                raise limit_error("nesting", "the nesting of brackets", limits.nesting, name, _line(text, match))


def _refuse_chained_terms(text: str, name: str, limits: Limits) -> None:
    """A term of a context may be defined by another, and that by a third."""

    def pruned(members: dict[str, Any]) -> dict[str, Any]:
        contexts = members.get("@context")
        for context in contexts if isinstance(contexts, list) else [contexts]:
            if isinstance(context, dict) and _has_long_chain(context, limits.nesting):
                raise limit_error("nesting", "the chain of terms that define each other", limits.nesting, name)
        # A small object may define a term, but cannot hold a long chain. The rest of it need not stay in memory.
        if len(members) > limits.nesting:
            return members
        return {key: members[key] for key in _DEFINING_KEYWORDS if key in members}

    if "@context" in text or "\\u" in text:
        try:
            json.loads(text, object_hook=pruned, parse_int=str)
        except json.JSONDecodeError as error:
            raise InputError(f"not valid JSON-LD: {error.msg}", name, error.lineno, error.colno) from None
        except RecursionError:
            raise InputError("the JSON is nested more deeply than Python can follow", name) from None


def _has_long_chain(context: dict[str, Any], longest: int) -> bool:
    if len(context) <= longest:
        return False
    pending = {term: _terms_used(term, definition) for term, definition in context.items()}
    for _ in range(longest):
        terms = set(pending)
        pending = {term: used for term, used in pending.items() if not terms.isdisjoint(used)}
    return bool(pending)


def _terms_used(term: str, definition: object) -> set[str]:
    values = [definition.get(key) for key in _DEFINING_KEYWORDS] if isinstance(definition, dict) else [definition]
    names = [value for value in (term, *values) if isinstance(value, str)]
    return {*names, *(name.partition(":")[0] for name in names)} - {term}
