"""Mass, limits and counts of generated families, against every product listed."""

import datetime
import random

import pytest

import stepgraph
from stepgraph.product.variants import Families
from stepgraph.store.in_memory import dataset_of
from tests.product.variants import brute_force as oracle
from tests.product.variants.families import Sketch, Use, When, options
from tests.support import slow

pytest.importorskip("ortools")
DATE = datetime.date(*oracle.TODAY)


def family_with(folder, sketch, grams, limits, **settings):
    """`limits` gives each requirement's least and greatest mass of P0."""
    (folder / "masses.csv").write_text("part,mass [g]\n" + "".join(f"{part},{mass}\n" for part, mass in grams.items()))
    rows = "".join(f"{id_},Mass,P0,mass,{low},{high}\n" for id_, (low, high) in limits.items())
    (folder / "limits.csv").write_text("requirement,text,part,property,min [g],max [g]\n" + rows)
    reading = stepgraph.Options(on_warning=lambda warning: None, limits=stepgraph.Limits(**settings))
    dataset = dataset_of([sketch.write(folder), folder / "masses.csv", folder / "limits.csv"], reading)
    return Families(dataset.select, reading).family("C")


@pytest.mark.parametrize("seeds", [range(5), pytest.param(range(5, 80), marks=slow)])
def test_a_limit_is_violated_exactly_if_some_product_passes_it(tmp_path, seeds):
    for seed in seeds:
        rng = random.Random(seed)
        sketch = oracle.random_sketch(rng)
        leaves = sorted({use.child for use in sketch.uses} - {use.parent for use in sketch.uses})
        grams = {part: rng.randint(1, 900) for part in leaves}
        masses = {
            product: sum(grams.get(part, 0) * count for part, count in oracle.bill(sketch, product).items())
            for product in oracle.valid_products(sketch)
        }
        least, most = min(masses.values(), default=0), max(masses.values(), default=0)
        limits = {"FITS": (least, most), "HEAVY": ("", most - 1), "LIGHT": (least + 1, "")}
        family = family_with(tmp_path, sketch, grams, limits)
        analysis = family.analyze(date=DATE)
        if seed % 4 == 0:
            assert family.count() == len(masses), seed
        if not masses:
            continue
        assert set(analysis.always) == frozenset.intersection(*masses), seed
        statuses = {one.requirement: one.status for one in analysis.requirements}
        assert statuses == {"FITS": "met", "HEAVY": "violated", "LIGHT": "violated"}, seed
        witnesses = {one.subject: one.witness for one in analysis.findings if one.kind == "requirement-violated"}
        for id_, extreme in (("HEAVY", most), ("LIGHT", least)):
            product = family.configure(witnesses[id_], DATE)
            assert product.mass_kg == pytest.approx(extreme / 1000), seed
            assert {one.requirement: one.status for one in product.requirements}[id_] == "violated", seed
        for product, mass in masses.items():
            assert family.configure(product, DATE).mass_kg == pytest.approx(mass / 1000), seed


EITHER = Sketch(options("A", "B"), [Use("P0", "PA", (When("A"),)), Use("P0", "PB", (When("B"),))], exclusive=("K",))


def test_what_the_solver_has_no_time_for_is_undecided(tmp_path):
    for seconds, kinds in ((30, []), (0, ["requirement-undecided"])):
        family = family_with(tmp_path, EITHER, {"PA": 5, "PB": 6}, {"R": ("", 7)}, solver_seconds=seconds)
        assert [finding.kind for finding in family.analyze().findings] == kinds


def test_a_part_of_unknown_mass_leaves_only_its_variants_unknown(tmp_path):
    family = family_with(tmp_path, EITHER, {"PA": 5}, {"LOOSE": ("", 7), "TIGHT": ("", 4)})
    assert {one.requirement: one.status for one in family.analyze().requirements} == {
        "LOOSE": "unknown",
        "TIGHT": "violated",
    }
    assert family.configure("A").mass_kg == 0.005
    assert (family.configure("B").mass_kg, family.configure("B").mass_note) == (None, "the mass of PB is not known")
