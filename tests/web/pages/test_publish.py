import io
import os
import re
import sys
from urllib.parse import quote, unquote

import pyoxigraph
import pytest

import stepgraph
from stepgraph.rdf.namespaces import SG
from stepgraph.web.pages import Site
from stepgraph.web.pages.page_folders import Folders
from stepgraph.web.publishing import page_writing
from stepgraph.web.publishing.mim_records import remove_mim_records
from stepgraph.web.publishing.output import MANIFEST, Output
from tests.support import EXAMPLES, run, step_text
from tests.web.pages.samples import AWKWARD_IDS, CONTEXTS, PERSON, classified, part, site_of, write

BASE = "https://example.com/plm/"
QUIET = stepgraph.Options(on_warning=lambda warning: None)


def contents(folder):
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_every_name_suits_windows_and_macos(hosted):
    paths = [path.relative_to(hosted.top) for path in hosted.top.rglob("*")]
    assert all(path.parts[:2] == ("team", "plm")[: len(path.parts)] for path in paths)
    assert len({path.as_posix().casefold() for path in paths}) == len(paths)
    for name in {path.name for path in paths}:
        assert len(name.encode()) <= 80 and not re.search(r'[<>:"\\|?*]|[. ]$|^(?i:con|nul)(\.|$)', name), name


def test_every_instance_iri_of_the_dump_is_a_folder(hosted):
    quads = list(pyoxigraph.parse(path=hosted.folder / "data" / "dump.nq"))
    iris = {term.value for quad in quads for term in quad if isinstance(term, pyoxigraph.NamedNode)}
    own = {unquote(iri.removeprefix(hosted.url)) for iri in iris if iri.startswith(hosted.url)}
    assert {"product/P-100", "product/50% off", "product/Деталь"} <= own
    assert all((hosted.folder / path / "index.html").is_file() for path in own)
    assert len(list(pyoxigraph.parse(path=hosted.folder / "data" / "dump.ttl"))) == len(quads)


def test_the_publisher_is_told_what_is_shown_and_what_moved(hosted):
    warnings = "\n".join(hosted.warnings)
    assert "1 security-classified item (P-113 A)" in warnings and "cannot be a folder's name" in warnings


def test_no_local_path_is_published(hosted, inputs):
    everything = b"".join(contents(hosted.folder).values())
    assert not any(str(file.parent).encode() in everything for file in inputs)


def test_another_process_writes_the_same_bytes(hosted, inputs, tmp_path):
    assert run("publish", *inputs, "--base", hosted.url, "-o", tmp_path / "again").returncode == 0
    first, second = contents(hosted.folder), contents(tmp_path / "again")
    assert [name for name in first | second if first.get(name) != second.get(name)] == []


def test_what_is_left_out_is_in_no_byte_of_a_site_that_once_had_it(tmp_path):
    inputs = [EXAMPLES / "pump.stp", write(tmp_path / "people.stp", part(10, "X"), PERSON, author="Zzauthor")]
    site, warnings = tmp_path / "site", []
    options = stepgraph.Options(on_warning=lambda warning: warnings.append(str(warning)))
    secrets = [b"zzlastname", b"zzfirstname", b"zzauthor", b"p-113", b"impeller, bronze", b"cusn10", b"vane profile"]

    def found():
        everything = b"".join(name.encode() + data for name, data in contents(site).items()).lower()
        return [secret for secret in [*secrets, b"zzstreet", b"zzmail"] if secret in everything]

    stepgraph.publish(inputs, site, base=BASE, options=options)
    assert found()[: len(secrets)] == secrets
    assert "the site shows 1 person and 1 name in headers; --without-people leaves them out" in warnings
    (site / "CNAME").write_text("example.com")
    warnings.clear()
    done = stepgraph.publish(inputs, site, base=BASE, without_people=True, without_classified=True, options=options)
    assert found() == [] and warnings == []
    assert done.removed and done.left_out == {"person": 1, "product": 1, "version": 1}
    assert not (site / "product" / "P-113").exists() and (site / "CNAME").exists()
    assert "Impeller, cast iron" in (site / "product" / "P-100" / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"base": "urn:example:"}, "web address"),
        ({"base": "https://example.com/data#"}, "web address"),
        ({"base": ""}, "web address"),
        ({"base": BASE, "level": "mim", "without_people": True}, "only be left out at ARM level"),
    ],
)
def test_unusable_settings_write_nothing(tmp_path, keywords, message):
    with pytest.raises(stepgraph.InputError, match=message):
        stepgraph.publish(EXAMPLES / "pump.stp", tmp_path / "site", **keywords)
    assert not (tmp_path / "site").exists()


def test_nothing_is_promised_for_a_file_with_no_arm(tmp_path):
    (tmp_path / "house.ifc").write_text(step_text("#1=IFCPERSON($,'Zzname',$,$,$,$,$,$);", "IFC4"))
    with pytest.raises(stepgraph.InputError, match=r"house\.ifc: it has no ARM"):
        stepgraph.publish(tmp_path / "house.ifc", tmp_path / "site", base=BASE, without_people=True)


@pytest.mark.parametrize("level", ["mim", "both"])
def test_rdf_loses_its_mim_records_when_something_is_withheld(tmp_path, level):
    records = part(10, "OPEN-1"), part(20, "SECRET-1"), PERSON, classified(50, "secret", 20)
    stepgraph.convert(write(tmp_path / "a.stp", *records), tmp_path / "a.ttl", level=level)
    warnings = []
    options = stepgraph.Options(on_warning=warnings.append)
    site = tmp_path / "site"
    stepgraph.publish(
        tmp_path / "a.ttl", site, base=BASE, without_people=True, without_classified=True, options=options
    )
    text = b"".join(contents(site).values())
    assert b"OPEN-1" in text and b"SECRET-1" not in text and b"Zz" not in text
    assert any(re.search(r"a\.ttl: the site leaves out its \d+ MIM records", str(warning)) for warning in warnings)


def test_a_graph_without_its_mim_records_is_the_arm_graph():
    def graph(level):
        stepgraph.convert(EXAMPLES / "flange.stp", stream := io.BytesIO(), level=level, format="nq")
        store = pyoxigraph.Store()
        store.extend(pyoxigraph.parse(stream.getvalue(), pyoxigraph.RdfFormat.N_QUADS))
        return store

    both = graph("both")
    assert remove_mim_records(both) == [("flange.stp", 447)]
    assert {quad for quad in both if quad.predicate.value != SG + "header"} == set(graph("arm"))


def test_a_classified_part_leaves_no_shape_tolerance_or_faulty_value(tmp_path):
    flange = (EXAMPLES / "flange.stp").read_text(encoding="utf-8")
    product = re.search(r"#(\d+) ?= ?PRODUCT\('FL-100'", flange)[1]
    others = part(9010, "OPEN").replace("#2)", "#9001)").replace(",#3)", ",#9002)")
    faulty = f"#9020=PRODUCT_DEFINITION_FORMATION(('Zzvalue'),$,#9010);{CONTEXTS.replace('#1', '#9000')}"
    faulty = faulty.replace("#2=", "#9001=").replace("#3=", "#9002=")
    start, _, end = flange.rpartition("ENDSEC;")
    (tmp_path / "x.stp").write_text(f"{start}{others}{faulty}{classified(9030, 'secret', product)}\nENDSEC;{end}")
    assert site_of(tmp_path / "x.stp", check=True).site_data.dataset.select("ASK { ?finding sh:value ?value }")
    stepgraph.publish(tmp_path / "x.stp", tmp_path / "site", base=BASE, without_classified=True, options=QUIET)
    data = {
        name: text for name, text in contents(tmp_path / "site").items() if not name.startswith(("ontology", "down"))
    }
    everything = b"".join(data.values())
    assert b"OPEN" in everything and b"/finding/" in everything and not list((tmp_path / "site").rglob("*.glb"))
    traces = [b"C45", b"Bolt holes", b"Position_tolerance", b"arm:Body", b"shacl#value>", b"arm:Datum"]
    assert [trace for trace in traces if trace in everything] == []


def test_a_published_page_keeps_its_address(tmp_path):
    def publish(*ids):
        records = [part(10 * (index + 1), id_, f"the part {id_}") for index, id_ in enumerate(ids)]
        stepgraph.publish(write(tmp_path / "x.stp", *records), tmp_path / "site", base=BASE, check=False, options=QUIET)
        pages = (tmp_path / "site" / "product").glob("*/index.html")
        return {re.search(r"the part (\w+)", page.read_text(encoding="utf-8"))[1]: page.parent.name for page in pages}

    assert publish("bolt") == {"bolt": "bolt"}
    both = publish("bolt", "Bolt")
    assert both["bolt"] == "bolt" and both["Bolt"].startswith("Bolt--")
    assert publish("Bolt") == {"Bolt": both["Bolt"]}


def test_the_reference_has_the_terms_in_use_or_all(hosted):
    assert (hosted.folder / "ontology" / "arm" / "Part" / "index.html").is_file()
    assert not (hosted.folder / "ontology" / "mim" / "b_spline_curve").exists()
    whole = Site(site_of(EXAMPLES / "pump.stp").site_data.dataset, BASE, static=True, full_reference=True)
    assert "ontology/mim/b_spline_curve" in whole.paths and whole.site_data.reference.has("download/ontology/mim.owl")


@pytest.mark.skipif(sys.platform != "linux", reason="pages are shared out only on Linux")
def test_several_processes_write_the_same_site_and_report_a_fault(tmp_path, monkeypatch):
    def publish(name):
        stepgraph.publish(EXAMPLES / "pump-faulty.stp", tmp_path / name, base=BASE, check=False, options=QUIET)
        return contents(tmp_path / name)

    alone = publish("alone")
    monkeypatch.setattr(page_writing, "PAGES_A_PROCESS", 1)
    monkeypatch.setattr(page_writing, "_RUN", 10)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    assert publish("shared") == alone
    parent, write_file = os.getpid(), Output.write
    monkeypatch.setattr(Output, "write", lambda *given: write_file(*given) if os.getpid() == parent else os._exit(1))
    with pytest.raises(stepgraph.StepgraphError, match="the site is incomplete"):
        publish("broken")


def test_a_foreign_folder_is_refused(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    done = run("publish", EXAMPLES / "pump.stp", "--base", BASE, "-o", tmp_path)
    assert done.returncode == 2 and "not empty" in done.stderr
    assert contents(tmp_path) == {"index.html": b"mine"}


def test_a_file_that_was_added_to_a_site_is_not_replaced(tmp_path):
    Output(tmp_path).begin(["a.html"])
    (tmp_path / "b.html").write_text("mine")
    with pytest.raises(stepgraph.InputError, match="did not write this file"):
        Output(tmp_path).begin(["a.html", "b.html"])


def test_an_edited_manifest_removes_nothing_outside(tmp_path):
    site, outside = tmp_path / "site", tmp_path / "outside.txt"
    outside.write_text("mine")
    Output(site).begin([])
    with (site / MANIFEST).open("a") as manifest:
        manifest.write(f"../outside.txt\n{outside}\n")
    assert Output(site).begin([]) == 0 and outside.exists()


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege on Windows")
def test_nothing_is_written_through_a_link(tmp_path):
    output = Output(tmp_path / "site")
    output.begin(["product/index.html"])
    (tmp_path / "site" / "product").symlink_to(tmp_path)
    with pytest.raises(stepgraph.InputError, match="is a link"):
        output.write("product/index.html", b"")


def test_folders_keep_paths_apart_and_a_moved_path_stays():
    paths = [f"product/{quote(id_, safe='')}{version}" for id_ in AWKWARD_IDS for version in ("", "/1")]
    places = list(map(Folders(paths).of, paths))
    assert len({unquote(place).casefold() for place in places}) == len(paths)
    assert list(map(Folders(places).of, places)) == places


def test_the_site_s_own_sections_keep_their_folders():
    folders = Folders(["Ontology/x", "Search", "ontology", "search"])
    assert (folders.of("ontology"), folders.of("search")) == ("ontology", "search")
    assert folders.of("Search").startswith("Search--")
