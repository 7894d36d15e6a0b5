"""A file of accepted findings, so that only new ones fail."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TypeAlias

from stepgraph.base.errors import InputError
from stepgraph.base.options import Options, PathLike
from stepgraph.base.text import read_text
from stepgraph.part21.overwriting import write_output
from stepgraph.validation.findings import Finding
from stepgraph.validation.report import Report, keeping

_FORMAT = "stepgraph baseline 1"
Key: TypeAlias = tuple[str, str, str]
"""The file, as seen from the baseline's folder; the rule; the fingerprint."""


def _keys(findings: Sequence[Finding], baseline: Path) -> list[Key]:
    folder = baseline.resolve().parent

    @cache
    def relative(name: str) -> str:
        try:
            return Path(os.path.relpath(Path(name).resolve(), folder)).as_posix() if Path(name).exists() else name
        except (ValueError, OSError):
            # On another drive, or a name from a graph that is no path here.
            return name

    return [(relative(finding.file), finding.rule, finding.fingerprint) for finding in findings]


def write_baseline(report: Report, output: PathLike) -> Report:
    """Accept every finding into the file `output`, and return the report that a check with that baseline gives."""
    counts = Counter(_keys(report.findings, Path(output)))
    entries = [
        {"file": f, "rule": rule, "fingerprint": hash_, "count": n} for (f, rule, hash_), n in sorted(counts.items())
    ]
    lines = ",\n".join("  " + json.dumps(entry, ensure_ascii=False) for entry in entries)
    with write_output(Path(output)) as stream:
        stream.write(f'{{"format": "{_FORMAT}", "findings": [\n{lines}\n]}}\n'.encode())
    return keeping(report, [], "baselined")


def _entry_for(finding: Finding, key: Key, left: Counter[Key]) -> Key | None:
    """The entry that accepts a finding, among those that are not used up."""
    file, rule, _ = key
    candidates = [key, (file, rule, finding._first_fingerprint)]
    if finding.kind == "global" and finding.entity is None and not any(left[entry] for entry in candidates):
        # A file breaks such a rule only once, and its fingerprint changes with the wording of the message.
        candidates = [entry for entry in left if entry[:2] == (file, rule)]
    return next((entry for entry in candidates if left[entry] > 0), None)


class Baseline:
    def __init__(self, path: PathLike, options: Options) -> None:
        self._path = Path(path)
        self._counts: Counter[Key] = Counter()
        text, _ = read_text(self._path, None, options.limits)
        try:
            data = json.loads(text)
            if data["format"] != _FORMAT:
                raise ValueError
            for entry in data["findings"]:
                self._counts[entry["file"], entry["rule"], entry["fingerprint"]] += entry["count"]
        except json.JSONDecodeError as error:
            raise InputError(f"the baseline is not valid JSON: {error.msg}", str(path), error.lineno) from None
        except (KeyError, TypeError, ValueError, RecursionError):
            raise InputError("it is not a baseline; write one with --write-baseline", str(path)) from None

    def apply(self, report: Report) -> Report:
        """Each entry accepts only as many findings as it was written for."""
        left, new = self._counts.copy(), []
        for finding, key in zip(report.findings, _keys(report.findings, self._path), strict=True):
            if entry := _entry_for(finding, key, left):
                left[entry] -= 1
            else:
                new.append(finding)
        rest = keeping(report, new, "baselined")
        return replace(rest, findings=_without_accepted_causes(new, report.findings))


def _without_accepted_causes(new: Sequence[Finding], every: Sequence[Finding]) -> list[Finding]:
    """A new finding that repeats an accepted one must be shown for itself."""
    shown = {(finding.file, finding.instance, finding.rule) for finding in new}
    accepted = {(finding.file, finding.instance, finding.rule) for finding in every} - shown
    rules = {(file, rule) for file, _, rule in shown}
    return [
        # The finding that it repeats may be on another record.
        replace(f, repeats=None)
        if (f.file, f.instance, f.repeats) in accepted or (f.file, f.repeats) not in rules
        else f
        for f in new
    ]
