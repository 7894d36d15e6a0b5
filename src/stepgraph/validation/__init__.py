"""Checks documents against their schema's rules, the advice and a user's own shapes."""

from stepgraph.validation.baseline import write_baseline
from stepgraph.validation.checking import check, check_document, check_sources
from stepgraph.validation.findings import CheckedFile, Finding, NotChecked
from stepgraph.validation.report import Report, verdict_words
from stepgraph.validation.report_triples import report_triples

__all__ = [
    "CheckedFile",
    "Finding",
    "NotChecked",
    "Report",
    "check",
    "check_document",
    "check_sources",
    "report_triples",
    "verdict_words",
    "write_baseline",
]
