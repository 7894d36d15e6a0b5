"""The EXPRESS that a shape comes from, on one line."""

from __future__ import annotations

from stepgraph.express.printer import show
from stepgraph.express.schema import Attribute, Rule


def rule_text(rule: Rule) -> str:
    if rule.condition is None:
        return f"UNIQUE {rule.label}: {', '.join(attribute.name for attribute in rule.attributes)};"
    return f"{rule.label}: {show(rule.condition)};"


def attribute_text(attribute: Attribute) -> str:
    if attribute.inverse_of:
        return f"INVERSE {attribute.name} : {show(attribute.type)} FOR {attribute.inverse_of.name};"
    return f"{attribute.name} : {'OPTIONAL ' if attribute.optional else ''}{show(attribute.type)};"
