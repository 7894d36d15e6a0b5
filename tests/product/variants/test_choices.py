import datetime

import pytest

from stepgraph import InputError, InvalidChoiceError, Options, count_variants
from stepgraph.base.dates import moment_of
from tests.product.variants.families import FIXED, OPTION, STANDARD, Sketch, options

POWER = {"NONE": ("POWER", STANDARD), "LOW": ("POWER", OPTION), "HIGH": ("POWER", OPTION)}


def completed(*selected, **details):
    specifications = POWER | options("A", "B", "D", "KIT") | details.pop("also", {})
    return set(Sketch(specifications, exclusive=("POWER",), **details).family().configure(selected).specifications)


@pytest.mark.parametrize(
    ("selected", "inclusions", "expected"),
    [
        ("KIT", [("B", "D"), ("KIT", ("and", "A", "B"))], "KIT A B D NONE"),
        ("KIT", [("KIT", "HIGH")], "KIT HIGH"),
        ("", [("NONE", "A")], "NONE A"),
        ("KIT", [("NONE", "A"), ("KIT", "HIGH")], "KIT HIGH"),
        ("KIT", [("KIT", ("or", "NONE", "A"))], "KIT NONE"),
        ("KIT LOW", [("KIT", ("or", "HIGH", "A"))], "KIT LOW A"),
        ("KIT", [("KIT", ("oneof", "HIGH", "A")), ("KIT", "LOW")], "KIT LOW A"),
        ("KIT", [("KIT", ("not", ("not", "A")))], "KIT A NONE"),
        ("KIT", [("KIT", ("or", ("not", "KIT"), "A"))], "KIT A NONE"),
        ("KIT", [(("not", "A"), "B"), ("D", "A"), ("KIT", "D")], "KIT D A NONE"),
        ("", [(("not", "A"), "B"), (("not", "D"), "A")], "A NONE"),
        ("A", [("A", "B"), ("B", "A")], "A B NONE"),
    ],
)
def test_inclusions_add_what_they_force_in_any_order(selected, inclusions, expected):
    assert completed(*selected.split(), inclusions=inclusions) == set(expected.split())
    assert completed(*selected.split(), inclusions=inclusions[::-1]) == set(expected.split())


def test_a_standard_comes_back_when_what_displaced_it_is_displaced():
    also = {"X0": ("X", STANDARD), "X1": ("X", OPTION), "Y0": ("Y", STANDARD), "Y1": ("Y", OPTION)}
    assert completed(also=also, inclusions=[("NONE", "X1"), ("X0", "Y1")]) == {"NONE", "X1", "Y0"}


def test_a_fixed_specification_displaces_a_standard_only_in_an_exclusive_category():
    assert completed("F", also={"F": ("K", FIXED), "S": ("K", STANDARD)}) == {"F", "S", "NONE"}
    assert completed(also={"F": ("POWER", "Non-replaceable standard")}) == {"F"}


@pytest.mark.parametrize("operator", ["or", "oneof"])
def test_an_open_alternative_must_be_chosen(operator):
    inclusions = [("KIT", (operator, "A", "B", "D"))]
    with pytest.raises(InvalidChoiceError, match="choose from A, B, D"):
        completed("KIT", inclusions=inclusions)
    assert completed("KIT", "B", inclusions=inclusions) == {"KIT", "B", "NONE"}


def test_a_conflict_names_the_inclusions_that_led_to_it():
    with pytest.raises(InvalidChoiceError) as caught:
        completed("KIT", "LOW", inclusions=[("KIT", "A"), ("A", "HIGH")])
    (conflict,) = caught.value.conflicts
    assert [rule.text for rule in conflict.rules] == [
        "the category POWER allows only one specification",
        "LOW is selected",
        "KIT is selected",
        "A is included by KIT",
        "HIGH is included by A",
    ]


def test_a_specification_that_is_only_a_condition_is_not_offered():
    with pytest.raises(InvalidChoiceError, match="X is neither an option nor a standard of C"):
        completed("X", also={"X": ("K", "part usage")})


def test_only_identification_comes_down_a_class_hierarchy():
    more = """:TOP a arm:Product_class ; arm:id "TOP" .
    [] a arm:Product_class_relationship ; arm:relating :TOP ; arm:related :C ; arm:relation_type "hierarchy" .
    [] a arm:Class_specification_association ; arm:associated_product_class :TOP ;
       arm:association_type "identification" ; arm:associated_specification :A .
    [] a arm:Class_specification_association ; arm:associated_product_class :TOP ;
       arm:association_type "non replaceable standard" ; arm:associated_specification :B .
    [] a arm:Class_condition_association ; arm:associated_product_class :TOP ; arm:condition_type "identification" ;
       arm:associated_condition [ a arm:Specification_expression ; arm:operation arm:expression_operator.not_operator ;
       arm:operand :D ] ."""
    assert completed(more=more) == {"A", "NONE"}
    with pytest.raises(InvalidChoiceError, match="identification condition: not D"):
        completed("D", more=more)


def expression(name, operator, operands):
    operation = f"arm:expression_operator.{operator}_operator"
    values = f'arm:id "{name}" ; arm:operation {operation} ; arm:operand {operands}'
    return f":{name} a arm:Specification_expression ; {values} .\n"


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (expression("E", "or", ":A, :F") + expression("F", "not", ":E"), "cycle F -> E -> F"),
        (expression("E", "not", ":E"), "cycle E -> E"),
        (expression("E", "or", ":A, :nothing"), "operand is neither a specification nor an expression"),
        (expression("E", "nand", ":A"), "operator is not one of"),
    ],
)
def test_a_faulty_expression_is_refused(more, message):
    with pytest.raises(InputError, match=message):
        completed(more=more, validity=["E"])


def test_a_deep_expression_with_shared_operands():
    more = expression("E0", "and", ":A")
    for n in range(1, 1500):
        more += expression(f"F{n}", "or", f":E{n - 1}") + expression(f"E{n}", "and", f":E{n - 1}, :F{n}")
    assert completed("KIT", more=more, inclusions=[("KIT", "E1499")]) == {"KIT", "A", "NONE"}


IDS = options("RED_1", "Caf\u00e9", "ab", "AB", "X-1", category="FRAME") | options("RED_2", category="SEAT")


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        (" seat / red\u00a0", "SEAT/RED"),
        ("CAFE\u0301", "Caf\u00e9"),
        ("ab", "ab"),
        ("\u200bAB ", "AB"),
        ("x\u20111", "X-1"),
        ("FRAME/X-1", "X-1"),
    ],
)
def test_ids_as_people_type_them(typed, label):
    assert list(Sketch(IDS).family().configure(typed).specifications) == [label]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("RED", "give one of FRAME/RED, SEAT/RED"),
        ("Ab", "give one of (ab, AB|AB, ab)"),
        ("X-2", r"did you mean X-1\? The others are AB, "),
        ("", "the known ids are AB, "),
    ],
)
def test_unknown_and_ambiguous_ids(typed, message):
    with pytest.raises(InputError, match=message):
        Sketch(IDS).family().configure([typed])


@pytest.mark.parametrize(
    "typed",
    [
        "2024-02-13",
        " 2024\u20112\u201113\u00a0",
        "20240213",
        "2024/02/13",
        "13.02.2024",
        "2/13/2024",
        "Feb 13th, 2024",
        "13 february 2024",
    ],
)
def test_dates_as_people_type_them(typed):
    assert moment_of(typed) == datetime.date(2024, 2, 13)


def test_times_and_today():
    assert moment_of("2024-02-13t10:30z") == datetime.datetime(2024, 2, 13, 10, 30, tzinfo=datetime.UTC)
    assert moment_of("02/02/2024") == datetime.date(2024, 2, 2)
    assert datetime.date.today() <= moment_of(None) <= datetime.date.today()


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("01/02/2024", "2024-01-02 or 2024-02-01"),
        *((text, "YYYY-MM-DD") for text in ("2024-02-30", "13/02/24", "2024-13-02", "2024", "")),
    ],
)
def test_a_doubtful_date_is_refused_with_the_fix(typed, message):
    with pytest.raises(InputError, match=message):
        moment_of(typed)


def test_an_id_with_signs_stands_alone_in_a_cell_and_needs_quotes_in_a_formula(tmp_path):
    offered, rules, warnings = tmp_path / "options.csv", tmp_path / "rules.csv", []
    offered.write_text("family,option\nF,R&D (lab)\nF,Nuts and bolts\n", encoding="utf-8")
    rules.write_text("family,rule\nF,R&D (lab)\nF,not Nuts and bolts\n", encoding="utf-8")
    assert count_variants([offered, rules], options=Options(on_warning=warnings.append)) == 2
    assert [(one.line, one.message.rpartition("; ")[2]) for one in warnings] == [
        (3, 'within a formula, write "Nuts and bolts" in double quotes')
    ]
