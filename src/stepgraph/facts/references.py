"""Finds the file that another one refers to, among the files already given. It never looks at the disk."""

from __future__ import annotations

import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import unquote

from stepgraph.rdf.arm_graph import LABEL, ArmGraph

_STEP_NAME = re.compile(r"(.*)\.(?:stp|step|p21|stpz|stepz|stpx|stpxz)(?:\.gz|\.zip)?", re.DOTALL)
_OTHER_CAD_NAME = re.compile(
    r"(.*)\.(?:jt|catpart|catproduct|cgr|3dxml|prt|asm|sldprt|sldasm|ipt|iam|par|psm|x_t|x_b|sat|sab|igs|iges)(?:\.\d+)?",
    re.DOTALL,
)


@dataclass(frozen=True, slots=True)
class DataFile:
    iri: str
    name: str
    path: str
    """The file's path with forward slashes, or its name if the path is not known."""


@dataclass
class Reference:
    """What one file says about another that holds a part's definition or some other record."""

    view: str
    origin: DataFile
    part: str = ""
    """The id of the part, once the view is known."""
    spellings: list[str] = field(default_factory=list)
    """Exporters put the name in the file's id, in an external id or in its source."""
    location: str = ""
    anchor: str | None = None
    """For an entry of a REFERENCE section, the name of the record that it wants. `view` is then the entry's node."""
    shape_file: str = ""
    """The name of a file in another format that holds the part's shape."""

    @property
    def name(self) -> str:
        if self.anchor is not None:
            return self.spellings[0]
        return next((text for text in self.spellings if _STEP_NAME.fullmatch(_comparable(text))), self.shape_file)


def _comparable(path: str) -> str:
    """Files move between systems that differ in case, separators and Unicode form."""
    return unicodedata.normalize("NFC", unquote(path.strip()).replace("\\", "/")).casefold()


def _without_extension(path: str) -> str:
    """A STEP file of the same name can take the place of one in another format."""
    return named[1] if (named := _STEP_NAME.fullmatch(path) or _OTHER_CAD_NAME.fullmatch(path)) else path


def _folders_above(path: str) -> list[str]:
    """From its own folder up to the one that holds everything, which is ""."""
    steps = path.split("/")
    return ["/".join(steps[:depth]) for depth in reversed(range(len(steps)))]


class FileIndex:
    """The files of a dataset, by name and place."""

    def __init__(self, graph: ArmGraph) -> None:
        self.files: dict[str, DataFile] = {}
        self._by_path: dict[str, list[DataFile]] = defaultdict(list)
        self._below: dict[tuple[str, str], list[DataFile]] = defaultdict(list)
        paths = graph.column("sg:path")
        for iri, name in graph.column(LABEL, of="sg:File").items():
            self._add(DataFile(iri, name, paths.get(iri, name).replace("\\", "/")))

    def _add(self, file: DataFile) -> None:
        self.files[file.iri] = file
        path = _without_extension(_comparable(file.path))
        self._by_path[path].append(file)
        for folder in _folders_above(path):
            self._below[folder, posixpath.basename(path)].append(file)

    def file(self, iri: str) -> DataFile:
        return self.files.get(iri) or DataFile(iri, "", "")

    def candidates(self, reference: Reference) -> Iterator[tuple[DataFile, bool]]:
        """Files of that name, nearest first, each with whether it is just where the reference says."""
        origin, written = _comparable(reference.origin.path), _comparable(reference.name)
        folder, stated = posixpath.dirname(origin), _without_extension(written)
        name = posixpath.basename(stated)
        places = [posixpath.join(_comparable(reference.location), stated), stated, name]
        groups = [(self._by_path.get(posixpath.normpath(posixpath.join(folder, place))), True) for place in places]
        groups += [(self._below.get((above, name)), False) for above in _folders_above(origin)]
        seen = {reference.origin}

        def nearness(file: DataFile) -> tuple[int, bool, bool, str]:
            exact, alike = file.path.endswith(reference.name), _comparable(file.path).endswith(written)
            return file.path.count("/"), not exact, not alike, file.path

        for group, is_in_place in groups:
            for file in sorted(set(group or ()) - seen, key=nearness):
                seen.add(file)
                yield file, is_in_place


def document_references(graph: ArmGraph, files: FileIndex) -> list[Reference]:
    """The CAD files that are assigned to something as documents, or that AP203 associates with a view."""
    found: dict[tuple[str, str], Reference] = {}
    for link, document in graph.column("assigned_document").items():
        for file in _files_of(graph, document):
            id_ = graph.column("id", of="File").get(file, "")
            places = sorted(
                (graph.one(place, "external_id"), graph.one(place, "source_id")) for place in graph.users(file, "item")
            )
            for view in graph.all(link, "is_assigned_to"):
                reference = found.setdefault((view, id_), Reference(view, files.file(graph.source(link))))
                for name, location in places or [("", "")]:
                    reference.spellings += [name, id_, location]
                    reference.shape_file = reference.shape_file or _shape_file(graph, view, file, [name, id_])
                    if location != reference.name:
                        reference.location = location.strip()
    references = [found[key] for key in sorted(found) if found[key].name]
    seen = {(reference.view, _stem(reference.name)) for reference in references}
    for view, names in sorted(graph.values("associated_document").items()):
        origin = files.file(graph.source(view))
        # Some exporters give every part the name of the file that it is in, which may have been renamed since.
        own_names = {_comparable(origin.name), _comparable(graph.one(origin.iri, "sg:headerName"))}
        for name in reversed(names):
            reference = Reference(view, origin, spellings=[name])
            if reference.name and _comparable(name) not in own_names and (view, _stem(name)) not in seen:
                seen.add((view, _stem(name)))
                references.append(reference)
    return references


def _shape_file(graph: ArmGraph, view: str, file: str, names: list[str]) -> str:
    """Where the view has its bodies or its components here, the file is only the source that they were made from."""
    if not graph.is_a(view, "Product_view_definition") or graph.users(view, "relating_view"):
        return ""
    if any(graph.is_a(node, "Body") for node in graph.users(view, "sg:ofView")):
        return ""
    properties = graph.users(file, "described_element")
    is_shape = any(graph.one(one, "name").lower() == "external definition" for one in properties)
    return next((name for name in names if name and (is_shape or _OTHER_CAD_NAME.fullmatch(_comparable(name)))), "")


def _files_of(graph: ArmGraph, document: str) -> list[str]:
    """A document may be assigned as a file, as a definition that has files, or as a version with such definitions."""
    if graph.is_a(document, "File"):
        return [document]
    versions = graph.column("defined_version", of="Digital_document_definition")
    definitions = graph.users(document, "defined_version") if versions else []
    return [file for definition in (document, *definitions) for file in graph.all(definition, "files")]


def _stem(name: str) -> str:
    return posixpath.basename(_without_extension(_comparable(name)))


def section_references(graph: ArmGraph, files: FileIndex) -> list[Reference]:
    """The entries of REFERENCE sections, such as `#9=<wheel.stp#hub>`."""
    references = []
    for node, uri in sorted(graph.column("sg:externalResource").items()):
        name, _, anchor = uri.partition("#")
        references.append(Reference(node, files.file(graph.source(node)), spellings=[name], anchor=unquote(anchor)))
    return references
