import itertools
import random

import pytest

import stepgraph
from stepgraph.product.variants import Families
from stepgraph.store.in_memory import dataset_of
from tests.documents.families.any_model import MODEL, check_any_model
from tests.support import EXAMPLES

pytest.importorskip("pysat")


def written(folder, text, name="model.uvl"):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def family_of(*paths):
    return Families(dataset_of(paths, stepgraph.Options()).select).family(None)


def is_valid(family, selection):
    try:
        return set(family.configure(selection).specifications) == set(selection)
    except stepgraph.InvalidChoiceError:
        return False


def test_the_products_are_those_of_the_model_also_after_an_export(tmp_path):
    path = written(tmp_path, "\ufeff" + MODEL.replace("\n", "\r\n"))
    assert not stepgraph.check(path).violations
    stepgraph.export(path, tmp_path / "model.stp")
    names, expected, every = ["Steel", "Alloy", "Bell", "Light", "Rack", "Lock"], [], []
    for flags in itertools.product([False, True], repeat=6):
        steel, alloy, bell, light, rack, lock = flags
        every.append(["City bike", "Frame", *itertools.compress(names, flags)])
        rules = (
            steel != alloy,
            sum(flags[2:]) in (2, 3),
            light >= bell,
            steel >= rack,
            lock != alloy or (bell and light),
        )
        if all(rules):
            expected.append(every[-1])
    for family in family_of(path), family_of(tmp_path / "model.stp"):
        assert [selection for selection in every if is_valid(family, selection)] == expected
    assert family.count() == len(expected) == 8
    assert family.count("Alloy") == sum("Alloy" in selection for selection in expected)


def test_a_choice_gains_what_it_forces_and_names_what_is_open(tmp_path):
    family = family_of(written(tmp_path, MODEL))
    with pytest.raises(stepgraph.InvalidChoiceError) as caught:
        family.configure(["Bell"])
    assert set(caught.value.specifications) == {"City bike", "Frame", "Bell", "Light"}
    assert caught.value.open_groups == {"Frame": ("Steel", "Alloy")}
    assert set(family.configure(["Rack", "Lock"]).specifications) == {"City bike", "Frame", "Steel", "Rack", "Lock"}
    assert [family.choices("Rack")[name] for name in ("Rack", "Steel", "Alloy", "Bell")] == [
        *("selected", "forced", "forbidden", "open")
    ]
    assert {(why.text, why.line) for why in family.why("Alloy", "Rack")} == {
        ("Rack is selected", None),
        ("validity condition: Steel or not Rack", 19),
        ("the category Frame allows only one specification", 8),
    }
    assert family.why("Bell", "Rack") == ()


@pytest.mark.parametrize(
    ("bounds", "sizes"), [("[0..2]", {0, 1, 2}), ("[3]", {3}), ("[2..*]", {2, 3, 4, 5}), ("[6]", set())]
)
def test_a_group_cardinality(tmp_path, bounds, sizes):
    family = family_of(written(tmp_path, f"features\n R\n  {bounds}\n" + "".join(f"   {name}\n" for name in "abcde")))
    assert {size for size in range(6) if is_valid(family, ["R", *"ebdac"[:size]])} == sizes


def test_an_imported_model_stands_under_its_alias(tmp_path):
    written(
        tmp_path,
        "features\n\tEngine\n\t\toptional\n\t\t\tTurbo\n\t\t\tCooler\nconstraints\n\tTurbo => Cooler\n",
        "parts/e.uvl",
    )
    main = "imports\n\tparts.e as e\nfeatures\n\tCar\n\t\toptional\n\t\t\te.Engine\n\t\t\tSport\n"
    main += "constraints\n\tSport => e.Turbo"
    chosen = stepgraph.configure(written(tmp_path, main), select="Sport").specifications
    assert set(chosen) == {"Car", "Sport", "e.Engine", "e.Turbo", "e.Cooler"}
    assert chosen["e.Cooler"].place == "model.uvl:7 [parts/e.uvl]"


def test_a_conditions_sheet_ties_a_model_to_parts(tmp_path):
    sheet = written(tmp_path, "part,condition,until\nTR-140,Steel and not Rack,2030-01-01\n", "conditions.csv")
    family = family_of(EXAMPLES / "rig.stp", written(tmp_path, MODEL), sheet)
    for date, left_out in (("2030-01-01", []), ("2030-01-02", ["TR-140"])):
        assert [part.id for part in family.configure(["Steel", "Bell"], date).left_out] == left_out


TREE = "features\n\tR\n\t\toptional\n\t\t\tAxle {mass 3}\n"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", None, "it has no features"),
        (TREE + "\t\t\tInteger Size", 5, "typed feature"),
        (TREE + "\t\t\tWheel cardinality [2..4]", 5, "feature cardinality"),
        (TREE + "constraints\n\tsum(mass) < 5", 6, "arithmetic or string constraint"),
        (TREE + "constraints\n\tAxle.mass", 6, "is an attribute"),
        (TREE + "constraints\n\tAxel => R", 6, "did you mean Axle"),
        (TREE + "\t\t\tAxle", 5, "already on line 4"),
        (TREE + "\t\t\tRear axle", 5, "needs double quotes"),
        (TREE + "\t\t\t\tHub", 5, "where a group should"),
        (TREE + "\t\tor\n", 5, "has no features under it"),
        (TREE + "      Hub", 5, "tabs and blanks"),
        (TREE + '\t\t\t"Hub', 5, "never ends"),
        (TREE + "\tS", 5, "second root"),
        ("imports\n\tgone\n" + TREE + "\t\t\tgone.G", 2, "cannot be read"),
        ("imports\n\tmodel\n" + TREE + "\t\t\tmodel.R", 2, "leads back"),
        ('imports\n\t"/elsewhere" as x\n' + TREE + "\t\t\tx.R", 2, "outside the folder"),
    ],
)
def test_a_fault_has_its_line_and_cause(tmp_path, text, line, cause):
    with pytest.raises(stepgraph.InputError, match=cause) as caught:
        stepgraph.configure(written(tmp_path, text))
    assert caught.value.line == line


def test_damaged_models_are_read_or_refused():
    rng = random.Random(0)
    for _ in range(200):
        at = rng.randrange(len(MODEL))
        check_any_model((MODEL[:at] + rng.choice("\t\n\"'{}[](),.!* 0") + MODEL[at + rng.randrange(3) :]).encode())
