"""Reads pySHACL's results for a user's shapes. Importing this module imports rdflib."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

from rdflib import RDF, SH, BNode, Graph, Literal, URIRef
from rdflib.term import Node

from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.shacl.shape import Kind, Severity
from stepgraph.validation.findings import ResultTerms
from stepgraph.validation.value_text import FOUND

_VARIABLE = re.compile(r"\{[?$]\w+\}")
_KEPT = ("focusNode", "resultSeverity", "sourceShape", "sourceConstraint", "sourceConstraintComponent", "value")


@dataclass(frozen=True, slots=True)
class UserResult:
    rule: str
    kind: Kind
    severity: Severity
    focus: str | None
    """Its IRI, if it has one."""
    message: str
    shape: str | None
    terms: ResultTerms


def read_result(report: Graph, result: Node, shapes: Graph, rule: str) -> UserResult:
    shape, focus, value = (report.value(result, name) for name in (SH.sourceShape, SH.focusNode, SH.value))
    texts = _messages(report, result, shapes)
    message = str(texts[0]) if texts else "It does not conform to the shape."
    found = [_quoted(value)] if value is not None and value != focus and str(value) not in message else []
    if isinstance(focus, Literal) and str(focus) not in message:
        found.append(_quoted(focus))
    if (result, SH.sourceConstraintComponent, SH.ClosedConstraintComponent) in report:
        found.insert(0, f"the property {_quoted(report.value(result, SH.resultPath))}")
    if found:
        message += f"{FOUND}{'; '.join(found)}."
    stated: Any = str(shapes.value(shape, URIRef(SG + "kind")))
    is_query = (result, SH.sourceConstraint, None) in report
    return UserResult(
        rule=rule,
        kind=stated if stated in get_args(Kind) else "where" if is_query else "structure",
        severity="warning" if report.value(result, SH.resultSeverity) in (SH.Warning, SH.Info) else "violation",
        focus=str(focus) if isinstance(focus, URIRef) else None,
        message=message,
        shape=str(shape) if isinstance(shape, URIRef) else None,
        terms=(*_terms(report, result, shapes), *(("resultMessage", _term(text)) for text in texts)),
    )


def _quoted(node: Node | None) -> str:
    return f"'{node}'" if isinstance(node, Literal) else f"<{node}>"


def _messages(report: Graph, result: Node, shapes: Graph) -> list[Node]:
    """The result's messages, those in English first."""
    constraint = report.value(result, SH.sourceConstraint)
    templates = [] if constraint is None else list(shapes.objects(constraint, SH.message))
    texts = [_in_its_language(text, templates) for text in report.objects(result, SH.resultMessage)]
    if not str(report.value(result, SH.sourceConstraintComponent)).startswith(str(SH)):
        # pySHACL puts the messages of a component's earlier results before a result's own.
        texts = list({getattr(text, "language", None): text for text in texts}.values())
    return sorted(texts, key=lambda text: (getattr(text, "language", None) not in (None, "en"), str(text)))


def _in_its_language(text: Node, templates: list[Node]) -> Node:
    """pySHACL drops the language of a query's message when it fills in the variables."""
    for template in templates if not getattr(text, "language", None) else ():
        pattern = ".*".join(map(re.escape, _VARIABLE.split(str(template))))
        if re.fullmatch(pattern, str(text), re.DOTALL):
            return Literal(str(text), lang=getattr(template, "language", None))
    return text


def _terms(report: Graph, result: Node, shapes: Graph) -> Iterator[tuple[str, str]]:
    for name in _KEPT:
        yield from ((name, _term(node)) for node in report.objects(result, SH[name]))
    if (path := report.value(result, SH.resultPath)) is not None:
        # pySHACL copies a long path into its report only in part.
        own = shapes.value(report.value(result, SH.sourceShape), SH.path) if isinstance(path, BNode) else None
        yield "resultPath", _path(report, path) if own is None else _path(shapes, own)


def _term(node: Node) -> str:
    if isinstance(node, Literal):
        suffix = f"@{node.language}" if node.language else f"^^<{node.datatype}>" if node.datatype else ""
        return terms.string(str(node)) + suffix
    return f"_:{node}" if isinstance(node, BNode) else f"<{node}>"


def _path(graph: Graph, path: Node, within: frozenset[Node] = frozenset()) -> str:
    """The path as Turtle."""
    if not isinstance(path, BNode):
        return _term(path)
    if path in within:
        return "[]"
    within |= {path}
    if (path, RDF.first, None) in graph:
        return f"( {' '.join(_path(graph, step, within) for step in graph.items(path))} )"
    steps = sorted(f"<{name}> {_path(graph, node, within)}" for name, node in graph.predicate_objects(path))
    return f"[ {' ; '.join(steps)} ]"
