"""What makes a file useless to whoever receives it, whatever else it keeps or breaks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from stepgraph.base.wording import first_few
from stepgraph.validation.closed_shells import OPEN_SHELL_RULE
from stepgraph.validation.findings import CheckedFile, Finding
from stepgraph.validation.value_text import NOT_IN_FILE

_CYCLE_RULES = ("advice.assembly_cycle", "product_definition_usage.wr1")
_FILES_NAMED = 3


def why_unusable(files: Iterable[CheckedFile], findings: Iterable[Finding]) -> list[str]:
    """The causes in words, such as `2 open shells`."""
    missing = sorted({name for file in files for name in file.missing_files})
    counts = Counter(_harm(finding) for finding in findings if not finding.repeats)
    causes = []
    if missing:
        named = ", ".join(first_few(missing, _FILES_NAMED))
        causes.append(f"{_some(len(missing), 'a missing file', 'missing files')} ({named})")
    if counts["cycle"]:
        causes.append("an assembly that contains itself")
    if counts["lost"]:
        causes.append("a lost record" if counts["lost"] == 1 else "lost records")
    if counts["open"]:
        causes.append(_some(counts["open"], "an open shell", "open shells"))
    return causes


def _harm(finding: Finding) -> str:
    if finding.rule.lower() in _CYCLE_RULES:
        return "cycle"
    if finding.severity != "violation":
        return ""
    if finding.kind == "syntax" or (
        finding.kind == "structure" and finding.instance and NOT_IN_FILE in finding.message
    ):
        return "lost"
    return "open" if finding.rule == OPEN_SHELL_RULE else ""


def _some(count: int, one: str, several: str) -> str:
    return one if count == 1 else f"{count:,} {several}"
