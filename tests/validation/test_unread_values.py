"""Only a rule that reads a value from outside the file is excused, and then the check is not full."""

import pytest

from stepgraph import Options
from tests.support import step_text
from tests.validation.helpers import check_both_ways, found

SCHEMA = """SCHEMA chain;
TYPE sizes = LIST OF INTEGER; WHERE wr1 : EXISTS(SELF[1]); END_TYPE;
ENTITY link; length : INTEGER; next : OPTIONAL link; gaps : OPTIONAL sizes;
WHERE wr1 : {rule};
END_ENTITY;
RULE few FOR (link); WHERE wr1 : SIZEOF(link) < 3; END_RULE;
END_SCHEMA;"""


def checked(folder, rule, records):
    (folder / "chain.exp").write_text(SCHEMA.format(rule=rule))
    text = step_text(records, "CHAIN").replace("DATA;", "REFERENCE;#9=<b.stp#a>;@8=<b.stp#v>;ENDSEC;DATA;")
    (folder / "a.stp").write_text(text)
    return check_both_ways(folder / "a.stp", options=Options(schemas=[folder / "chain.exp"]))


@pytest.mark.parametrize(
    ("rule", "records", "broken"),
    [
        ("length > 0", "#1=LINK(-5,#9,$);", {("link.WR1", "#1")}),
        ("length > 0", "#1=LINK(-5,#2,$);#2=LINK(@8,$,$);", {("link.WR1", "#1")}),
        ("NOT EXISTS(next)", "#1=LINK(5,#9,$);", {("link.WR1", "#1")}),
        ("EXISTS(next)", "#1=LINK(@8,$,$);", {("link.WR1", "#1")}),
        ("TRUE", "#1=LINK($,$,(@8));", {("link.length", "#1")}),
        ("TRUE", "#1=LINK(1,#9,$);#2=LINK(1,$,$);#3=LINK(1,$,$);", {("few.WR1", None)}),
        ("length > 0", "#1=LINK(-5,#2,$);#2=LINK(1 2,$,$);", {("link.WR1", "#1"), ("file.SYNTAX", None)}),
    ],
)
def test_a_rule_that_reads_nothing_outside_is_still_broken(tmp_path, rule, records, broken):
    assert found(checked(tmp_path, rule, records)) == broken


@pytest.mark.parametrize(
    ("rule", "records"),
    [
        ("EXISTS(next.length)", "#1=LINK(5,#9,$);"),
        ("next.length > 0", "#1=LINK(5,#9,$);"),
        ("'CHAIN.LINK' IN TYPEOF(next)", "#1=LINK(5,#9,$);"),
        ("NVL(length, 0) > 0", "#1=LINK(@8,$,$);"),
        ("SIZEOF(QUERY(u <* USEDIN(SELF, '') | NOT EXISTS(u.length))) = 0", "#1=LINK(@8,#2,$);#2=LINK(1,$,$);"),
        ("TRUE", "#1=LINK(1,$,(@8));"),
    ],
)
def test_a_rule_that_reads_outside_makes_the_check_partial(tmp_path, rule, records):
    report = checked(tmp_path, rule, records)
    assert (report.exit_status(), report.exit_status(require_full=True)) == (0, 3)
    assert "another file" in report.files[0].why_partial


def test_a_reference_that_no_rule_looks_into_leaves_the_check_full(tmp_path):
    assert checked(tmp_path, "length > 0", "#1=LINK(5,#9,$);").exit_status(require_full=True) == 0
