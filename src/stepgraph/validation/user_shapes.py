"""A user's own shapes: read without fetching anything, and run whole by pySHACL over both levels."""

from __future__ import annotations

import logging
import re
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Options, PathLike
from stepgraph.base.text import read_text
from stepgraph.documents import Document
from stepgraph.rdf.namespaces import DEFAULT_BASE, PREFIXES, SG
from stepgraph.rdf.rdf_reading import format_by_content, format_by_name, parse_triples, tabulate, untabulate
from stepgraph.validation.findings import NotChecked

if TYPE_CHECKING:
    import rdflib
    from pyshacl.shape import Shape

    from stepgraph.validation.user_results import UserResult

_BASE = DEFAULT_BASE + "shapes/"
_TARGETS = ("targetClass", "targetNode", "targetSubjectsOf", "targetObjectsOf", "target")
_PATH = re.compile(r"[$?]PATH\b")
_LONGEST_CAUSE = 300
_RECURSIVE = "a shape refers to itself, which SHACL leaves undefined; it was followed only a few levels deep"
_ANY_PATH = "<urn:stepgraph:path>"
_REFUSED_WORDS = re.compile("minus|service|values", re.IGNORECASE | re.ASCII)
_DECLARATION = re.compile(r"PREFIX [\w.-]*: <[^<>\s\\]*> ")


@dataclass(frozen=True, slots=True)
class ShapesFile:
    """Holds the triples themselves, since a worker may not see the file."""

    name: str
    triples: str


def read_shapes(path: PathLike, options: Options) -> ShapesFile:
    name = str(path)
    text, guesses = read_text(Path(path), options.encoding, options.limits)
    for warning in guesses:
        options.on_warning(warning)
    format_ = format_by_name(name) or format_by_content(text[:16_384]) or "turtle"
    return ShapesFile(name, parse_triples(text, format_, name, _BASE, options.limits)[0])


class UserShapes:
    def __init__(self, files: tuple[ShapesFile, ...]) -> None:
        from rdflib import Graph

        from stepgraph.validation.lossless_store import lossless_graph

        self._name = ", ".join(file.name for file in files)
        self._graph = Graph()
        for prefix, namespace in PREFIXES.items():
            self._graph.bind(prefix, namespace)
        self._graph += lossless_graph(_with_distinct_blank_nodes(files))
        self._import_prefixes()
        self._drop_inactive_constraints()
        self._check_queries()
        self._targeted = self._shapes_with_targets()

    def _import_prefixes(self) -> None:
        """SHACL takes prefixes along `owl:imports` within the shapes graph, and pySHACL does not."""
        from rdflib import OWL, SH

        for holder in set(self._graph.objects(None, SH.prefixes)):
            for imported in list(self._graph.transitive_objects(holder, OWL.imports)):
                for declaration in list(self._graph.objects(imported, SH.declare)):
                    self._graph.add((holder, SH.declare, declaration))

    def _drop_inactive_constraints(self) -> None:
        """Only the very term `true` turns sh:uniqueLang on, and pySHACL would take `1` for it."""
        from rdflib import SH

        for shape, value in list(self._graph.subject_objects(SH.uniqueLang)):
            if str(value) == "1":
                self._graph.remove((shape, SH.uniqueLang, value))

    def _check_queries(self) -> None:
        """pySHACL looks for SERVICE only as a word, and not for FROM at all, so each query is parsed first."""
        from rdflib import RDF, SH, Literal, URIRef

        from stepgraph.rdf.sparql.query_guard import check_query

        prologue = self._prologue()
        functions = [str(f) for f in self._graph.subjects(RDF.type, SH.SPARQLFunction) if isinstance(f, URIRef)]
        for name in (SH.select, SH.ask, SH.construct):
            for holder, text in sorted(self._graph.subject_objects(name), key=lambda pair: str(pair[1])):
                try:
                    query = check_query(prologue + _PATH.sub(_ANY_PATH, str(text)), functions=functions)
                except InputError as error:
                    line = f"line {error.line} of " if error.line else ""
                    raise InputError(f"in {line}{self._query_name(holder)}: {error.cause}", self._name) from None
                if query.names_graphs:
                    raise InputError(f"{self._query_name(holder)} has FROM, which a shape may not use", self._name)
                # What runs is the very text that was checked.
                checked = query.text.removeprefix(prologue).replace(_ANY_PATH, "$PATH")
                self._graph.remove((holder, name, text)).add((holder, name, Literal(_without_false_keywords(checked))))

    def _prologue(self) -> str:
        from rdflib import SH

        declared = [
            f"PREFIX {prefix}: <{namespace}> "
            for holder, prefix in self._graph.subject_objects(SH.prefix)
            for namespace in self._graph.objects(holder, SH.namespace)
        ]
        if bad := next((line for line in declared if not _DECLARATION.fullmatch(line)), None):
            raise InputError(f"sh:declare gives an ill-formed prefix: {bad.strip()}", self._name)
        return "".join(declared)

    def _query_name(self, holder: rdflib.term.Node) -> str:
        return f"the query of {self._rule(next(self._graph.subjects(None, holder), holder))}"

    def _shapes_with_targets(self) -> list[Shape]:
        from pyshacl.shapes_graph import ShapesGraph

        try:
            shapes = list(ShapesGraph(self._graph, logger=logging.getLogger("stepgraph.pyshacl")).shapes)
        except Exception as error:
            raise self._broken(error) from None
        targeted = [s for s in shapes if any(s.implicit_class_targets()) or self._has_target(s.node)]
        if not targeted:
            raise InputError("it holds no SHACL shape with a target, so it would check nothing", self._name)
        return targeted

    def _has_target(self, shape: rdflib.term.Node) -> bool:
        from rdflib import SH

        return any((shape, SH[target], None) in self._graph for target in _TARGETS)

    def _broken(self, error: object) -> InputError:
        cause = textwrap.shorten(str(getattr(error, "message", error)), _LONGEST_CAUSE) or type(error).__name__
        return InputError(f"the shapes cannot be run: {cause}", self._name)

    @property
    def rules(self) -> list[str]:
        """The names of the shapes that can give a result."""
        from rdflib import SH

        shapes = [*(shape.node for shape in self._targeted), *self._graph.objects(None, SH.property)]
        return sorted(set(map(self._rule, shapes)))

    def _rule(self, shape: rdflib.term.Node, depth: int = 3) -> str:
        """Its `sg:rule`, or else the end of its IRI; a blank property shape is named after its parent and path."""
        from rdflib import SH, URIRef

        if stated := self._graph.value(shape, URIRef(SG + "rule")):
            return str(stated)
        if isinstance(shape, URIRef):
            return _local_name(shape)
        parent, path = self._graph.value(None, SH.property, shape), self._graph.value(shape, SH.path)
        owner = (
            self._rule(parent, depth - 1)
            if parent and depth
            else _local_name(self._graph.value(shape, SH.targetClass) or "shape")
        )
        return f"{owner}.{_local_name(path)}" if isinstance(path, URIRef) else owner

    def run(self, document: Document, beside: Iterable[str]) -> tuple[list[UserResult], bool, list[NotChecked]]:
        """The results, whether any shape had a node to check, and what pySHACL passed over. `beside` is N-Triples."""
        import pyshacl
        from pyshacl.errors import ShapeRecursionWarning
        from rdflib import SH, Graph

        from stepgraph.validation.inverse_paths import with_simple_inverses
        from stepgraph.validation.lossless_store import lossless_graph
        from stepgraph.validation.user_results import read_result
        from stepgraph.validation.user_shape_gaps import passed_over

        level: Any = "both" if len(document.levels()) > 1 else document.model.vocabulary.level
        data = lossless_graph(chain(document.triples(level), beside))
        try:
            with warnings.catch_warnings(record=True, action="always") as raised, _pyshacl_log_off():
                shapes = with_simple_inverses(self._graph)
                _, report, _ = pyshacl.validate(data, shacl_graph=shapes, advanced=True, inplace=True)
            gaps = list(passed_over(self._graph, self._prologue(), data, document.model, self._rule))
        except Exception as error:
            # The shapes are the user's, and pySHACL raises whatever its parsers do.
            raise self._broken(error) from None
        if not isinstance(report, Graph):
            raise self._broken(report)
        if any(warning.category is ShapeRecursionWarning for warning in raised):
            document.warn(Diagnostic(_RECURSIVE, self._name))
        results = [
            read_result(report, result, self._graph, self._rule(shape))
            for result in report.objects(None, SH.result)
            for shape in report.objects(result, SH.sourceShape)
        ]
        return sorted(results, key=repr), bool(results) or self._finds_targets(data), gaps

    def _finds_targets(self, data: rdflib.Graph) -> bool:
        return any(shape.focus_nodes(data) for shape in self._targeted)  # type: ignore[no-untyped-call]


@contextmanager
def _pyshacl_log_off() -> Iterator[None]:
    """pySHACL prints each error before it raises it, so it would be shown twice."""
    logger = logging.getLogger("pyshacl-validate")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _with_distinct_blank_nodes(files: tuple[ShapesFile, ...]) -> Iterator[str]:
    """The triples of each file, with blank nodes that no other file shares."""
    for number, file in enumerate(files):
        yield from untabulate(tabulate(file.triples, f"_:f{number}b"))


def _without_false_keywords(query: str) -> str:
    """pySHACL takes some words for keywords even in a string or a name, so there they are written with an escape."""
    from stepgraph.rdf.sparql.tokens import tokenise

    keywords = {token.start for token in tokenise(query) if token.keyword}

    def escaped(word: re.Match[str]) -> str:
        return word[0] if word.start() in keywords else f"{word[0][:2]}\\U{ord(word[0][2]):08X}{word[0][3:]}"

    return _REFUSED_WORDS.sub(escaped, query)


def _local_name(iri: object) -> str:
    return re.split("[#/:]", str(iri).rstrip("#/"))[-1]
