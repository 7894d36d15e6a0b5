"""What the check of a file found, grouped and ranked as in the report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from stepgraph.base.wording import counted
from stepgraph.rdf.arm_graph import GraphNode, followed, users_of
from stepgraph.rdf.namespaces import SG, SH
from stepgraph.validation.findings import Finding
from stepgraph.validation.report import verdict_words
from stepgraph.validation.report_triples import stored_finding
from stepgraph.validation.reports.grouping import FindingGroup, groups
from stepgraph.web.pages.content import Badge, Link
from stepgraph.web.pages.properties import MAPPED_FROM
from stepgraph.web.pages.reference.chapters import rule_owner
from stepgraph.web.pages.shown_records import ShownRecord, shown_record
from stepgraph.web.pages.view import View

MOST_SHOWN = 20
"""The limit on the findings of one rule, after alike ones are folded."""
_MOST_WITH_RECORDS = 3
_TONES = {"conforms": "good", "violations": "bad", "unusable": "bad", "incomplete": "warn"}


@dataclass(frozen=True)
class ShownFinding:
    link: Link
    """The link to the finding's own page."""
    part: str
    message: str
    alike: Sequence[Link]
    alike_left_out: int
    record: ShownRecord | None


@dataclass(frozen=True)
class ShownGroup:
    group: FindingGroup
    severity: Badge
    rule: Link
    findings: Sequence[ShownFinding]
    left_out: int


def verdict(file: GraphNode) -> Badge:
    stated, coverage = file.text(SG + "verdict") or "not checked", file.text(SG + "coverage")
    is_partial = stated == "conforms" and coverage != "full"
    return Badge(verdict_words(stated, coverage), "partial" if is_partial else _TONES.get(stated, "plain"))


def coverage(file: GraphNode) -> str:
    """What the verdict rests on."""
    if not file.values(SG + "report"):
        return ""
    rules = count(file, SG + "report", SG + "rulesChecked")
    return f"Checked {records_checked(file)} records against {counted(rules, 'rule')}."


def records_checked(file: GraphNode) -> str:
    """How many records were checked, and of how many, if the store says."""
    checked, records = (count(file, SG + "report", SG + name) for name in ("instancesChecked", "records"))
    if not file.values(SG + "report"):
        return ""
    return f"{checked:,} of {records:,}" if records else f"{checked:,}"


def count(node: GraphNode, *path: str) -> int:
    text = node.text(*path)
    return int(text) if text.isdecimal() and len(text) < 20 else 0


def about(view: View, nodes: list[GraphNode]) -> list[ShownGroup]:
    """The findings about the nodes, or about the records that they were mapped from."""
    if not view.site_data.finding_counts:
        return []
    return grouped(view, users_of([*nodes, *followed(nodes, MAPPED_FROM)], SH + "focusNode"), name_files=True)


def grouped(view: View, results: Iterable[GraphNode], *, name_files: bool = False) -> list[ShownGroup]:
    read = [(stored_finding(result.text), result) for result in results]
    nodes = {id(finding): result for finding, result in read}

    def link(finding: Finding) -> Link:
        file = finding.file.replace("\\", "/").rpartition("/")[2] if name_files else ""
        words = filter(None, (file, f"line {finding.line}" if finding.line else "", finding.instance))
        return Link(", ".join(words) or "details", view.href_of(nodes[id(finding)].iri))

    def record(finding: Finding, rank: int) -> ShownRecord | None:
        is_quoted = rank < _MOST_WITH_RECORDS and not finding.common_cause
        return shown_record(view, finding.focus, with_neighbours=False) if is_quoted else None

    return [shown_group(group, link, record, _rule(view, group.first)) for group in groups(each for each, _ in read)]


def shown_group(
    group: FindingGroup,
    link: Callable[[Finding], Link],
    record: Callable[[Finding, int], ShownRecord | None],
    rule: Link,
) -> ShownGroup:
    """`record` is given each finding with its rank in the group."""
    folded, items = group.folded(), []
    for rank, (first, *alike) in enumerate(folded[:MOST_SHOWN]):
        others = [link(finding) for finding in alike[:MOST_SHOWN]]
        message = group.detail(first) if group.heading else first.message
        left_out = len(alike) - len(others)
        items.append(ShownFinding(link(first), first.part or "", message, others, left_out, record(first, rank)))
    badge = Badge(group.common_cause) if group.common_cause else _severity(group.first)
    return ShownGroup(group, badge, rule, items, sum(map(len, folded[MOST_SHOWN:])))


def facts(view: View, result: GraphNode) -> list[tuple[str, object]]:
    finding = stored_finding(result.text)
    # An engineer knows a record by the object that it was mapped to.
    subjects = [view.link(next(iter(focus.users(MAPPED_FROM)), focus)) for focus in result.follow(SH + "focusNode")]
    files = [file for report in result.users(SH + "result") for file in report.users(SG + "report")]
    return [
        ("Severity", [_severity(finding), finding.common_cause and Badge(finding.common_cause)]),
        ("Rule", _rule(view, finding)),
        ("Part", finding.part),
        ("About", subjects),
        ("Place", [view.links(files) or finding.file, finding.line and f"line {finding.line}"]),
    ]


def _rule(view: View, finding: Finding) -> Link:
    owner = rule_owner(finding.rule, finding.level)
    return Link(finding.rule, owner and view.reference_href(owner))


def _severity(finding: Finding) -> Badge:
    return Badge(finding.severity, "bad" if finding.severity == "violation" else "warn")
