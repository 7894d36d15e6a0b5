"""The facts that `stepgraph info` gives of one file."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class TopProduct:
    """A part or assembly that nothing else in its file uses."""

    id: str
    name: str
    version: str
    volume_mm3: float | None
    mass_kg: float | None
    size_mm: tuple[float, float, float] | None = None
    """This and the values above are as the named query `mass-properties` gives them, and None where not known."""


@dataclass(frozen=True, slots=True, kw_only=True)
class FileSummary:
    """What one file is. A text that the file does not give is empty.

    A graph that was converted from several files has all their exporters and protocols, and the latest time stamp.
    """

    file: str
    exporter: str
    """The system in which the data was made, as the header names it."""
    translator: str
    """The program that wrote the file."""
    written: str
    """The header's time stamp."""
    protocol: str
    """Such as `AP242`; for a schema that is no application protocol, its name."""
    edition: int | None
    schemas: tuple[str, ...]
    """The schemas' names as the header writes them."""
    is_step: bool
    """False for a schema such as IFC, of which only the header and the number of records are summed up."""
    records: int | None
    """The number of records, or None for data at ARM level."""
    length_units: tuple[str, ...]
    angle_units: tuple[str, ...]
    """The units of its shapes, the commonest first."""
    top_products: tuple[TopProduct, ...]
    parts: int
    """How many different parts without components it holds."""
    assemblies: int
    usages: int
    """How many times its assemblies use a component directly."""
    solids: int
    shells: int
    meshes: int
    faces: int
    """The number of faces of those bodies. A part's bodies count once, however often the part is used."""
    geometry: tuple[str, ...]
    """The kinds of model, such as `B-rep solids`."""
    surfaces: tuple[str, ...]
    """The kinds of surface, such as `planes` and `B-splines`."""
    tolerances: int
    dimensions: int
    datums: int
    """These three are semantic PMI, which programs can read."""
    annotations: int
    """Graphic PMI, which is only drawn. Data at ARM level holds none."""
    materials: tuple[str, ...]
    colours: tuple[str, ...]
    layers: tuple[str, ...]
    machining_steps: int = 0
    """The steps of an AP238 program, as the named query `operations` numbers them."""
    requirements: int = 0
    classifications: int = 0
    operations: int = 0
    information_products: int = 0
    options: int = 0
    """These five count what it holds of each core module. Software is an information product."""
    missing_files: tuple[str, ...]
    """The files that it refers to, and that are not among the inputs."""
    parts_in_all: int = 0
    """The number in `parts`, and the parts that its assemblies hold from other files."""
    verdict: str = ""
    """The verdict of `shacl-check`, in words; empty if the file was not checked."""
