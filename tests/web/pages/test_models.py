"""The 3D models, as a static site holds them. They are made in another process, as Open CASCADE may crash."""

import json
import re
import shutil
import struct
import zlib
from types import SimpleNamespace

import numpy as np
import pytest

import stepgraph
from stepgraph import part21
from stepgraph.geometry import cache
from stepgraph.geometry.meshes import FileMeshes, Mesh
from stepgraph.geometry.surface_colours import surface_colours
from stepgraph.store.opening import open_dataset
from stepgraph.web.models import mesh_library, model_library
from stepgraph.web.models.scenes import PartGeometry, PlacedShape, Scene, build_scene
from stepgraph.web.models.thumbnails import thumbnail
from stepgraph.web.pages import Site
from tests.geometry.solids import BRACKET, bracket_with_plate_placed_by, with_records
from tests.support import CORPUS, EXAMPLES, needs_shared
from tests.web.pages.samples import ROOT, Html, classified, looped_file, needs_3d, page, part, site_of, usage, write


def read_glb(data):
    """The document, and each placed mesh's part name and vertices in the file's own axes."""
    magic, version, size, length = struct.unpack_from("<4sIII", data)
    assert (magic, version, size) == (b"glTF", 2, len(data))
    document = json.loads(data[20 : 20 + length])
    placed, pending = [], [(index, np.eye(4)) for index in document["nodes"][0]["children"]]
    for index, above in pending:
        node = document["nodes"][index]
        matrix = above @ np.reshape(node.get("matrix", np.eye(4)), (4, 4)).T
        pending += [(child, matrix) for child in node.get("children", ())]
        if "mesh" in node:
            accessor = document["accessors"][
                document["meshes"][node["mesh"]]["primitives"][0]["attributes"]["POSITION"]
            ]
            start = 28 + length + document["bufferViews"][accessor["bufferView"]]["byteOffset"]
            points = np.frombuffer(data, "<f4", 3 * accessor["count"], start).reshape(-1, 3)
            placed.append(
                SimpleNamespace(name=node["name"], points=points @ matrix[:3, :3].T + matrix[:3, 3], at=matrix)
            )
    return document, placed


def pixels_of(png):
    width, height = struct.unpack_from(">II", png, 16)
    rows = np.frombuffer(zlib.decompress(png[41:-16]), np.uint8).reshape(height, 1 + 4 * width)
    return rows[:, 1:].reshape(height, width, 4)


def published(folder, *inputs, **keywords):
    warnings = []
    options = stepgraph.Options(on_warning=lambda warning: warnings.append(str(warning)))
    stepgraph.publish(inputs, folder, base=ROOT, check=False, options=options, **keywords)
    return SimpleNamespace(folder=folder, warnings=warnings)


def shown(site, product):
    return Html.of((site.folder / "product" / product / "index.html").read_text(encoding="utf-8"))


def attached(site, product, suffix):
    link = next(link for link in shown(site, product).links if link.endswith(suffix))
    return (site.folder / "product" / product / link).resolve().read_bytes()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    return published(folder / "site", looped_file(folder), EXAMPLES / "bracket.stp", EXAMPLES / "flange.stp")


@needs_3d
def test_components_lie_where_the_placements_query_puts_them(site):
    _, placed = read_glb(attached(site, "bracket", ".glb"))
    rows = stepgraph.query(EXAMPLES / "bracket.stp", named="placements")
    expected = sorted((row["part"], *(round(float(row[axis]), 6) for axis in "xyz")) for row in rows)
    assert len(expected) > 3 and sorted((each.name, *each.at[:3, 3].round(6)) for each in placed) == expected


@needs_3d
def test_a_mirrored_and_scaled_component_is_drawn_so_even_if_the_cache_is_full(site, tmp_path, monkeypatch):
    def full_disk(path):
        raise stepgraph.InputError("cannot write the file: the disk is full")

    monkeypatch.setattr(cache, "atomic_write", full_disk)
    (tmp_path / "mirrored.stp").write_text(bracket_with_plate_placed_by(x="(-1.,0.,0.)", scale=2))
    mirrored = published(tmp_path / "site", tmp_path / "mirrored.stp")
    before, after = (read_glb(attached(each, "bracket", ".glb"))[1] for each in (site, mirrored))
    (plate,) = (each for each in after if each.name == "plate")
    assert (plate.points.min(0).tolist(), plate.points.max(0).tolist()) == ([-240, 0, 0], [0, 80, 10])
    assert [each.name for each in after] == [each.name for each in before] and mirrored.warnings == []


def test_a_thumbnail_of_very_many_instances_is_drawn_as_points():
    points = np.array([[0, 0, 0], [1, 0, 0], [0, 0, 1.0]])
    mesh = Mesh(points, np.eye(3), np.array([[0, 1, 2]]), np.array([[1, 1, 0xFF0000]]), np.empty(0), np.empty(0))
    shape = PartGeometry(None, mesh, [], 1)
    for level in range(16):
        moved = np.eye(4)
        moved[level % 2 * 2, 3] = 2 ** (level // 2)
        shape = PartGeometry(None, None, [PlacedShape(shape, np.eye(4)), PlacedShape(shape, moved)], 0)
    pixels = pixels_of(thumbnail(Scene([PlacedShape(shape, np.eye(4))])))
    red, green, _, _ = pixels[pixels[..., 3] == 255].mean(axis=0)
    assert (pixels[..., 3] == 255).mean() > 0.2 and red > 2 * green


@needs_3d
def test_a_model_has_the_file_s_colour_and_the_number_of_every_face(site):
    document, (flange,) = read_glb(attached(site, "FL-100", ".glb"))
    faces, edges = document["meshes"][0]["primitives"]
    text = (EXAMPLES / "flange.stp").read_text(encoding="utf-8")
    assert document["materials"][faces["material"]]["name"] == "#6699cc"
    linear = document["materials"][faces["material"]]["pbrMetallicRoughness"]["baseColorFactor"]
    assert linear == pytest.approx([0.13287, 0.31855, 0.60383, 1], abs=1e-5)
    for primitive, entity, is_every in ((faces, "ADVANCED_FACE", True), (edges, "EDGE_CURVE", False)):
        written = {int(number) for number in re.findall(rf"#(\d+) ?= ?{entity}", text)}
        numbers = {number for number, _ in primitive["extras"]["records"]}
        assert numbers == written if is_every else set() < numbers < written  # A cylinder's seam is not drawn.
    assert np.ptp(flange.points, axis=0)[0] == pytest.approx(np.ptp(flange.points, axis=0)[1], rel=0.02)


@needs_3d
def test_a_thumbnail_shows_the_part_in_its_colour(site):
    pixels = pixels_of(attached(site, "FL-100", ".png"))
    red, green, blue, _ = pixels[pixels[..., 3] == 255].mean(axis=0)
    assert pixels[0, 0, 3] == 0 and 0.3 < (pixels[..., 3] == 255).mean() < 0.8 and red < green < blue


@needs_3d
def test_a_file_that_cannot_be_meshed_costs_only_its_picture(site):
    assert any(warning.startswith("no 3D model: looped.stp could not be meshed") for warning in site.warnings)
    looped = shown(site, "looped")
    assert "There is no 3D view: looped.stp could not be meshed" in looped.text()
    assert "cycle" in looped.text("bill-of-materials") and not any(link.endswith(".glb") for link in looped.links)


@needs_3d
@pytest.mark.parametrize("item", [36, 40], ids=["version", "shape"])
def test_a_classified_component_is_in_no_model(site, tmp_path, item):
    (tmp_path / "secret.stp").write_text(with_records(BRACKET, classified(9000, "secret", item)))
    withheld = published(tmp_path / "site", tmp_path / "secret.stp", without_classified=True)
    models = [read_glb(file.read_bytes())[1] for file in withheld.folder.rglob("*.glb")]
    before = {each.name for each in read_glb(attached(site, "bracket", ".glb"))[1]}
    assert "plate" in before and {each.name for model in models for each in model} == before - {"plate"}
    assert len(models) == len(list(withheld.folder.rglob("*.png"))) == 4


@needs_3d
@needs_shared
def test_a_split_assembly_is_put_together_and_names_what_is_missing(tmp_path):
    files = [CORPUS / "multi-file" / f"{name}.stp" for name in ("TAIL", "TAIL_TURBINE")]
    site = site_of(*files)
    data = site.site_data
    data.models.prepare(data.structure)
    link = next(link for link in page(site, "product/TAIL").links if link.endswith(".glb"))
    document, placed = read_glb(site.attachment(link.removeprefix("/plm/")).content)
    assert [each.name for each in placed] == ["TAIL_TURBINE"] * 2 and not np.allclose(placed[0].at, placed[1].at)
    assert document["scenes"][0]["extras"]["notes"] == ["TAIL_MIDDLE_PART.stp is not among the files"]


def test_without_the_extra_the_page_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(model_library, "is_installed", lambda: False)
    (tmp_path / "new.stp").write_text(BRACKET + "\n")
    site = published(tmp_path / "site", tmp_path / "new.stp")
    assert 'pip install "stepgraph[3d]"' in shown(site, "bracket").text() and not list(site.folder.rglob("*.glb"))
    assert "plate" in shown(site, "bracket").text("bill-of-materials")
    assert sum("stepgraph[3d]" in warning for warning in site.warnings) == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [(lambda file: file.unlink(), "is no longer where"), (lambda file: shutil.copy(__file__, file), "has changed")],
)
def test_a_store_says_why_it_has_no_model(tmp_path, change, cause):
    (tmp_path / "gone.stp").write_text(BRACKET + "\n\n")
    stepgraph.load(tmp_path / "gone.stp", tmp_path / "store", check=False)
    change(tmp_path / "gone.stp")
    with open_dataset(tmp_path / "store") as dataset:
        text = page(Site(dataset, ROOT), "product/bracket").text()
    assert f"There is no 3D view: gone.stp {cause}" in text and str(tmp_path) not in text


def test_a_file_without_surfaces_says_nothing_of_models():
    assert "3D" not in page(site_of(EXAMPLES / "pump.stp"), "product/P-100").text()


def test_a_colour_on_a_whole_shape_holds_for_its_solid():
    text = (EXAMPLES / "flange.stp").read_text(encoding="utf-8").replace("(#446),#15)", "(#446),#10)")
    assert surface_colours(part21.parse(text.encode(), "flange"))[15] == 0x6699CC


def test_a_file_that_is_still_being_meshed_has_not_failed(tmp_path, monkeypatch):
    (file,) = site_of(EXAMPLES / "pump.stp").site_data.sources.stored.values()
    meshing, watching = (mesh_library.MeshLibrary(stepgraph.Options(home=tmp_path)) for _ in range(2))
    meanwhile = []

    def crash(*given):
        meanwhile.append(watching.failure(file))
        raise SystemExit

    monkeypatch.setattr(mesh_library, "read_checked", crash)
    with pytest.raises(SystemExit):
        meshing.make_here(file)
    assert meanwhile == [""] and "crashed" in watching.failure(file)


def test_a_scene_names_the_components_that_it_cannot_draw(tmp_path):
    records = part(10, "TOP"), part(20, "LOOSE"), part(30, "WIRE"), usage(40, 10, 20), usage(41, 10, 30)
    structure = site_of(write(tmp_path / "a.stp", *records)).site_data.structure

    def mesh(face):
        return Mesh(np.eye(3), np.eye(3), np.array([[0, 1, 2]]), np.array([[face, 1, 0]]), np.empty(0), np.empty(0))

    def notes(own_face):
        meshes = FileMeshes({12: mesh(own_face), 22: mesh(100)})
        return build_scene(
            structure, structure.tops(), lambda _: meshes, lambda _: None, withholds=False, hidden_views=()
        ).notes

    assert notes(200) == ["TOP gives no position to 1 component", "1 part without surfaces (WIRE)"]
    assert notes(100) == ["1 part without surfaces (WIRE)"]
