import json

import openpyxl
import pytest

import stepgraph
from stepgraph.product.summaries import info
from stepgraph.product.summaries.summary_text import text_of_summaries
from tests.product.physical.cad_files import CadFile
from tests.support import CORPUS, EXAMPLES, needs_shared, run, step_text
from tests.web.pages.samples import part, usage, write

FLANGE = EXAMPLES / "flange.stp"


def test_the_command_writes_a_workbook_and_prints_json(tmp_path):
    done = run("info", FLANGE, "--format", "json", "-o", tmp_path / "report.xlsx")
    [summary] = json.loads(done.stdout)["files"]
    assert (done.returncode, done.stderr) == (0, "")
    assert (summary["protocol"], summary["length_units"], summary["materials"]) == (
        "AP242",
        ["millimetre"],
        ["Steel C45"],
    )
    assert [summary[count] for count in ("parts", "solids", "faces", "tolerances", "dimensions", "datums")] == [
        1,
        1,
        10,
        5,
        6,
        2,
    ]
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    rows = {sheet.title: sheet.max_row - 1 for sheet in book}
    assert rows == {"files": 1, "tolerances": 5, "dimensions": 6, "datums": 2, "placements": 0} | dict.fromkeys(
        ["bom", "materials", "mass-properties", "bodies", "colours"], 1
    )
    assert dict(zip(*book["materials"].values, strict=True))["density_kg_m3"] == 7850


def test_an_assembly_in_inches(tmp_path):
    file = CadFile()
    inches = file.context(file.inch)
    top, bolt = file.part("TOP", context=inches), file.part("BOLT", file.block(), context=inches)
    for x in (1, 2):
        file.place(top, bolt, file.axes((x, 0, 0)))
    file.add("CARTESIAN_POINT('',(1.,NaN,0.))")
    warnings = []
    text = text_of_summaries(info(file.save(tmp_path), options=stepgraph.Options(on_warning=warnings.append)))
    for line in "Units inch", "Top product TOP (version A)", "Parts 1 part and 1 assembly, with 2 usages", "PMI none":
        assert line in [" ".join(shown.split()) for shown in text.splitlines()]
    assert f"#{len(file.records)}" in warnings[0].message


@pytest.mark.parametrize(
    ("schema", "protocol", "edition"),
    [
        ("CONFIG_CONTROL_DESIGN", "AP203", 1),
        ("CONFIGURATION_CONTROL_3D_DESIGN_ED2_MIM_LF { 1 0 10303 403 1 1 4}", "AP203", 2),
        ("AUTOMOTIVE_DESIGN { 1 0 10303 214 3 1 1 }", "AP214", 3),
        ("AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 3 1 4 }", "AP242", 2),
        ("AUTOMOTIVE_DESIGN", "AP214", None),
    ],
)
def test_protocol_and_edition(tmp_path, schema, protocol, edition):
    (tmp_path / "a.stp").write_text(step_text("#1=APPLICATION_CONTEXT('');", schema))
    [summary] = info(tmp_path / "a.stp")
    assert (summary.protocol, summary.edition, summary.top_products) == (protocol, edition, ())


def test_a_graph_is_summed_up_as_its_file_is(tmp_path):
    stepgraph.convert(FLANGE, tmp_path / "flange.ttl")
    [graph], [file] = info(tmp_path / "flange.ttl"), info(FLANGE)
    for fact in "exporter", "protocol", "top_products", "solids", "tolerances", "materials", "length_units":
        assert getattr(graph, fact) == getattr(file, fact)


def test_a_graph_of_several_files_has_the_facts_of_all_their_headers(tmp_path):
    stepgraph.convert([FLANGE, EXAMPLES / "bracket.stp"], tmp_path / "both.ttl")
    [graph], files = info(tmp_path / "both.ttl"), info([FLANGE, EXAMPLES / "bracket.stp"])
    assert set(graph.exporter.split("; ")) == {file.exporter for file in files}
    assert (graph.protocol, graph.edition, graph.written) == ("AP214, AP242", None, max(f.written for f in files))


def test_a_graph_does_not_deny_graphic_pmi(tmp_path):
    stepgraph.convert(EXAMPLES / "bracket.stp", tmp_path / "bracket.ttl")
    assert "no semantic PMI" in text_of_summaries(info(tmp_path / "bracket.ttl"))


def test_nothing_is_claimed_of_a_file_that_is_not_step(tmp_path):
    (tmp_path / "a.ifc").write_text(step_text("#1=IFCWALL('');", "IFC4"))
    text = text_of_summaries(info(tmp_path / "a.ifc", options=stepgraph.Options(on_warning=print)))
    assert "IFC4" in text and "not STEP's" in text and "Geometry" not in text


def test_solids_count_even_without_a_product(tmp_path):
    file = CadFile()
    file.add(f"CSG_SOLID('',{file.block()})")
    [summary] = info(file.save(tmp_path))
    assert (summary.parts, summary.solids, summary.geometry) == (0, 1, ("CSG or swept solids",))


def test_an_unusable_file_does_not_hide_the_others(tmp_path):
    (tmp_path / "bad.stp").write_text("not STEP")
    errors = []
    assert len(info([tmp_path / "bad.stp", FLANGE], on_error=errors.append)) == len(errors) == 1


@needs_shared
def test_a_file_is_missing_only_if_it_is_not_among_the_inputs():
    head, front = (CORPUS / "multi-file" / name for name in ("HEAD.stp", "HEAD_FRONT.stp"))
    assembly, part = info([head, front])
    assert (assembly.missing_files, part.missing_files) == (("HEAD_BACK.stp",), ())
    assert [summary.top_products[0].id for summary in (assembly, part)] == ["HEAD", "HEAD_FRONT"]


@needs_shared
def test_graphic_pmi_is_told_from_semantic():
    text = text_of_summaries(info(CORPUS / "pmi" / "nist_ftc_08_ap242-e1-tg.stp"))
    assert "graphic only" in text and "1 mesh with" in text


@pytest.mark.parametrize("command", [["info"], ["query", "--named", "bom"]])
def test_a_tree_that_no_sheet_can_hold_is_refused_before_it_is_expanded(tmp_path, command):
    levels = [part(100 * n, f"L{n}") for n in range(1, 40)]
    levels += [usage(100 * n + 50 + down, 100 * n, 100 * (n + down)) for n in range(1, 38) for down in (1, 2)]
    file = write(tmp_path / "doubling.stp", *levels)
    done = run(*command, file, "-o", tmp_path / "x.xlsx", "--limit", f"tree-rows={10**12}")
    assert done.returncode == 2 and "a sheet holds 1,048,575 rows" in done.stderr
