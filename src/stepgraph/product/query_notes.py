"""What the reader of an answer should know: terms that nothing defines, and data that the store does not hold."""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache

from stepgraph.base import bundled
from stepgraph.base.errors import Diagnostic
from stepgraph.base.options import Options
from stepgraph.base.wording import counted
from stepgraph.product.named import PreparedQuery
from stepgraph.rdf.namespaces import PREFIXES
from stepgraph.rdf.sparql.datasets import Dataset, LocalDataset
from stepgraph.rdf.sparql.results import text_of
from stepgraph.store.stored_files import has_current_facts

_VOCABULARIES = ("arm", "mim", "sg")
_ENGINEERING_QUERIES = (
    "bodies", "colours", "datums", "dimensions", "mass-properties", "materials", "placements", "tolerances",
)  # fmt: skip
_MOST_FILES_NAMED = 3
_UNMEASURED = """ASK {
  ?body sg:bodyKind ?kind ; sg:ofView ?view
  MINUS { ?view sg:volume ?volume } MINUS { ?body sg:measuredArea|sg:notMeasured ?tried }
}"""


@cache
def _defined(prefix: str) -> frozenset[str]:
    turtle = (bundled.ONTOLOGY / f"{prefix}.ttl").read_text(encoding="utf-8")
    return frozenset(re.findall(rf"^{prefix}:[\w.-]+", turtle, re.MULTILINE))


def _occurs(iri: str, dataset: Dataset) -> bool:
    return any(dataset.select(f"ASK {{ {pattern} }}") for pattern in (f"?s <{iri}> ?o", f"?s ?p <{iri}>"))


def _in_users_schemas(name: str, options: Options) -> bool:
    from stepgraph.documents.batch.result_settings import SchemaFiles

    files = SchemaFiles.read(options)
    words = [re.compile(rb"\b%s\b" % word.encode(), re.IGNORECASE) for word in re.findall(r"\w+", name.split("-")[0])]
    texts = (text for group in (*files.given, files.installed) for text in group.values())
    return any(all(word.search(text) for word in words) for text in texts)


def _nearest(term: str) -> str | None:
    """The same name in another case or under another prefix comes before a near one."""
    prefix, _, name = term.partition(":")
    prefixes = sorted(_VOCABULARIES, key=lambda other: other != prefix)
    by_name = [{known.partition(":")[2].lower(): known for known in sorted(_defined(each))} for each in prefixes]
    if same := next((names[name.lower()] for names in by_name if name.lower() in names), None):
        return same
    near = get_close_matches(name.lower(), by_name[0], n=5, cutoff=0.7)
    # Swapped letters are the commonest slip, and difflib rates them low.
    near.sort(key=lambda other: sorted(other) != sorted(name.lower()))
    return by_name[0][near[0]] if near else None


def undefined_terms(prepared: PreparedQuery, dataset: Dataset, options: Options) -> Iterator[Diagnostic]:
    for iri in sorted(prepared.query.iris()):
        for prefix in _VOCABULARIES:
            name = iri.removeprefix(PREFIXES[prefix])
            term = f"{prefix}:{name}"
            if name in (iri, "") or not re.fullmatch(r"[\w.-]+", name) or term in _defined(prefix):
                continue
            nearest = _nearest(term)
            is_miscased = nearest is not None and nearest.lower() == term.lower()
            if not _occurs(iri, dataset) and (is_miscased or not _in_users_schemas(name, options)):
                hint = f"; did you mean {nearest}?" if nearest else ", so it matches nothing"
                yield Diagnostic(f"no schema has {term}{hint}")


def gaps_in_store(prepared: PreparedQuery, dataset: Dataset) -> Iterator[Diagnostic]:
    """Warnings of data that a store lacks. A query on files gets the same ones while the files are read."""
    if any(iri.startswith(PREFIXES["mim"]) for iri in prepared.query.iris()) and dataset.select(
        'ASK { ?file sg:loadedLevel "arm" }'
    ):
        yield Diagnostic("the query has mim: terms, and some files were loaded without --level both")
    if isinstance(dataset, LocalDataset) and not has_current_facts(dataset):
        yield Diagnostic("a load is under way, so links and derived facts may not yet follow its files")
    unknown = dataset.select("SELECT ?name ?note { ?file sg:unknownRecords ?note ; sg:loadedAs ?name } ORDER BY ?name")
    for name, note in unknown.rows[:_MOST_FILES_NAMED]:
        yield Diagnostic(text_of(note), text_of(name))
    if (more := len(unknown) - _MOST_FILES_NAMED) > 0:
        yield Diagnostic(f"records of unknown entities are also in {counted(more, 'other file')} (sg:unknownRecords)")


def files_without_engineering_data(dataset: Dataset) -> int:
    """How many of the graphs were made by stepgraph 0.1, which mapped no tolerance, placement, material or colour."""
    unmarked = "?file sg:schemaUsed ?schema OPTIONAL { ?file sg:convertedBy ?version } FILTER(!BOUND(?version))"
    return len(dataset.select(f"SELECT DISTINCT ?file {{ {unmarked} }}"))


def unmeasured_bodies(prepared: PreparedQuery, dataset: Dataset) -> Iterator[Diagnostic]:
    if prepared.named.name == "mass-properties" and dataset.select(_UNMEASURED):
        yield Diagnostic("some parts have a shape but state no volume; --measure finds it, and their size")


def outdated_graphs(prepared: PreparedQuery, dataset: Dataset) -> Iterator[Diagnostic]:
    if prepared.named.name in _ENGINEERING_QUERIES and (older := files_without_engineering_data(dataset)):
        yield Diagnostic(
            f"stepgraph 0.1 converted {counted(older, 'file')} without the data that {prepared.named.name} needs; "
            "load or convert the STEP files again"
        )
