"""Compiles WHERE, UNIQUE and global rules to SHACL Core, or else to SHACL-SPARQL. See docs/rule-compiler.md.

1. `expression_values`, `statement_effects` and `loops` turn a rule into one of `formulas`, which holds of exactly the
   instances that break it. `simplifier` shortens that formula.
2. `variable_separation` tries to make each of its conditions about one node, and `core_printer` prints the result.
3. If that fails, `sparql_printer` prints the formula as a query.
"""

from stepgraph.rdf.shacl.rules.compiled_rules import Constraint, CoreConstraint, NotPortable, SparqlConstraint
from stepgraph.rdf.shacl.rules.compiler import compile_rule
from stepgraph.rdf.shacl.rules.rule_messages import rule_message

__all__ = ["Constraint", "CoreConstraint", "NotPortable", "SparqlConstraint", "compile_rule", "rule_message"]
