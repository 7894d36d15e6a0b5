"""Reading past a faulty record must neither lose the sound records around it nor invent any."""

import pytest

from stepgraph import part21
from stepgraph.base.errors import InputError
from stepgraph.base.values import Ref
from tests.support import step_text

_BEFORE, _AFTER = "#1=A('x',1);", ["#3=C('',#1);", "#4=(D('y')E(' '));"]


def recovered(*records, separator="\n"):
    return part21.parse(step_text(separator.join(records), "S").encode(), "test.stp", recover=True)


@pytest.mark.parametrize("separator", ["\n", "\r\n", "", " ", " /* c */ "])
@pytest.mark.parametrize(
    "faulty",
    [
        "#2=B('z',1)",
        "#2=B('z',(1,2);",
        "#2=B('z',(1,",
        "#2=B('z',1));",
        "#2=B('z,1);",
        "#2=B(z',1);",
        "#2=B('it's',1);",
        "#2=B('5'',1);",
        "#2=B('see;#1=A(2);',-1.#IND);",
        "#2=B('see #9=Z(2)',1)",
        "#2=B('z;/* y',-1.#IND);",
        "#2=B('z',1) /* was:\n#9=Z(2);\n*/",
        "#2=(B('z')F(1);",
    ],
)
def test_only_the_faulty_record_is_affected(faulty, separator):
    file, sound = recovered(_BEFORE, faulty, *_AFTER, separator=separator), recovered(_BEFORE, *_AFTER)
    assert list(file.numbers()) == [1, 2, 3, 4]
    assert file.faulty_numbers() == {2}
    assert len(file.check_syntax()) == 1
    assert file.diagnostics == []
    assert [record for record in file.records() if record.number != 2] == list(sound.records())


@pytest.mark.parametrize("width", range(2, 12))
def test_lines_may_be_broken_anywhere_in_and_after_a_faulty_record(width):
    text = f"#{2**62}=BOLT('z',-1.#IND,#345);#345=NUT(1);"
    file = recovered(*(text[start : start + width] for start in range(0, len(text), width)))
    assert [(record.number, *record.parts) for record in file.records()] == [
        (2**62, ("bolt", ("z", None, Ref(345)))),
        (345, ("nut", (1,))),
    ]


@pytest.mark.parametrize("last", ["#2=B(1)", "#2=B(1", "#2=(B(1)F())"])
def test_the_last_record_does_not_take_the_semicolon_of_its_section(last):
    file = recovered(_BEFORE, last)
    assert (list(file.numbers()), file.faulty_numbers()) == ([1, 2], {2})


@pytest.mark.parametrize(
    ("lines", "warnings"),
    [
        (["/* open", _BEFORE, "/* closed */"], 1),
        (["/* set aside", _BEFORE, "*/ /* closed */"], 0),
        (["#7=A('dir/*');", _BEFORE, "#8=A('dir/*');"], 0),
    ],
)
def test_a_comment_that_lacks_its_end_gives_a_warning(lines, warnings):
    found = recovered(*lines, *_AFTER).diagnostics
    assert ["its */ is missing" in warning.message for warning in found] == [True] * warnings


def with_references(entries):
    text = step_text(_BEFORE, "S").replace("DATA;", f"REFERENCE;{entries}ENDSEC;DATA;")
    return part21.parse(text.encode(), "test.stp", recover=True)


def test_a_faulty_entry_of_the_reference_section_is_named():
    assert '"#9=wheel.stp;' in with_references("#9=wheel.stp;").diagnostics[0].message
    with pytest.raises(InputError, match="duplicate instance number: #9"):
        with_references("#9=<a.stp#x>;#9=<b.stp#x>;")


def test_text_without_a_number_is_reported_after_a_faulty_record_too():
    file = recovered("#2=B(-1.#IND);", "5=Z(1);", *_AFTER)
    assert ["#2" in fault.cause for fault in file.check_syntax()] == [True, False]


def test_a_record_on_the_line_of_stray_text_is_read():
    assert list(recovered(_BEFORE, "oops " + _AFTER[0]).numbers()) == [1, 3]


def test_two_stray_apostrophes_that_pair_up_give_a_warning():
    file = recovered("#1=A('x,1);", "#2=B('',2);", "#3=C(y',3);")
    assert file.check_syntax() == []
    assert ["the records inside it were not read" in warning.message for warning in file.diagnostics] == [True]


@pytest.mark.parametrize("rest", ["#1,#3),#4);", "#1);", "#1 ,\n#3);", "#1", "#1;"])
def test_what_is_left_of_a_cut_record_defines_no_instance(rest):
    file = recovered(_BEFORE, rest, *_AFTER)
    assert (list(file.numbers()), file.faulty_numbers()) == ([1, 3, 4], set())
    (fault,) = file.check_syntax()
    assert fault.line == file.line(1) + 1 and "expected a record" in fault.cause
