"""A variant as a STEP file, at `download/variant/` followed by the path and the parameters of its page."""

from __future__ import annotations

import io
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

from stepgraph.base.reaching import closure
from stepgraph.facts.structure import Part
from stepgraph.web.pages.attachments import file_stem
from stepgraph.web.pages.content import Attachment
from stepgraph.web.pages.variants.choice import VARIANTS, read_choice
from stepgraph.web.pages.view import View


def variant_file(view: View, path: str) -> Attachment | None:
    """None if no product class is at the path. The files of a split assembly come in a ZIP archive."""
    from stepgraph.product.variants.variant_files import write_variant

    data = view.site_data
    iris = data.addresses.iris_at(path.removeprefix(VARIANTS))
    if (iri := next((iri for iri in iris if view.graph.node(iri).is_a("Product_class")), None)) is None:
        return None
    family = data.families.family(iri)
    choice = read_choice(view, family)
    product, content = choice.product(family), io.BytesIO()
    name = file_stem("-".join([product.root or product.product_class, *choice.selected]))
    # The page says what the file holds, and a download has no place for warnings.
    options = replace(data.options, on_warning=lambda _: None)
    if not _is_split(family.top(choice.root or None)):
        write_variant(product, data.structure, data.dataset, content, options)
        return Attachment("model/step", content.getvalue(), f"{name}.stp")
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        write_variant(product, data.structure, data.dataset, folder, options)
        for file in sorted(Path(folder).rglob("*")):
            archive.write(file, file.relative_to(folder))
    return Attachment("application/zip", content.getvalue(), f"{name}.zip")


def _is_split(top: Part | None) -> bool:
    parts = closure([top] if top else [], lambda part: (edge.node for edge in part.components))
    return len({part.file for part in parts if part.is_part}) > 1
