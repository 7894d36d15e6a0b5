"""Requirements, classes, operations and software on the pages, and a product as linked data."""

import csv
import io
import json
import re
import zipfile
from urllib.parse import parse_qs, urlsplit

import pyoxigraph
import pytest
import rdflib

from stepgraph.product.named import find, prepare
from stepgraph.web.pages import Site, static_files
from tests.support import CORPUS, EXAMPLES, needs_shared
from tests.web.pages.samples import ROOT, page, rig_files, site_of
from tests.web.pages.test_pages import QueriesOnly

BASE = "https://stepgraph.example/"
SCHEMA = rdflib.Namespace("https://schema.org/")


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return site_of(*rig_files(tmp_path_factory.mktemp("rig")))


def described(site, path):
    """What the page's RDF says of its own IRI, by the last word of each property."""
    found = {}
    for triple in pyoxigraph.parse(site.resource(path).triples(), pyoxigraph.RdfFormat.N_TRIPLES):
        if triple.subject.value == BASE + path:
            name = triple.predicate.value.replace("#", "/").rpartition("/")[2]
            found.setdefault(name, set()).add(triple.object.value.removeprefix(BASE))
    return found


def test_the_tree_has_each_requirement_under_its_parent_with_its_status(rig):
    shown = page(rig, "requirements")
    statuses = [attributes["data-status"] for _, attributes in shown.elements if "data-status" in attributes]
    assert statuses == ["unassigned", "varies", "violated stale", "met", "unknown", "assigned"]
    assert [piece for piece in shown.sections["tree"] if piece[:2] == "R-"] == [f"R-{n}" for n in (1, 2, 3, 4, 6, 5)]
    assert "unassigned 1 violated below R-2" in shown.text("tree") and shown.text("tree").count("below") == 1
    assert "5 of 6 requirements are assigned" in shown.text("coverage")
    assert "Fasteners are <b>zinc</b> plated." in shown.text("tree")
    assert "1 violated 1 varies 1 unknown 1 met 1 assigned 1 unassigned" in page(rig, "").text("coverage")


def test_the_page_and_its_download_agree_with_the_named_query(rig):
    data = rig.site_data
    answer = prepare(find("requirement-status"), {}, data.options.limits).run(data.dataset, lambda: data.structure)
    expected = {(row["requirement"], row["status"]) for row in answer}
    downloaded = csv.DictReader(io.StringIO(rig.attachment("download/requirements.csv").content.decode("utf-8-sig")))
    assert {(row["requirement"], row["status"]) for row in downloaded} == expected
    assert {(each.id, data.register.status(each)) for _, each in data.register.tree} == expected
    assert rig.attachment("download/requirements.xlsx").content.startswith(b"PK")


def test_a_requirement_and_its_part_show_each_other(rig):
    shown = page(rig, "product/R-3")
    assert "The plate weighs at most 100 g. Status violated" in shown.text() and "Parent R-1" in shown.text()
    assert "TR-101 Base plate mass 2573.31 g (limit: at most 100 g) The link was made to version A" in shown.text(
        "parts"
    )
    assert "Latest: B" in shown.text("history") and "R-3" in page(rig, "product/R-1").text("children")
    assert "The plate weighs at most 9 kg. Status superseded" in page(rig, "product/R-3/A").text()
    assert "R-3 The plate weighs at most 100 g." in page(rig, "product/TR-101").text("requirements")
    assert "violated stale link" in page(rig, "product/TR-101").text("requirements")


def test_a_cycle_of_parents_a_deep_tree_and_a_link_are_shown(tmp_path):
    def requirement(n):
        return f""":r{n} a arm:Requirement ; arm:id "R{n}" . :v{n} a arm:Requirement_version ; arm:of_product :r{n} .
        :d{n} a arm:Requirement_view_definition ; arm:defined_version :v{n} ."""

    def relation(a, b, type_="requirement decomposition"):
        ends = f"arm:relating_view :d{a} ; arm:related_view :d{b}"
        return f':l{a}-{b} a arm:View_definition_relationship ; {ends} ; arm:relation_type "{type_}" .'

    text = f"@prefix arm: <https://w3id.org/stepgraph/arm#> . @prefix : <{BASE}requirements/> ."
    text += "".join(requirement(n) + relation(n, (n + 1) % 30) for n in range(30)) + relation(3, 9, "refines")
    (tmp_path / "cycle.ttl").write_text(text)
    site = site_of(tmp_path / "cycle.ttl")
    html = site.resource("requirements").html()
    assert html.count("data-status") == 30 and html.count("<details") == html.count("</details>") == 12
    assert "to refines R9" in page(site, "requirements/r3").text("links")
    assert "from refines R3" in page(site, "requirements/r9").text("links")


def test_a_variant_has_its_mass_its_statuses_and_its_left_out_usages(rig):
    family = rig.site_data.families.family(None)
    for selected, status, left_out in ([], "violated", 5), (["WELDED"], "met", 6):
        shown = page(rig, rig.site_data.families_page, select=selected)
        assert f"{family.configure(selected).mass_kg:.4g} kg" in shown.text("options")
        assert f"(limit: at most 6.1 kg) {status}" in shown.text("requirements")
        (keys,) = (attributes["data-left-out"] for _, attributes in shown.elements if "data-left-out" in attributes)
        assert len(keys.split()) == left_out


def test_an_option_that_the_choice_cannot_do_without_is_marked():
    pytest.importorskip("pysat", reason="needs the extra sat")
    pump = site_of(EXAMPLES / "pump.stp")
    (bronze,) = (
        m.label for c in pump.site_data.families.family(None).categories for m in c.members if "Bronze" in m.name
    )
    assert re.search(
        r"7.5 kW motor \S+ needed", page(pump, pump.site_data.families_page, select=bronze).text("options")
    )


def variant_download(site, *selected):
    (link,) = (
        link for link in page(site, site.site_data.families_page, select=list(selected)).links if "/variant/" in link
    )
    address = urlsplit(link.removeprefix("/plm/"))
    return site.attachment(address.path, parse_qs(address.query))


def test_a_variant_is_downloaded_as_step(rig):
    file = variant_download(rig, "WELDED")
    assert file.file_name == "TR-100-WELDED.stp" and b"'TR-140'" in file.content and b"'TR-130'" not in file.content
    assert not any(
        "/variant/" in link for link in page(rig, rig.site_data.families_page, select=["GUARD", "OPEN"]).links
    )
    assert rig.attachment("download/variant/product/TR-100") is None


@needs_shared
def test_a_variant_of_a_split_assembly_is_an_archive(tmp_path):
    (tmp_path / "options.csv").write_text("family,option\nROCKET,FINS\n")
    (tmp_path / "conditions.csv").write_text("part,condition\nTAIL,FINS\n")
    file = variant_download(site_of(CORPUS / "multi-file", tmp_path / "options.csv", tmp_path / "conditions.csv"))
    names = zipfile.ZipFile(io.BytesIO(file.content)).namelist()
    assert {"s1-c5-214.stp", "HEAD_BACK.stp"} <= set(names) and "TAIL.stp" not in names


def test_a_feature_model_is_a_tree_whose_forbidden_options_say_why(tmp_path):
    pytest.importorskip("pysat", reason="needs the extra sat")
    lines = ["features", " Car", "  mandatory", "   Engine", "    alternative", "     Petrol", "     Electric"]
    lines += ["  optional", "   Exhaust", "   Roof", "    or", *(f"     Colour{n}" for n in range(130))]
    (tmp_path / "car.uvl").write_text("\n".join([*lines, "constraints", " Electric => !Exhaust", ""]))
    site = site_of(tmp_path / "car.uvl")

    def options(**parameters):
        return page(site, site.site_data.families_page, **parameters).text("options")

    assert "Engine exactly one to be chosen Petrol" in options() and "not complete" in options()
    assert "at least one of 130 options" in options() and "Colour7" not in options()
    assert "Colour7" in options(select="Colour1")
    chosen = options(select="Electric")
    assert "Exhaust details Not possible" in chosen and chosen.count("Not possible") == 1
    assert (
        "not valid" in (conflicting := options(select=["Electric", "Exhaust"]))
        and "Roof details Not" not in conflicting
    )


def test_a_workbook_is_not_taken_for_a_file_whose_model_is_missing():
    site = site_of(EXAMPLES / "rig.stp", EXAMPLES / "rig.xlsx")
    assert all("cannot be read" not in page(site, file.removeprefix(BASE)).text() for file in site.site_data.files)


def test_a_class_lists_its_subclasses_and_their_members(rig):
    shown = page(rig, rig.site_data.addresses.path_of("https://example.org/parts#Fastener"))
    assert "Bolt 1" in shown.text("subclasses")
    assert "TR-131 Clamp bar TR-132 Bolt M8 Bolt" in shown.text("members")
    (bolt,) = rig.site_data.iris('?x a arm:Class ; arm:name "Bolt"')
    shown = page(rig, bolt.removeprefix(BASE))
    assert "Fastener 2" in shown.text("superclasses") and "TR-131" not in shown.text("members")


def test_a_part_lists_its_activities_in_order_and_an_activity_its_parts(rig):
    assert "5 Face Cutter feed 300 mm/min 20 Drill D10 feed 120 mm/min" in page(rig, "product/TR-101").text(
        "activities"
    )
    (drill,) = rig.site_data.iris('?x a arm:Activity ; arm:name "Drill"')
    assert "TR-101 Base plate" in page(rig, drill.removeprefix(BASE)).text("applied-to")


def test_the_pump_s_pressure_test_is_on_its_casing_with_the_properties_of_its_method():
    text = page(site_of(EXAMPLES / "pump.stp"), "product/P-111").text("activities")
    assert "Pressure test of the first casing Pressure test hold time 600 second, medium clean water" in text


@needs_shared
def test_a_workpiece_lists_the_steps_of_its_program():
    site = site_of(CORPUS / "process/ap238_milling.stp")
    (workpiece,) = site.site_data.iris("?program arm:workpieces ?x")
    text = page(site, workpiece.removeprefix(BASE)).text("machining-steps")
    assert re.search("1 FINISH PLANAR FACE1 MILL 20MM .* feed speed 0.04 millimetre/second.* 2 DRILL HOLE1", text)


def test_a_stable_iri_describes_its_product_with_links_that_lead_on(rig):
    clamp, bolt = described(rig, "product/TR-130"), described(rig, "product/TR-132/A")
    assert clamp["hasPart"] == {"product/TR-131", "product/TR-132"} and clamp["isPartOf"] == {"product/TR-100"}
    assert clamp["hasVersion"] == bolt["isPartOf"] == {"product/TR-130/A"}
    assert bolt["type"] == {"https://example.org/parts#Bolt"} and bolt["material"] == {"Steel 8.8"}
    assert float(*bolt["mass"]) == pytest.approx(0.01477, rel=1e-3)
    assert described(rig, *bolt["requirement"])["requirementOf"] == {"product/TR-131", "product/TR-132"}
    assert described(rig, *bolt["isVersionOf"])["identifier"] == {"TR-132"}


def test_an_assembly_with_variants_states_no_mass_to_a_program(rig):
    for path, has_mass in (("product/TR-100", False), ("product/TR-120", True)):
        assert ("mass" in described(rig, path), "weight" in page(rig, path).json_ld[1]) == (has_mass, has_mass)


def test_the_schema_org_block_has_parts_classes_and_the_software_s_version(rig):
    def values(id_, name):
        graph = rdflib.Graph().parse(data=json.dumps(page(rig, f"product/{id_}").json_ld[1]), format="json-ld")
        return set(graph.objects(rdflib.URIRef(f"{ROOT}product/{id_}"), SCHEMA[name]))

    assert values("TR-130", "hasPart") == {rdflib.URIRef(f"{ROOT}product/TR-{n}") for n in (131, 132)}
    assert values("TR-132", "additionalType") == {SCHEMA.ProductModel, rdflib.URIRef("https://example.org/parts#Bolt")}
    assert values("FW-7", "softwareVersion") == {rdflib.Literal("1.10")}


def test_even_a_lean_site_holds_the_alignment_and_the_queries(rig):
    lean = Site(rig.site_data.dataset, ROOT, static=True, full_reference=False)
    links = page(lean, "void").links
    for path in "download/ontology/alignment.ttl", "download/sparql/requirement-status.rq":
        assert f"../{path}" in links and path in static_files()


def test_a_store_that_only_answers_queries_gives_the_same_pages(rig):
    remote = Site(QueriesOnly(rig.site_data.dataset), ROOT)
    for path in "requirements", "product/R-3":
        assert page(remote, path).pieces == page(rig, path).pieces
