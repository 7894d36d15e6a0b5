"""A file's summary as lines for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from stepgraph.base.wording import counted, figure, size_text, visible
from stepgraph.product.summaries.file_summary import FileSummary, TopProduct

_MOST_SHOWN = 12


def text_of_summaries(summaries: Sequence[FileSummary]) -> str:
    return "\n".join("".join(f"{visible(line)}\n" for line in _lines(summary)) for summary in summaries)


def _lines(summary: FileSummary) -> Iterator[str]:
    yield summary.file
    for heading, text in _facts(summary):
        if text:
            yield f"  {heading:<14} {' '.join(text.split())}"


def _facts(summary: FileSummary) -> Iterator[tuple[str, str]]:
    if not (summary.schemas or summary.top_products) and (data := _of_modules(summary)):
        yield "Contents", data
        return
    exporter, translator = summary.exporter or summary.translator, summary.translator
    yield (
        "Exporter",
        f"{exporter} (written by {translator})" if translator not in ("", exporter) else exporter or "not stated",
    )
    yield "Written", summary.written
    yield "Protocol", summary.protocol + (f" edition {summary.edition}" if summary.edition else "")
    yield "Records", f"{summary.records:,}" if summary.records else ""
    if summary.is_step:
        yield from _contents(summary)
    else:
        yield "Contents", "not summarised, because its schema is not STEP's"


def _contents(summary: FileSummary) -> Iterator[tuple[str, str]]:
    yield (
        "Units",
        "; ".join(filter(None, map(" and ".join, (summary.length_units, summary.angle_units))))
        or "no part has a shape with units",
    )
    tops = summary.top_products
    yield "Top products" if len(tops) > 1 else "Top product", _some([_product(top) for top in tops]) or "none"
    if len(tops) == 1:
        yield "Volume", "" if tops[0].volume_mm3 is None else f"{figure(tops[0].volume_mm3)} mm³"
        yield "Size", size_text(tops[0].size_mm) if tops[0].size_mm else ""
        yield "Mass", "" if tops[0].mass_kg is None else f"{figure(tops[0].mass_kg)} kg"
    yield "Parts", _structure(summary)
    yield "Bodies", _bodies(summary)
    yield "Geometry", "; ".join(filter(None, map(", ".join, (summary.geometry, summary.surfaces)))) or "none"
    yield "PMI", _pmi(summary)
    yield "Machining", counted(summary.machining_steps, "step") if summary.machining_steps else ""
    yield "Also", _of_modules(summary)
    yield "Materials", _some(summary.materials) or "none"
    yield "Colours", _some(summary.colours)
    yield "Layers", _some(summary.layers)
    yield "Missing files", _some(summary.missing_files) or "none"


def _of_modules(summary: FileSummary) -> str:
    counts = {
        "requirement": summary.requirements,
        "classification": summary.classifications,
        "operation": summary.operations,
        "information product": summary.information_products,
        "option": summary.options,
    }
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def _some(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - _MOST_SHOWN:,} more" if len(texts) > _MOST_SHOWN else ""
    return ", ".join(texts[:_MOST_SHOWN]) + more


def _product(top: TopProduct) -> str:
    version = (
        top.version if top.version.lower().startswith(("version", "rev")) else top.version and f"version {top.version}"
    )
    details = [top.name if top.id and top.name != top.id else "", version]
    shown = ", ".join(filter(None, details))
    return (top.id or top.name or "unnamed") + (f" ({shown})" if shown else "")


def _structure(summary: FileSummary) -> str:
    if not summary.assemblies:
        return counted(summary.parts, "part")
    assemblies = f"{summary.assemblies:,} {'assembly' if summary.assemblies == 1 else 'assemblies'}"
    return f"{counted(summary.parts, 'part')} and {assemblies}, with {counted(summary.usages, 'usage')}"


def _bodies(summary: FileSummary) -> str:
    kinds = [counted(count, noun) for count, noun in ((summary.solids, "solid"), (summary.shells, "shell")) if count]
    kinds += [f"{summary.meshes:,} {'mesh' if summary.meshes == 1 else 'meshes'}"] if summary.meshes else []
    return (", ".join(kinds) or "none") + (f" with {counted(summary.faces, 'face')}" if summary.faces else "")


def _pmi(summary: FileSummary) -> str:
    counts = (summary.tolerances, "tolerance"), (summary.dimensions, "dimension"), (summary.datums, "datum")
    semantic = ", ".join(counted(count, noun) for count, noun in counts if count)
    graphic = counted(summary.annotations, "annotation") if summary.annotations else ""
    if semantic:
        return f"semantic ({semantic})" + (f" and graphic ({graphic})" if graphic else "")
    if graphic:
        return f"graphic only ({graphic}), which is drawn and cannot be queried"
    # The ARM has no place for annotations, so the file that it was converted from may have had some.
    return "none" if summary.records else "no semantic PMI"
