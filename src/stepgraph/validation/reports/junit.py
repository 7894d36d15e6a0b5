"""The report as JUnit XML: a suite for each file, and a case for each rule that it breaks."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from stepgraph.base.wording import counted, visible
from stepgraph.validation.report import Report, by_file
from stepgraph.validation.reports import summary
from stepgraph.validation.reports.grouping import FindingGroup, groups
from stepgraph.validation.reports.summary import Strictness

_OUTCOMES = {"failures": "failure", "errors": "error", "skipped": "skipped"}


def as_junit(report: Report, strictness: Strictness) -> str:
    root = Element("testsuites", name="shacl-check")
    files = by_file(report)
    for own in files:
        _file_suite(root, own, strictness)
    # A report that a program put together may have findings in files that it does not list.
    listed = {id(finding) for own in files for finding in own.findings}
    if others := groups(finding for finding in report.findings if id(finding) not in listed):
        suite = SubElement(root, "testsuite", name="other files")
        for group in others:
            _broken_rule(suite, group, strictness.strict)
    for error in report.errors:
        suite = SubElement(root, "testsuite", name=visible(error.file or "input"))
        SubElement(_case(suite, "can be read"), "error", message=visible(str(error)))
    if report.not_checked:
        suite = SubElement(root, "testsuite", name="not checked")
        for entry in report.not_checked:
            outcome = "error" if entry.undecided else "skipped"
            SubElement(_case(suite, entry.what), outcome, message=visible(summary.gap(entry)))
    for element in (root, *root):
        element.set("tests", str(len(element.findall(".//testcase"))))
        for total, tag in _OUTCOMES.items():
            element.set(total, str(len(element.findall(f".//{tag}"))))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _file_suite(root: Element, own: Report, strictness: Strictness) -> None:
    (file,) = own.files
    suite = SubElement(root, "testsuite", name=visible(file.name))
    properties = SubElement(suite, "properties")
    stated = {
        "verdict": summary.verdict(own, strictness),
        "coverage": file.coverage,
        "checked": summary.records_checked(own),
        "schema": file.schema,
    }
    for name, value in stated.items():
        SubElement(properties, "property", name=name, value=visible(value))
    for group in groups(own.findings):
        _broken_rule(suite, group, strictness.strict)
    if suite.find("testcase/failure") is None:
        _case(suite, "no violations")
    if file.coverage != "full":
        message = f"The check was partial, of {summary.records_checked(own)}. {file.why_partial}"
        outcome = "error" if strictness.require_full else "skipped"
        SubElement(_case(suite, "full check"), outcome, message=visible(message))


def _case(suite: Element, name: str) -> Element:
    return SubElement(suite, "testcase", classname=suite.get("name", ""), name=visible(name))


def _broken_rule(suite: Element, group: FindingGroup, strict: bool) -> None:
    first = group.first
    note = "warning" if first.severity == "warning" else first.common_cause
    case = _case(suite, first.rule + (f" ({note})" if note else ""))
    case.set("file", visible(first.file))
    if first.line is not None:
        case.set("line", str(first.line))
    if strict or first.severity == "violation":
        message = f"{counted(len(group.findings), first.severity)}: {first.message}"
        body = SubElement(case, "failure", type=first.kind, message=visible(message))
    else:
        body = SubElement(case, "system-out")
    body.text = visible(
        "\n".join([*map(summary.located, group.findings), *filter(None, [group.explanation, first.express])])
    )
