import re

import pyoxigraph
import pytest

from stepgraph import InputError
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.web.pages import Site, findings
from tests.support import CORPUS, EXAMPLES, needs_shared, slow
from tests.web.pages.samples import MARKUP, ROOT, Html, page, part, site_of, usage, write

PREFIXES = "@prefix arm: <https://w3id.org/stepgraph/arm#> . @prefix : <https://stepgraph.example/my/> .\n"


@pytest.fixture(scope="module")
def pump():
    return site_of(EXAMPLES / "pump.stp")


@pytest.fixture(scope="module")
def faulty():
    return site_of(EXAMPLES / "pump-faulty.stp", check=True)


def file_path(site):
    return site.site_data.files[0].removeprefix(site.site_data.dataset.base)


def turtle_site(tmp_path, text):
    (tmp_path / "data.ttl").write_text(PREFIXES + text)
    return site_of(tmp_path / "data.ttl")


def test_a_product_shows_its_structure_with_totals(pump):
    text = page(pump, "product/P-100").text("bill-of-materials")
    assert text.startswith("Bill of materials Quantity Part Version P-100")
    assert "8 pieces P-114 Bolt M10" in text and "12 pieces P-114 Bolt M10 A" in text


def test_a_part_shows_what_is_assigned_to_it(pump):
    shown = page(pump, "product/P-113")
    assert "mass 3.2 kilogram diameter 210 millimetre material CuSn10" in shown.text("properties")
    assert "Wear part" in shown.text("classes") and "confidential" in shown.text("administration")
    assert "P-110 Wet end A 1 P-100" in shown.text("where-used")
    assert {"@type": "Product", "productID": "P-113", "@id": ROOT + "product/P-113"}.items() <= shown.json_ld[1].items()


def test_where_used_reaches_across_files(tmp_path):
    files = [write(tmp_path / f"{top}.stp", part(10, top), part(20, "NUT"), usage(30, 10, 20)) for top in ("X1", "X2")]
    site = site_of(*files)
    text = page(site, file_path(site) + "/arm/20").text("where-used")
    assert "X1" in text and "X2" in text


def test_an_exponential_tree_and_a_cycle_stay_small(tmp_path):
    numbers = range(10, 810, 10)
    records = [part(number, f"P{number}") for number in numbers]
    pairs = [(a, b) for a in numbers for b in (a + 10, a + 20) if b in numbers] + [(20, 10)]
    site = site_of(write(tmp_path / "deep.stp", *records, *(usage(1000 + i, *pair) for i, pair in enumerate(pairs))))
    shown = page(site, "product/P10")
    assert sum(tag == "li" for tag, _ in shown.elements) < 1100
    assert "more rows on its page" in shown.text("bill-of-materials") and "cycle" in shown.text("bill-of-materials")


def test_a_history_is_drawn_even_with_a_cycle(tmp_path):
    versions = "".join(f':v{n} a arm:Requirement_version ; arm:id "{n}" ; arm:of_product :r .' for n in (1, 2, 3))
    steps = "".join(
        f":s{a} a arm:Requirement_version_relationship ; arm:predecessor :v{a} ; arm:successor :v{b} ."
        for a, b in ((1, 2), (2, 3), (3, 1))
    )
    shown = page(turtle_site(tmp_path, ':r a arm:Requirement ; arm:id "R" .' + versions + steps), "my/r")
    arrows = sorted(attributes["class"] for tag, attributes in shown.elements if "marker-end" in attributes)
    assert arrows == ["step", "step", "step cycle"]
    assert len({attributes["x"] for tag, attributes in shown.elements if tag == "rect"}) == 3
    assert "No version is the latest" in shown.text("history")


def test_ranges_tolerances_and_derived_units_read_as_an_engineer_writes_them(tmp_path):
    text = """
    :p a arm:Part ; arm:id "P" . :a a arm:Assigned_property ; arm:name "size" ; arm:described_element :p .
    :l a arm:Property_representation ; arm:property :a ; arm:rep :r . :r a arm:Representation ; arm:items :i, :t .
    :i a arm:Value_range ; arm:lower_limit :one ; arm:upper_limit :two .
    :t a arm:Value_with_tolerances ; arm:item_value :two ; LOWER -0.1 ; UPPER 0.2 .
    :one a arm:Numerical_item_with_unit ; arm:value_component 1.0 ; arm:unit :u .
    :two a arm:Numerical_item_with_unit ; arm:value_component 2.5 ; arm:unit :u .
    :u a arm:Derived_unit ; arm:elements :e . :e a arm:Derived_unit_element ; arm:base_unit :m ; arm:exponent -3.0 .
    :m a arm:Length_unit ; arm:name "metre" .
    """
    for name in ("lower", "upper"):
        text = text.replace(name.upper(), f"arm:Value_with_tolerances.{name}_limit")
    shown = page(turtle_site(tmp_path, text), "my/p").text("properties")
    assert "1 metre⁻³ to 2.5 metre⁻³" in shown and "2.5 metre⁻³ (-0.1 / +0.2)" in shown


def test_an_assignment_names_its_version_and_an_exclusion_is_no_effectivity(tmp_path):
    text = ':p a arm:Part ; arm:id "P" . :e a arm:Lot_effectivity ; arm:id "lot 7" .'
    text += ":n a arm:Ineffectivity_assignment ; arm:assigned_effectivity :e ; arm:items :p ."
    for id_, status in (("A", "approved"), ("B", "rejected")):
        text += f""":v{id_} a arm:Part_version ; arm:id "{id_}" ; arm:of_product :p .
        :a{id_} a arm:Approval_assignment ; arm:items :v{id_} ; arm:assigned_approval :b{id_} .
        :b{id_} a arm:Approval ; arm:status :s{id_} . :s{id_} a arm:Approval_status ; arm:status_name "{status}" ."""
    site = turtle_site(tmp_path, text)
    shown = page(site, "my/p").text("administration")
    assert "Not effective" in shown and "Approval approved A Approval rejected B" in shown
    assert "Version" not in page(site, "my/vA").text("administration")


def test_a_page_says_which_of_several_views_its_figures_are_from(tmp_path):
    text = (EXAMPLES / "flange.stp").read_text(encoding="utf-8")
    view = re.search(r"#\d+=(PRODUCT_DEFINITION\()'\w*'(.*;)", text)
    (tmp_path / "a.stp").write_text(text.replace(view[0], f"{view[0]}#9000={view[1]}'cast'{view[2]}"), encoding="utf-8")
    assert "are those of the view “design” of version" in page(site_of(tmp_path / "a.stp"), "product/FL-100").text()


def test_findings_are_on_the_home_page_the_file_and_the_item(faulty):
    assert "pump-faulty.stp violations 3" in page(faulty, "").text("files")
    for path in (file_path(faulty), "product/REQ-1"):
        assert "Product_version_relationship.WR1" in page(faulty, path).text("findings")


def test_findings_that_do_not_fit_an_item_are_counted(faulty, monkeypatch):
    assert "more, in the report" not in page(faulty, "product/REQ-1").text("findings")
    monkeypatch.setattr(findings, "MOST_SHOWN", 0)
    assert "and 1 more, in the report" in page(faulty, "product/REQ-1").text("findings")


def test_trees_that_do_not_fit_a_page_are_counted(tmp_path):
    def release(number):
        return "".join(
            f"#{n}=PRODUCT_DEFINITION_FORMATION('{number}',$,#{of});#{n + 1}=PRODUCT_DEFINITION('',$,#{n},#3);"
            for n, of in ((number + 1, 500), (number + 5, 510))
        )

    numbers = range(10, 130, 10)
    releases = [release(n) + usage(n + 8, n, n + 4) for n in numbers]
    site = site_of(write(tmp_path / "many.stp", part(500, "TOP"), part(510, "NUT"), *releases))
    assert "7 more trees" in page(site, file_path(site)).text("bill-of-materials")
    assert "2 more trees" in page(site, "product/TOP").text("bill-of-materials")
    assert "2 more trees" in page(site, "product/NUT").text("where-used")
    assert "more tree" not in page(site, "product/TOP/120").text("bill-of-materials")


def test_files_views_and_matches_that_do_not_fit_are_counted(tmp_path):
    views = [f"#{n}=PRODUCT_DEFINITION('view {n}',$,#11,#3);" for n in range(100, 152)]
    uses = [f"#{n}=PROPERTY_DEFINITION('torque',$,#12);" for n in range(200, 251)]
    many = write(tmp_path / "many.stp", part(10, "NUT"), *views, *uses, *(part(n, "NUT") for n in range(300, 555, 5)))
    site = site_of(many)
    assert "2 more descriptions" in page(site, "product/NUT").text()
    assert "3 more views" in page(site, file_path(site) + "/arm/10").text()
    assert "add a word" in page(site, "search", q="torque").text()
    assert "add a word" not in page(site, "search", q="no such thing").text()


def test_where_a_file_was_loaded_from_is_not_shown(pump):
    resource = pump.resource(file_path(pump))
    assert str(EXAMPLES) not in resource.html() + resource.triples()


def test_search_finds_ids_aliases_and_any_label(pump):
    def first(text):
        pieces = page(pump, "search", q=text).pieces
        return pieces[pieces.index("File") + 1]

    assert first("p-114") == "P-114 Bolt M10"
    assert first("cust-4.2") == "REQ-1 Flow rate"
    assert first("18.5 kilo") == "mass 18.5 kilogram"
    assert "0 results" in page(pump, "search", q='") } UNION { ?x ?p ?o } \\u0022 #').text()


def test_a_file_s_text_stays_text(tmp_path):
    site = site_of(write(tmp_path / "x.stp", part(10, "X", MARKUP, MARKUP)))
    for path in [path for path in site.paths if not path.startswith("ontology")]:
        assert "img" not in {tag for tag, _ in page(site, path, q=MARKUP).elements}, path
    assert MARKUP in page(site, "product/X").text() and page(site, "product/X").json_ld[1]["name"] == MARKUP
    assert MARKUP in Html.of(site.error_page(404, MARKUP)).text()


@pytest.mark.parametrize(
    "path", ["product/none", "product/a b>", "node/x", "node/urn:x", "ontology/arm/Nothing", "list/arm/Person", "%ff"]
)
def test_nothing_is_at_other_paths(pump, path):
    assert pump.resource(path) is None


def test_a_path_may_be_escaped_in_another_way(pump):
    assert pump.resource("product/P%2d100/").triples() == pump.resource("product/P-100").triples()


def test_incoming_links_come_in_pages(pump):
    path = file_path(pump)
    pages = range(1, pump.resource(path).pages + 1)
    lines = {line for n in pages for line in pump.resource(path, {"page": [str(n)]}).triples().splitlines()}
    derived = pump.site_data.iris("?x prov:wasDerivedFrom ?file")
    assert len(pages) > 1 and sum("wasDerivedFrom" in line for line in lines) == len(derived)
    for bad in ("0", "99", "x", "²", "9" * 5000):
        with pytest.raises(InputError, match="there is no page"):
            pump.resource(path, {"page": [bad]}).html()


def test_a_class_page_explains_a_bad_date_and_an_unknown_option(pump):
    path = file_path(pump) + "/arm/801"
    assert "cannot be configured" in page(pump, path, date="soon").text("result")
    assert "KW9" in page(pump, path, select="KW9").text("result")
    assert "P-131" in page(pump, path, select=["SMART"], date="2026-03-01").text("parts")
    assert "P-131" in page(pump, path, select=["SMART"], date="2026-02-28").text("left-out")


def test_a_module_has_definitions_rules_mappings_and_a_diagram(pump):
    shown = page(pump, "ontology/module/requirement_identification_and_version")
    assert "Потребность" in shown.text("arm") and "Mapping to the MIM" in shown.text("arm")
    assert ("path", "subtype") in {(tag, attributes.get("class")) for tag, attributes in shown.elements}
    rule = page(pump, "ontology/arm/Product_version_relationship").text()
    assert "relating_version :<>: related_version" in rule and "sh:disjoint arm:related_version" in rule


@pytest.mark.parametrize(
    ("term", "fact"),
    [
        ("mim/poly_loop", "polygon LIST [3:?] OF UNIQUE cartesian_point"),
        ("mim/document_file", "document.name label"),
        ("mim/document_file", "characterized_object.name label"),
        ("mim/application_context", "INVERSE SET [1:?] OF application_context_element FOR frame_of_reference"),
        ("mim/representation_item", "compound_representation_item item_element compound_item_definition"),
        ("arm/Requirement", "Требование"),
    ],
)
def test_the_page_of_an_entity_leaves_nothing_out(pump, term, fact):
    assert fact in page(pump, f"ontology/{term}").text()


def test_the_description_counts_the_data(pump):
    store = pyoxigraph.Store()
    store.load(pump.resource("void").triples(), pyoxigraph.RdfFormat.N_TRIPLES)
    query = """PREFIX void: <http://rdfs.org/ns/void#> SELECT ?n { ?d void:sparqlEndpoint ?e ;
        void:classPartition [ void:class <https://w3id.org/stepgraph/arm#Requirement> ; void:entities ?n ] }"""
    assert [row[0].value for row in store.query(query)] == ["2"]


class QueriesOnly(Dataset):
    """As a remote store is."""

    def __init__(self, dataset):
        self.base, self._dataset = dataset.base, dataset

    def run(self, query, **graphs):
        return self._dataset.run(query, **graphs)

    def close(self):
        pass


def test_a_store_that_only_answers_queries_gives_the_same_pages(pump, tmp_path):
    lists = turtle_site(tmp_path, ':l a arm:Value_list ; arm:values (:a :b) . :a a arm:Measure_item ; arm:name "x" .')
    for site, paths in ((pump, ["", "product/P-113", "product/REQ-1"]), (lists, ["my/l", "my/a"])):
        remote = Site(QueriesOnly(site.site_data.dataset), ROOT)
        for path in paths:
            assert page(remote, path).pieces == page(site, path).pieces


@needs_shared
def test_a_split_assembly_names_its_missing_files():
    site = site_of(*(CORPUS / "multi-file" / name for name in ("s1-c5-214.stp", "TAIL.stp")))
    text = page(site, "product/%2AMASTER").text("bill-of-materials")
    assert "TAIL_TURBINE" in text and "missing file: FOOT.stp" in text


@needs_shared
def test_a_split_assembly_counts_each_part_once():
    site = site_of(CORPUS / "multi-file")
    assert "13 Parts" in page(site, "").text() and "not given" not in page(site, "").text()
    assert "13 instances of arm:Part Not listed: 12 placeholders" in page(site, "list/arm/Part").text()


@needs_shared
@pytest.mark.parametrize("names", [["s1-c5-214.stp"], ["s1-c5-214.stp", "TAIL.stp"]])
def test_the_home_page_names_missing_files_and_the_remedy(names):
    text = page(site_of(*(CORPUS / "multi-file" / name for name in names)), "").text()
    assert "were not given: FOOT.stp, HEAD.stp" in text and "stepgraph serve FOLDER" in text


@slow
@needs_shared
def test_a_part_says_all_around_and_when_its_tolerances_are_only_drawn():
    names = "cad/nist_ctc_01_ap242.stp", "pmi/nist_ctc_01_ap203.stp"
    semantic, drawn = (page(site_of(CORPUS / name), "") for name in names)
    assert "all around" in semantic.text("tolerances") and "only drawn" not in semantic.text()
    assert "only drawn" in drawn.text("physical")


def test_search_finds_a_part_by_the_id_of_its_material(tmp_path):
    made = "#30=MAKE_FROM_USAGE_OPTION('','make from',$,#12,#22,1,'',#31);#31=MEASURE_WITH_UNIT(COUNT_MEASURE(1.),#32);"
    site = site_of(write(tmp_path / "a.stp", part(10, "NUT"), part(20, "AMS 5613", "Greek Ascoloy"), made))
    assert "NUT" in page(site, "search", q="ams 5613").text()


def test_search_gives_internal_nodes_only_on_request(pump):
    assert "Next assembly usage" not in page(pump, "search", q="P-114").text()
    assert "Next assembly usage" in page(pump, "search", q="P-114", all="1").text()


def test_search_finds_properties_and_rules(pump):
    assert "arm:relating_view" in page(pump, "search", q="relating_view").text()
    assert "part_version_constraint.WR1 ARM rule" in page(pump, "search", q="part_version_constraint").text()


def test_an_entity_shows_the_rules_that_it_inherits_and_the_global_ones(pump):
    text = page(pump, "ontology/arm/Requirement_version_relationship").text()
    assert "Rule Product_version_relationship.WR1 inherited from Product_version_relationship" in text
    assert "a global rule over every Product_version" in page(pump, "ontology/arm/Part_version").text()
