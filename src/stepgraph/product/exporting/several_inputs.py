"""Makes the texts of an export that has several inputs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Literal

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.naming import listed
from stepgraph.base.options import Options
from stepgraph.documents import Document
from stepgraph.documents.linking import Linking, linked
from stepgraph.express.instances import Instance
from stepgraph.mapping.backward.losses import Losses
from stepgraph.product.exporting.added_statements import joined
from stepgraph.product.exporting.arm_edits import arm_edits
from stepgraph.product.exporting.contents import arm_contents, foreign_statements, lost_sections
from stepgraph.product.exporting.extending import BaseFile
from stepgraph.product.exporting.outcome import FileText
from stepgraph.product.exporting.split_assemblies import shared_out
from stepgraph.product.exporting.stand_ins import with_stand_ins

Check = Callable[[Document], None]
"""It is given each input that is written from its ARM instances, once that is linked."""


def added_to(cad: Sequence[Document], others: Sequence[Document], check: Check, options: Options) -> list[FileText]:
    """A text for each CAD file, with what the other inputs say of it."""
    for document in cad:
        if others and document.model.arm is None:
            raise InputError("its schema has no ARM, so nothing can be added to it", document.name)
    bases = [BaseFile(document, [other.name for other in others]) for document in cad]
    if any(other.refers_to_others for other in others):
        linking = Linking(options)
        for base in bases:
            linking.add(base.document.iri, base.outline(), base.document.source)
        linked(others, options, linking)
    for other in others:
        check(other)

    def node(iri: str) -> Instance | None:
        return next(filter(None, (base.node(iri) for base in bases)), None)

    losses, tables = Losses(), cad[0].model.mappings.tables
    new = joined(others, tables.arm, node, losses)
    referred = {name for base in bases for name in base.referred_names}
    ranked = sorted(bases, key=lambda base: (PurePath(base.document.name).name.lower() in referred, base.document.name))
    shares = [new]
    if len(bases) > 1:
        new = with_stand_ins(new, lambda one: next((base.arm for base in ranked[1:] if base.has(one)), None))
        shares = shared_out(new, [base.has for base in ranked], tables, losses)
        for entity in ("requirement", "software", "product_class"):
            copies = Counter(one["id"] for share in shares for one in share.extent(entity))
            if repeated := [str(id_) for id_, count in copies.items() if count > 1]:
                options.on_warning(Diagnostic(f"each file that refers to {listed(repeated)} gets a copy of its own"))
    texts = {base: base.extended(share) for base, share in zip(ranked, shares, strict=True)}
    general = [*losses.diagnostics(), *(loss for other in others for loss in _lost_whole(other))]
    for base, text in texts.items():
        document = base.document
        own = [*arm_edits(document), *lost_sections(document, keeps_numbers=True), *foreign_statements(document)]
        own = [replace(loss, file=document.name) for loss in own]
        texts[base] = replace(text, not_carried=[*text.not_carried, *own, *(general if base is ranked[0] else ())])
    return [texts[base] for base in bases]


def merged(
    documents: Sequence[Document], level: Literal["arm", "mim"] | None, check: Check, options: Options
) -> FileText:
    """One file that is written from the ARM instances of all inputs, and so has no geometry."""
    if any(document.refers_to_others for document in documents):
        linked(documents, options)
    with_data = [document for document in documents if document.arm and document.arm.counts()]
    if not with_data:
        raise InputError("the inputs hold no STEP instances to export")
    for document in with_data:
        if document.mim is None:
            check(document)
    first = min(with_data, key=lambda document: (not document.is_step_data, document.name))
    losses = Losses()
    contents = arm_contents(joined(with_data, first.model.mappings.tables.arm, lambda iri: None, losses), first, level)
    lost = [*losses.diagnostics(), *(loss for document in documents for loss in _lost_whole(document))]
    return contents.text(None, lost)


def _lost_whole(document: Document) -> list[Diagnostic]:
    return [*lost_sections(document, keeps_numbers=False), *foreign_statements(document)]
