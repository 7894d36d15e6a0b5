"""Prints formulas as SPARQL that SHACL allows and that every engine we know reads alike.

Three engines shape the text. Oxigraph does not plan joins inside EXISTS, so each EXISTS has one triple pattern.
rdflib shows outer variables only to the outermost FILTER of an EXISTS, and its parser recurses. pySHACL looks for
forbidden keywords even inside strings and names.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate
from typing import Final

from stepgraph.rdf.namespaces import PREFIXES, RDF
from stepgraph.rdf.shacl.rules.chains import Chain, chain_of
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import (
    THIS,
    Among,
    Apply,
    Connected,
    Count,
    Formula,
    Hop,
    Iri,
    IsA,
    Junction,
    Literal,
    Not,
    Path,
    Same,
    Step,
    Term,
    Test,
    Variable,
    parts_of,
    variables_in,
)
from stepgraph.rdf.shacl.rules.variable_names import KEYWORD, VariableNames
from stepgraph.rdf.shacl.turtle import double
from stepgraph.rdf.vocabulary import Vocabulary

MAX_DEPTH: Final = 22.0
"""The limit on nested brackets. rdflib's parser overflows Python's default stack at 25, less what its caller uses."""
_CALL_DEPTH: Final = 1.5
_SELECT_DEPTH: Final = 1.1
_LINE: Final = 100

_MISREAD: Final = re.compile(
    r"(?<=inu)s|(?<=ervic)e|(?<=value)s|(?<=selec)t|[$?](?=\w)|(?<=\\)u|[\x00-\x08]", re.IGNORECASE
)
"""Characters that are escaped in a string, lest they complete a keyword, a variable or an escape of a code point."""
_ESCAPES: Final = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"})


def indented(lines: Sequence[str]) -> str:
    return "\n".join("  " + line for text in lines for line in text.split("\n"))


def group(lines: Sequence[str]) -> str:
    flat = " ".join(lines)
    if len(flat) <= _LINE and "\n" not in flat:
        return f"{{ {flat} }}"
    return f"{{\n{indented(lines)}\n}}"


class SparqlPrinter:
    """Prints the parts of one query, and then its prefixes."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        # A schema may be named like a usual prefix, such as prov, whose IRIs are then written in full.
        self._prefixes = {iri: name for name, iri in (PREFIXES | {vocabulary.prefix: vocabulary.namespace}).items()}
        self._used: set[str] = set()
        self.names = VariableNames()
        self._depth = 0.0

    def prologue(self) -> str:
        return "".join(f"PREFIX {self._prefixes[iri]}: <{iri}>\n" for iri in sorted(self._used))

    @contextmanager
    def _nested(self, depth: float = 1.0) -> Iterator[None]:
        if self._depth + depth > MAX_DEPTH:
            raise UntranslatableError("its query would be nested too deeply for rdflib's parser")
        self._depth += depth
        try:
            yield
        finally:
            self._depth -= depth

    def iri(self, text: str) -> str:
        namespace, mark, local = text.partition("#")
        namespace += mark
        if namespace not in self._prefixes or KEYWORD.search(local):
            return f"<{text}>"
        self._used.add(namespace)
        return f"{self._prefixes[namespace]}:{local}"

    def term(self, term: Term | Formula) -> str:
        match term:
            case Variable():
                return self.names[term]
            case Iri(text):
                return self.iri(text)
            case Literal(str(text), datatype):
                escaped = _MISREAD.sub(lambda found: f"\\U{ord(found[0]):08X}", text.translate(_ESCAPES))
                return f'"{escaped}"' + (f"^^{self.iri(datatype)}" if datatype else "")
            case Literal(value):
                text = double(value) if isinstance(value, float) else repr(value).lower()
                return f"({text})" if text.startswith("-") else text
            case Apply(template, arguments):
                return self._apply(template, arguments)
        return self.expression(term)

    def _apply(self, template: str, arguments: Sequence[Term | Formula]) -> str:
        brackets = max(accumulate((character == "(") - (character == ")") for character in template))
        with self._nested(_CALL_DEPTH * brackets):
            return template.format(*map(self.term, arguments))

    def _hop(self, hop: Hop) -> str:
        names = "|".join(self.iri(p) if isinstance(p, str) else "/".join(map(self._hop, p)) for p in hop.properties)
        names = f"({names})" if len(hop.properties) > 1 or not isinstance(hop.properties[0], str) else names
        return ("^" if hop.backwards else "") + ("!" if hop.excluded else "") + names + hop.repeat

    def triple(self, origin: Term, path: Path, target: Term) -> str:
        start, end = self.term(origin), self.term(target)
        if len(path) > 1 or (len(path[0].properties) == 1 and not isinstance(path[0].properties[0], str)):
            # The alternative that never matches keeps Oxigraph from splitting the path into a join.
            return f"{start} {'/'.join(map(self._hop, path))}|{self.iri(RDF + 'nil')} {end} ."
        hop = path[0]
        if hop.backwards:
            start, end = end, start
        name = "a" if hop.properties == (RDF + "type",) else self._hop(replace(hop, backwards=False))
        return f"{start} {name} {end} ."

    def filters(self, formula: Formula) -> list[str]:
        return [self._filter(part) for part in parts_of(formula)]

    def _filter(self, formula: Formula) -> str:
        if isinstance(formula.operand if isinstance(formula, Not) else formula, IsA | Connected | Step | Count):
            return f"FILTER {self.expression(formula)}"
        return f"FILTER {self._bracketed(formula)}"

    def _bracketed(self, formula: Formula) -> str:
        with self._nested():
            text = self.expression(formula)
        return f"(\n{indented([text])}\n)" if "\n" in text else f"({text})"

    def expression(self, formula: Formula) -> str:
        operand = formula.operand if isinstance(formula, Not) else formula
        negated = operand is not formula
        match operand:
            case Junction():
                return self._junction(operand)
            case Test(template, _, arguments):
                return self._apply(template, arguments)
            case Same(left, right):
                return self._apply("!sameTerm({}, {})" if negated else "sameTerm({}, {})", (left, right))
            case Among(term, options):
                return self._among(term, options, negated)
        with self._nested(), self.names.scope():
            return ("NOT EXISTS " if negated else "EXISTS ") + self._pattern(operand)

    def _junction(self, formula: Junction) -> str:
        if not formula.parts:
            return "1 = 1" if formula.conjunction else "1 = 0"  # rdflib ignores FILTER (false).
        operator = "&& " if formula.conjunction else "|| "
        texts = [
            self._bracketed(part) if isinstance(part, Junction) and formula.conjunction else self.expression(part)
            for part in formula.parts
        ]
        flat = f" {operator}".join(texts)
        if len(flat) <= _LINE and "\n" not in flat:
            return flat
        if formula.conjunction:
            return "\n".join([texts[0], indented([operator + text for text in texts[1:]])])
        return f"\n{operator}".join(texts)

    def _among(self, term: Term, options: Sequence[Iri | Literal], negated: bool) -> str:
        if len(options) == 1:
            return self._apply("{} != {}" if negated else "{} = {}", (term, options[0]))
        # rdflib's IN tells "a" from "a"^^xsd:string.
        subject = "STR({})" if isinstance(options[0], Literal) else "{}"
        listed = ", ".join("{}" for _ in options)
        return self._apply(f"{subject} {'NOT IN' if negated else 'IN'} ({listed})", (term, *options))

    def _pattern(self, formula: Formula) -> str:
        match formula:
            case IsA(term, (only,)):
                return group([f"{self.term(term)} a {self.term(only)}"])
            case IsA(term, options):
                class_ = Variable("class")
                return group(
                    [f"{self.term(term)} a {self.names.declare(class_)} .", self._filter(Among(class_, options))]
                )
            case Connected(origin, path, target):
                return group([self.triple(origin, path, target)])
            case Step(origin, path, variable, body):
                name = self.names.declare_step(formula)
                lines = [self.triple(origin, path, variable), *self.filters(body)]
                if "\n" in (text := group(lines)):
                    # pySHACL's keyword search runs from every line to the next comment.
                    return f"{{ # some {name} such that\n{indented(lines)}\n}}"
                return text
        assert isinstance(formula, Count)
        return self._count_of(formula)

    def chain(self, chain: Chain) -> list[str]:
        lines = []
        for link in chain.steps:
            self.names.declare_step(link)
            lines.append(self.triple(link.origin, link.path, link.variable))
        return lines + [line for part in chain.filters for line in self.filters(part)]

    def _count_of(self, counting: Count) -> str:
        chain = chain_of(counting.members)
        if chain is None:
            raise UntranslatableError("it counts the members of an aggregate that has several sources")
        keys = " ".join(["$this", *sorted(map(self.term, counting.members.free - {THIS}))])
        simple = all(_compares_only(part, counting.variable) for part in parts_of(counting.body))
        with self._nested(_SELECT_DEPTH):
            where = f"WHERE {group(self.chain(chain))}"
        count = f"COUNT(DISTINCT {self.term(chain.terms[0])})"
        if simple:
            self.names[counting.variable] = count
            with self._nested(_SELECT_DEPTH + _CALL_DEPTH):
                having = self._bracketed(counting.body)
            # rdflib loses a sub-select that is the whole of a nested EXISTS, so it gets a group of its own.
            return "{ " + group([f"SELECT {keys} {where}", f"GROUP BY {keys} HAVING {having}"]) + " }"
        first = chain.steps[0]
        counted = first.origin if first.variable.hint == "cell" else chain.terms[0]
        size = self.names.declare(counting.variable, f"{counting.variable.hint}_of_{self.term(counted)[1:]}")
        select = group([f"SELECT {keys} ({count} AS {size}) {where}", f"GROUP BY {keys}"])
        # rdflib gives one empty solution where there is no group.
        return group([select, f"FILTER (BOUND({self.term(counting.variable)}))", *self.filters(counting.body)])


def _compares_only(formula: Formula, count: Variable) -> bool:
    if isinstance(formula, Junction):
        return all(_compares_only(part, count) for part in formula.parts)
    return isinstance(formula, Test) and all(a is count or not variables_in(a) for a in formula.arguments)
