"""STEP (ISO 10303) product data on the semantic web.

The names in `__all__` are the public interface. Every module and subpackage below is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from stepgraph.base.errors import BatchError, Diagnostic, InputError, LimitError, MissingExtraError, StepgraphError
from stepgraph.base.limits import Limits
from stepgraph.base.options import Options
from stepgraph.base.version import __version__

if TYPE_CHECKING:
    from stepgraph.documents.converting import convert, to_graph
    from stepgraph.product.changes import Change, diff
    from stepgraph.product.exporting import ExportRefusedError, ExportResult, export
    from stepgraph.product.named import NamedQuery, named_queries
    from stepgraph.product.querying import QueryResult, query
    from stepgraph.product.reasoning import Conflict, ReasonResult, reason, to_owlready
    from stepgraph.product.summaries import FileSummary, TopProduct, info
    from stepgraph.product.template import template
    from stepgraph.product.variants import (
        ConfiguredProduct,
        InvalidChoiceError,
        VariantAnalysis,
        VariantFinding,
        VariantPart,
        VariantReason,
        VariantRequirement,
        analyze_variants,
        configure,
        count_variants,
    )
    from stepgraph.rdf.sparql.query_guard import QueryError
    from stepgraph.schemas.compiling import CompileResult, compile_schema
    from stepgraph.schemas.fetching import fetch_schema
    from stepgraph.schemas.installing import RememberedSchema, add_schema, remembered_schemas, remove_schema
    from stepgraph.store.address import RemoteStore
    from stepgraph.store.loading import LoadResult, load
    from stepgraph.store.managing import stored_files, unload
    from stepgraph.store.store_error import StoreError
    from stepgraph.store.stored_files import StoredFile
    from stepgraph.validation import CheckedFile, Finding, NotChecked, Report, check, write_baseline
    from stepgraph.validation.reports import render_report
    from stepgraph.web.publishing import PublishResult, publish
    from stepgraph.web.server.application import create_app
    from stepgraph.web.server.serving import serve
    from stepgraph.web.server.settings import ServerLimits

__all__ = [
    "BatchError",
    "Change",
    "CheckedFile",
    "CompileResult",
    "ConfiguredProduct",
    "Conflict",
    "Diagnostic",
    "ExportRefusedError",
    "ExportResult",
    "FileSummary",
    "Finding",
    "InputError",
    "InvalidChoiceError",
    "LimitError",
    "Limits",
    "LoadResult",
    "MissingExtraError",
    "NamedQuery",
    "NotChecked",
    "Options",
    "PublishResult",
    "QueryError",
    "QueryResult",
    "ReasonResult",
    "RememberedSchema",
    "RemoteStore",
    "Report",
    "ServerLimits",
    "StepgraphError",
    "StoreError",
    "StoredFile",
    "TopProduct",
    "VariantAnalysis",
    "VariantFinding",
    "VariantPart",
    "VariantReason",
    "VariantRequirement",
    "__version__",
    "add_schema",
    "analyze_variants",
    "check",
    "compile_schema",
    "configure",
    "convert",
    "count_variants",
    "create_app",
    "diff",
    "export",
    "fetch_schema",
    "info",
    "load",
    "named_queries",
    "publish",
    "query",
    "reason",
    "remembered_schemas",
    "remove_schema",
    "render_report",
    "serve",
    "stored_files",
    "template",
    "to_graph",
    "to_owlready",
    "unload",
    "write_baseline",
]

# Imported on first use, so that one job does not pay for the libraries of another.
_LAZY = {
    "product.variants": (
        "ConfiguredProduct",
        "InvalidChoiceError",
        "VariantReason",
        "VariantAnalysis",
        "VariantFinding",
        "VariantPart",
        "VariantRequirement",
        "analyze_variants",
        "count_variants",
        "configure",
    ),
    "product.template": ("template",),
    "product.changes": ("Change", "diff"),
    "product.reasoning": ("Conflict", "ReasonResult", "reason", "to_owlready"),
    "product.summaries": ("FileSummary", "TopProduct", "info"),
    "schemas.fetching": ("fetch_schema",),
    "schemas.installing": ("RememberedSchema", "add_schema", "remembered_schemas", "remove_schema"),
    "schemas.compiling": ("CompileResult", "compile_schema"),
    "documents.converting": ("convert", "to_graph"),
    "product.exporting": ("ExportRefusedError", "ExportResult", "export"),
    "product.querying": ("QueryResult", "query"),
    "rdf.sparql.query_guard": ("QueryError",),
    "product.named": ("NamedQuery", "named_queries"),
    "store.address": ("RemoteStore",),
    "store.store_error": ("StoreError",),
    "store.stored_files": ("StoredFile",),
    "store.loading": ("LoadResult", "load"),
    "store.managing": ("stored_files", "unload"),
    "web.publishing": ("PublishResult", "publish"),
    "validation.reports": ("render_report",),
    "validation": ("CheckedFile", "Finding", "NotChecked", "Report", "check", "write_baseline"),
    "web.server.application": ("create_app",),
    "web.server.serving": ("serve",),
    "web.server.settings": ("ServerLimits",),
}


# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _LAZY.items():
            if name in names:
                return getattr(importlib.import_module(f"stepgraph.{module}"), name)
        raise AttributeError(f"module 'stepgraph' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
