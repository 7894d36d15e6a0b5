"""Puts a rule's formulas, its message and the values found together as SHACL constraints."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Final

from stepgraph.express.evaluator.budget import UndecidedError
from stepgraph.express.schema import Rule
from stepgraph.rdf.shacl.rules.compiled_rules import Constraint, CoreConstraint, NotPortable, SparqlConstraint
from stepgraph.rdf.shacl.rules.core_printer import core_shape
from stepgraph.rdf.shacl.rules.errors import TOO_LONG, NotCoreError, UntranslatableError
from stepgraph.rdf.shacl.rules.expression_values import Translator
from stepgraph.rdf.shacl.rules.formulas import FALSE, Formula, Variable, all_of, is_a, negate, predicate
from stepgraph.rdf.shacl.rules.rule_messages import FoundValues, rule_message
from stepgraph.rdf.shacl.rules.simplifier import simplify
from stepgraph.rdf.shacl.rules.sparql_printer import SparqlPrinter, group, indented
from stepgraph.rdf.shacl.rules.violations import FILE, FROM_FILE, NO_FILE, Violation, violations
from stepgraph.rdf.shacl.rules.work_limit import work_limit
from stepgraph.rdf.vocabulary import Vocabulary

MAX_WORDS: Final = 1500
"""The limit on a query's length. pySHACL parses the whole of it again for each focus node."""
_COMMENT: Final = re.compile(r"(?<=\{) # .*")
_FOR_THE_MESSAGE: Final = "# The rest only fetches the values that the message shows."

_translator = lru_cache(maxsize=8)(Translator)


def compile_rule(rule: Rule, vocabulary: Vocabulary, *, core: bool = True) -> list[Constraint] | NotPortable:
    """The constraints that find exactly the instances for which a rule is FALSE.

    A defined type's rule gives one for each attribute that can hold the type, and a rule that nothing can break none.
    Without `core`, all of them are SPARQL.
    """
    if rule.fault:
        return NotPortable(rule.fault)
    translator = _translator(vocabulary)
    message = rule_message(rule, vocabulary.schema)
    try:
        with work_limit():
            found = [(violation, simplify(violation.formula)) for violation in violations(translator, rule)]
        return [
            (core and _core(translator, *pair, message)) or _sparql(translator, *pair, message)
            for pair in found
            if pair[1] is not FALSE
        ]
    except (UntranslatableError, UndecidedError) as error:
        return NotPortable(str(error))
    except OverflowError:
        return NotPortable("it computes with an integer that is too large for a double")
    except RecursionError:
        return NotPortable("it is nested too deeply")


def _core(translator: Translator, violation: Violation, formula: Formula, message: str) -> CoreConstraint | None:
    if violation.entity is None:
        return None
    try:
        with work_limit():
            shape = core_shape(formula, translator.graph)
    except (NotCoreError, UntranslatableError):
        return None
    return CoreConstraint(translator.graph.vocabulary.entity(violation.entity), shape, message, formula)


def _sparql(translator: Translator, violation: Violation, formula: Formula, message: str) -> SparqlConstraint:
    vocabulary = translator.graph.vocabulary
    printer = SparqlPrinter(vocabulary)
    target = vocabulary.entity(violation.entity) if violation.entity else None
    focus = f"$this a {printer.iri(target)} ." if target else _populations(translator, printer, violation)
    lines = [focus, *printer.filters(formula)]
    screen = _query(printer, [], lines)
    if len(_COMMENT.sub("", screen).split()) > MAX_WORDS:
        raise UntranslatableError(TOO_LONG)
    found_values = FoundValues(translator, printer, focus)
    with work_limit():
        found_values.add(violation.readings())
    select = (
        _query(printer, found_values.variables, [group(lines), _FOR_THE_MESSAGE, *found_values.lines])
        if found_values.lines
        else screen
    )
    return SparqlConstraint(target, select, message + found_values.sentence, screen, formula)


def _query(printer: SparqlPrinter, variables: list[str], lines: list[str]) -> str:
    return f"{printer.prologue()}SELECT {' '.join(['$this', *variables])} WHERE {{\n{indented(lines)}\n}}"


def _populations(translator: Translator, printer: SparqlPrinter, violation: Violation) -> str:
    """One solution for each file that may break the rule, and one for the nodes that come from none."""
    graph = translator.graph
    node, class_, source = Variable("node"), Variable("class"), Variable("source")
    names = {variable: printer.names.declare(variable) for variable in (node, class_, source, FILE)}
    if violation.needed_entities:
        classes = (printer.iri(graph.vocabulary.entity(entity)) for entity in violation.needed_entities)
        pattern = [" UNION ".join(f"{{ {names[node]} a {name} }}" for name in classes)]
    else:
        pattern = [f"{names[node]} a {names[class_]} .", *printer.filters(graph.in_schema(class_))]
        pattern += printer.filters(all_of(predicate("isIRI", node), negate(is_a(node, graph.opaque))))
    pattern.append(f"OPTIONAL {{ {printer.triple(node, FROM_FILE, source)} }}")
    file = f"(COALESCE({names[source]}, {printer.term(NO_FILE)}) AS {names[FILE]})"
    return group([f"SELECT DISTINCT $this {file} WHERE {group(pattern)}"])
