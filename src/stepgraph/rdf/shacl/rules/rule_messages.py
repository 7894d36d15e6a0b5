"""What a finding says: what must hold, and the values that were found."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Final

from stepgraph.express import tree
from stepgraph.express.printer import show
from stepgraph.express.schema import Rule, Schema
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.shacl.rules.aggregate_members import Size, SymbolicAggregate
from stepgraph.rdf.shacl.rules.chains import Chain, chain_of
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import FALSE, Formula, Term, Variable, Yield, path_of
from stepgraph.rdf.shacl.rules.graph_patterns import VALUE
from stepgraph.rdf.shacl.rules.graph_values import Atom, TermValue, Then, Value, later
from stepgraph.rdf.shacl.rules.rule_scope import RuleScope, names_in
from stepgraph.rdf.shacl.rules.simplifier import simplify
from stepgraph.rdf.shacl.rules.sparql_printer import SparqlPrinter, group

if TYPE_CHECKING:
    from stepgraph.rdf.shacl.rules.expression_values import Translator

_LONGEST_TEXT: Final = 400
_MOST_READINGS: Final = 4
_LARGEST_READING: Final = 24


def rule_message(rule: Rule, schema: Schema) -> str:
    """What must hold: the rule's remark, or else its EXPRESS text. It has no `{?variable}`."""
    text = " ".join(schema.note(rule.id).text.split())
    if not text and rule.kind == "unique":
        names = " and ".join(attribute.name for attribute in rule.attributes)
        text = f"No two instances of {rule.owner.label} may have the same {names}."
    elif not text:
        text = " ".join(show(rule.condition).split()) if rule.condition else rule.id
        for module in schema.modules:
            text = text.replace(f"'{module.upper()}.' + '", "'").replace(f"'{module.upper()}.", "'")
        text = "This must hold: " + (f"{text[:_LONGEST_TEXT]} ..." if len(text) > _LONGEST_TEXT else f"{text}.")
    return text.replace("{?", "{ ?").replace("{$", "{ $")


@dataclass(frozen=True, eq=False)
class AnyOfSeveral(Value):
    """Any number of values, of which a message shows one."""

    values: Value

    def bind(self, then: Then) -> Formula:
        return self.values.bind(then)


def read_by(translator: Translator, node: object, scope: RuleScope, focus: str = "self") -> Iterator[tuple[str, Value]]:
    """The attributes of the focus that an expression reads, and the aggregates that it counts."""

    def visit(part: object, hidden: frozenset[str]) -> Iterator[tuple[str, Value]]:
        if isinstance(part, tree.Call) and part.name == "sizeof" and not names_in(part) & hidden:
            if name := _aggregate_name(part.arguments[0], focus):
                yield name, later(partial(translator.value, part, scope))
                return
        elif isinstance(part, tree.Name | tree.Dot | tree.Index) and (name := _path_name(part, focus)):
            root = name.split(".")[0].split("[")[0]
            is_own = focus in names_in(part) or (scope.entity and scope.entity.attribute(root))
            if is_own and not names_in(part) & hidden:
                yield name, later(partial(translator.value, part, scope))
                return
        inner = hidden | {part.variable} if isinstance(part, tree.Query) else hidden
        for child in tree.children(part):
            yield from visit(child, hidden if isinstance(part, tree.Query) and child is part.source else inner)

    return visit(node, frozenset())


def _path_name(node: tree.Expression, focus: str) -> str | None:
    """`role.name` for `SELF\\assignment.role.name`; empty for the focus itself."""
    match node:
        case tree.Name(name):
            return "" if name == focus else name
        case tree.Group(base):
            return _path_name(base, focus)
        case tree.Dot(base, name) if (start := _path_name(base, focus)) is not None:
            return f"{start}.{name}" if start else name
        case tree.Index(base, tree.Constant(index), None) if start := _path_name(base, focus):
            return f"{start}[{index}]"
    return None


def _aggregate_name(node: tree.Expression, focus: str) -> str | None:
    match node:
        case tree.Query(source=source):
            name = _aggregate_name(source, focus)
            return name if name is None or isinstance(source, tree.Query) else f"matching {name}"
        case tree.Call("usedin", (_, role)):
            while isinstance(role, tree.Operation):
                role = role.right
            parts = str(role.value).lower().split(".") if isinstance(role, tree.Constant) else []
            return f"uses as {'.'.join(parts[-2:])}" if len(parts) > 1 else None
    return _path_name(node, focus)


class FoundValues:
    """The clauses that fetch what a message shows. None of them adds a solution or takes one away."""

    def __init__(self, translator: Translator, printer: SparqlPrinter, focus: str) -> None:
        self._families, self._printer, self._focus = translator.families, printer, focus
        self.lines: list[str] = []
        self.variables: list[str] = []
        self._phrases: dict[str, str] = {}

    @property
    def sentence(self) -> str:
        return f" Found: {'; '.join(self._phrases.values())}." if self._phrases else ""

    def add(self, readings: Iterable[tuple[str, Value]]) -> None:
        for name, value in readings:
            if name not in self._phrases and len(self._phrases) < _MOST_READINGS:
                try:
                    self._add(name, value)
                except UntranslatableError:
                    continue  # The message does without this value.

    def _add(self, name: str, value: Value) -> None:
        atoms: list[Atom] = []

        def shown(atom: Atom) -> Formula:
            atoms.append(atom)
            aggregate = atom.aggregate if isinstance(atom, Size) else atom
            if isinstance(aggregate, SymbolicAggregate):
                return aggregate.some(lambda _, key: Yield(key))
            is_plain = isinstance(atom, TermValue) and "aggregate" not in self._families.of(atom)
            return Yield((atom.term,)) if isinstance(atom, TermValue) and is_plain else FALSE

        formula = simplify(value.bind(shown))
        chain = chain_of(formula)
        if len(atoms) != 1 or not chain or not chain.steps or len(chain.terms) != 1 or formula.size > _LARGEST_READING:
            return
        stem = re.sub(r"\W+", "_", name).strip("_")
        if not isinstance(atoms[0], TermValue):
            self._phrases[name] = f"the number of {name} is {self._show(self._count(chain, stem), stem)}"
        else:
            several = isinstance(value, AnyOfSeveral)
            text = self._show(self._value(chain, atoms[0], stem, several=several), stem)
            self._phrases[name] = f"{name} {'holds' if several else 'is'} {text}"

    def _count(self, chain: Chain, stem: str) -> str:
        pattern = self._printer.chain(chain)
        count = self._printer.names.declare(Variable(f"{stem}_count"))
        self._aggregated(f"(COUNT(DISTINCT {self._printer.term(chain.terms[0])}) AS {count})", pattern)
        return f"COALESCE({count}, 0)"

    def _value(self, chain: Chain, node: TermValue, stem: str, *, several: bool) -> str:
        printer, families = self._printer, self._families.of(node)
        pattern = printer.chain(chain)
        term = printer.term(chain.terms[0])
        texts = []
        if "instance" in families:
            number = self._optional(pattern, chain.terms[0], SG + "instance", f"{stem}_number")
            texts += [f'CONCAT("#", STR({number}))']
        if self._families.graph.schema_index.typed_choices(node.type):
            texts += [f"STR({self._optional(pattern, chain.terms[0], VALUE, stem + '_content')})"]
        plain = {"string": f'CONCAT("\'", STR({term}), "\'")', "enumeration": f'REPLACE(STR({term}), "^.*[.]", "")'}
        texts.append(plain.get("/".join(families), f"STR({term})"))
        text = ", ".join(texts)
        if several or not all(link.single for link in chain.steps):
            least = printer.names.declare(Variable(f"first_{stem}"))
            self._aggregated(f"(MIN(COALESCE({text})) AS {least})", pattern)
            text = least
        else:
            self.lines.append(f"OPTIONAL {group(pattern)}")
        text = f'COALESCE({text}, "not set")'
        # pySHACL takes a value for the replacement of a regular expression, in which a backslash must be doubled.
        return f'REPLACE({text}, "(\\\\\\\\)", "$1$1")' if "string" in families else text

    def _optional(self, pattern: list[str], node: Term, name: str, hint: str) -> str:
        variable = Variable(hint)
        self._printer.names.declare(variable)
        pattern.append(f"OPTIONAL {{ {self._printer.triple(node, path_of(name), variable)} }}")
        return self._printer.term(variable)

    def _aggregated(self, projection: str, pattern: list[str]) -> None:
        select = f"SELECT $this {projection} WHERE {group([self._focus, *pattern])}"
        self.lines.append(f"OPTIONAL {group([select, 'GROUP BY $this'])}")

    def _show(self, expression: str, stem: str) -> str:
        variable = self._printer.names.declare(Variable(f"found_{stem}"))
        self.lines.append(f"BIND ({expression} AS {variable})")
        self.variables.append(variable)
        return f"{{{variable}}}"
