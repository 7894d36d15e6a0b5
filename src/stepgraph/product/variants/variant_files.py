"""Writes one product of a family for a CAD system, by cutting it out of the files that the dataset was read from."""

from __future__ import annotations

import os
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from stepgraph import part21, schemas
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.naming import listed
from stepgraph.base.options import Options
from stepgraph.base.reaching import closure
from stepgraph.base.text.archives import has_step_suffix
from stepgraph.documents.binding import bind
from stepgraph.documents.data_sections import schemas_in_use, set_other_schemas_aside
from stepgraph.express.instances import Instance
from stepgraph.facts.structure import Part, Structure, Usage
from stepgraph.facts.walks import Edge, Line, roll_up
from stepgraph.part21.editing import edited_text
from stepgraph.product.exporting.earlier_additions import EarlierAdditions
from stepgraph.product.exporting.output_files import Output, Pieces, Place, places_of, write_files
from stepgraph.product.exporting.record_removal import RecordRemoval
from stepgraph.product.variants.variant_records import VariantRecords
from stepgraph.product.variants.variant_results import ConfiguredProduct
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.store.stored_files import StoredFile, files_in, read_source

_RECORD = re.compile(r"(.*)/arm/(\d+)[^/]*")
_LONGEST_DESCRIPTION = 256
_VARIANT, _OPTIONS = "variant of the family ", "variant options: "


def write_variant(
    product: ConfiguredProduct, structure: Structure, dataset: Dataset, output: Output, options: Options
) -> None:
    """`output` is a file or a stream or, for a split assembly, a folder. Raises `InputError` before it writes."""
    Variant(product, structure, dataset).write(output, options)


class Variant:
    """It keeps nothing of the dataset, whose memory can so be freed before a large file is cut."""

    def __init__(self, product: ConfiguredProduct, structure: Structure, dataset: Dataset) -> None:
        self._product = product
        self._cut = _Cut(product, structure)
        self._stored = {file.graph: file for file in files_in(dataset)}
        self._files = _step_files(self._cut, self._stored, structure)
        self._others = sorted(file.name for file in self._stored.values() if not _is_step(file.graph, structure))

    def write(self, output: Output, options: Options) -> None:
        inputs = [file.path for file in self._stored.values() if file.path]
        places = places_of([file.path for file in self._files], output, inputs)
        texts = [_text_of(file, self._cut, self._product, options) for file in self._files]
        write_files(dict(zip(places, texts, strict=True)), output)
        if isinstance(output, str | os.PathLike) and Path(output).is_dir():
            _warn_of_leftovers(Path(output), places, inputs, options)
        if self._others:
            cause = f"the variant has only the records of the STEP files, and nothing from {listed(self._others)}"
            options.on_warning(Diagnostic(f"{cause}; to carry that too, export the inputs together and configure that"))


def _warn_of_leftovers(folder: Path, written: Sequence[Place], inputs: Sequence[str], options: Options) -> None:
    """Another variant that was written to the folder leaves the files of the parts that this one lacks."""
    names, originals = {Path(path).name for path in inputs}, set(map(os.path.realpath, inputs))
    others = (path for path in folder.rglob("*") if path.name in names and has_step_suffix(path.name))
    if left := sorted(str(path) for path in others if path not in written and os.path.realpath(path) not in originals):
        options.on_warning(
            Diagnostic(f"these files were already in the folder, and are not of this variant: {listed(left)}")
        )


class _Cut:
    """What stays of a structure, and what goes."""

    def __init__(self, product: ConfiguredProduct, structure: Structure) -> None:
        root = structure.part(product.root_iri)
        if root is None:
            raise InputError(f"{product.product_class} configures no assembly, so there is no variant to write")
        if any(part.iri == root.view for part in product.left_out):
            raise InputError(f"this choice leaves out {product.root} itself, so there is no variant to write")
        out = product.usages_left_out

        def staying(part: Part) -> list[Usage]:
            return [usage for usage in part.usages if usage.iri not in out]

        self.parts = closure([root], lambda part: (usage.component for usage in staying(part)))
        _refuse_other_totals(
            product, roll_up(root, lambda part: [Edge(u.component, u.quantity) for u in staying(part)])
        )
        cut = {usage for part in self.parts for usage in part.usages if usage.iri in out}
        below = closure({usage.component for usage in cut}, lambda part: (usage.component for usage in part.usages))
        # Another assembly of the file may still use a part that this product lacks.
        others = (part for part in structure.parts if part not in below or part in self.parts)
        left = closure(others, lambda part: (usage.component for usage in part.usages if usage not in cut))
        self.lost_parts = below - left
        self.lost_usages = cut.union(*(part.usages for part in self.lost_parts))
        still_used = {node for part in left for usage in part.usages if usage not in cut for node in usage.through}
        self.lost_stand_ins = {node for usage in self.lost_usages for node in usage.through} - still_used
        self.lost_stand_ins.update(node for node in structure.stand_ins if structure.part(node) in self.lost_parts)
        self.lighter = closure({usage.assembly for usage in cut}, lambda part: (edge.node for edge in part.used_in))
        self.uses_of_lighter = [usage for part in self.lighter for edge in part.used_in for usage in edge.usages]


def _refuse_other_totals(product: ConfiguredProduct, lines: Iterable[Line[Part]]) -> None:
    """A file has one definition of each subassembly, so it cannot hold two that differ."""
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        totals[line.node.id] += line.total if line.total.is_finite() else 0
    for part in product.parts:
        totals[part.id] -= part.quantity or 0
    if differing := [part.id for part in (*product.parts, *product.left_out) if totals[part.id]]:
        raise InputError(
            f"this variant cannot be written: whether it has {listed(dict.fromkeys(differing))} depends on where their "
            "assembly is used, and a STEP file has one set of components for each assembly"
        )


def _is_step(file: str, structure: Structure) -> bool:
    return bool(structure.graph.all(file, "sg:fileSchema"))


def _step_files(cut: _Cut, stored: dict[str, StoredFile], structure: Structure) -> list[StoredFile]:
    """The STEP files that define what the variant holds, or lead to that."""
    usages = (usage for part in cut.parts for usage in part.usages if usage not in cut.lost_usages)
    nodes = [*(part.view for part in cut.parts), *(node for usage in usages for node in usage.through)]
    graphs = {record[1] for node in nodes if (record := _RECORD.fullmatch(node)) and _is_step(record[1], structure)}
    if not graphs or not all(graph in stored and stored[graph].path for graph in graphs):
        raise InputError("a variant is cut from the assembly's STEP file, so give that file by its name")
    return sorted((stored[graph] for graph in graphs), key=lambda file: file.path)


def _text_of(file: StoredFile, cut: _Cut, product: ConfiguredProduct, options: Options) -> Pieces:
    data = read_source(file, options.limits)
    exchange = part21.parse(data, file.name, encoding=options.encoding, limits=options.limits, recover=True)
    model = schemas.select(schemas_in_use(exchange), options)
    if model.vocabulary.level != "mim":
        raise InputError("it is an ARM-level file, which no CAD system reads; export it with --level mim", file.name)
    set_other_schemas_aside(exchange, model)
    population = bind(exchange, model.vocabulary.schema)

    def records(nodes: Iterable[str]) -> set[Instance]:
        matches = (match for node in nodes if (match := _RECORD.fullmatch(node)) and match[1] == file.graph)
        return {record for match in matches if (record := population.find(int(match[2])))}

    finder, usages = VariantRecords(population), records(usage.iri for usage in cut.lost_usages)
    uses = (node for usage in cut.uses_of_lighter for node in (usage.iri, *usage.through))
    lost = [
        *(record for usage in usages for record in finder.of_usage(usage, usages)),
        *finder.of_views(records([*(part.view for part in cut.lost_parts), *cut.lost_stand_ins])),
        *finder.totals_of(records([*(part.view for part in cut.lighter), *uses])),
    ]
    removal = RecordRemoval(population)
    removal.remove(record.number or 0 for record in lost)
    description = EarlierAdditions(exchange).description(removal.is_removed)
    others = (line for line in description if not line.startswith((_VARIANT, _OPTIONS)))
    header = replace(exchange.header, description=(*others, *_description(product)))
    return edited_text(exchange, header, removal.edits())


def _description(product: ConfiguredProduct) -> Iterator[str]:
    yield f"{_VARIANT}{product.product_class} on {product.date.isoformat()}"
    for line in textwrap.wrap(", ".join(product.specifications) or "none", _LONGEST_DESCRIPTION - len(_OPTIONS)):
        yield _OPTIONS + line
