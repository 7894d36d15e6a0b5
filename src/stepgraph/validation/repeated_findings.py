"""Tells when two findings report the same fault under different rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from stepgraph.base.values import Ref
from stepgraph.express.instances import Instance
from stepgraph.express.schema import Attribute, Rule
from stepgraph.rdf.shacl.attribute_constraints import required_attributes
from stepgraph.rdf.shacl.shape import Severity
from stepgraph.rdf.vocabulary import Level
from stepgraph.validation.bundled_arm_fit import has_wrong_length
from stepgraph.validation.common_rules import is_same_fault
from stepgraph.validation.findings import ResultTerms
from stepgraph.validation.report import REFERENCE_RULE
from stepgraph.validation.screening import CandidateViolation, Screening


@dataclass(frozen=True, slots=True)
class Fault:
    """A finding with its instance still attached."""

    level: Level
    screening: Screening
    instance: Instance | None
    severity: Severity
    candidate: CandidateViolation
    shape: str | None = None
    shacl_results: Sequence[ResultTerms] = ()
    is_of_user_shape: bool = False


def repeated_rules(faults: Sequence[Fault]) -> list[str | None]:
    """For each fault, the rule of an earlier violation that it follows from. The MIM's faults come first."""
    earlier: dict[Instance, list[Fault]] = {}
    found: list[str | None] = []
    rules_of_missing: dict[Ref, list[str]] = {}
    for fault in faults:
        record = fault.instance and (fault.instance.source or fault.instance)
        causes = earlier.setdefault(record, []) if record else []
        repeated = next((cause.screening.rule for cause in causes if _follows(fault, cause)), None)
        missing = [value for value in fault.candidate.faulty_values if isinstance(value, Ref)]
        if fault.level == "mim":
            for reference in missing:
                rules_of_missing.setdefault(reference, []).append(fault.screening.rule)
        elif not repeated and missing and len(missing) == len(fault.candidate.faulty_values):
            # The mapping may have taken the reference from another record than the instance's own.
            rules, attribute = rules_of_missing.get(missing[0], []), fault.screening.rule.partition(".")[2]
            repeated = next(chain((rule for rule in rules if rule.endswith(f".{attribute}")), rules), None)
        found.append(repeated)
        if fault.severity == "violation" and repeated is None:
            causes.append(fault)
    return found


def _follows(fault: Fault, cause: Fault) -> bool:
    return _follows_at_one_level(fault, cause) if fault.level == cause.level else _follows_by_mapping(fault, cause)


def _follows_at_one_level(fault: Fault, cause: Fault) -> bool:
    source, other, instance = fault.screening.source, cause.screening.source, fault.instance
    if fault.screening.rule == REFERENCE_RULE:
        # The finding of a list names only its first missing member.
        return any(isinstance(value, Ref) for value in cause.candidate.faulty_values)
    if instance is None or instance is not cause.instance or not isinstance(source, Attribute):
        return False
    if source.kind == "inverse":
        return isinstance(other, Attribute) and other.origin is source.origin
    # With the wrong number of parameters, any value may be missing or out of place.
    return other is None and has_wrong_length(instance)


def _follows_by_mapping(fault: Fault, cause: Fault) -> bool:
    source, its_attribute = fault.screening.source, cause.screening.rule.partition(".")[2]
    if fault.screening.rule.startswith("advice."):
        return is_same_fault(fault.screening.rule, cause.screening.rule)
    if isinstance(source, Rule):
        return fault.screening.rule.lower() == cause.screening.rule.lower() or its_attribute in required_attributes(
            source
        )
    if not isinstance(source, Attribute) or cause.screening.kind != "structure":
        return False
    same_value = not set(fault.candidate.faulty_values).isdisjoint(cause.candidate.faulty_values)
    lost_reference = fault.severity == "warning" and fault.screening.of_references and cause.screening.of_references
    return same_value or lost_reference or its_attribute == source.origin.name
