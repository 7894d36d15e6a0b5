"""The command `stepgraph store`."""

from __future__ import annotations

import dataclasses
import json
from functools import partial
from typing import Annotated, Literal

import typer

from stepgraph.base.options import Options
from stepgraph.cli.store_options import QueryUrlOption, StoreOption, TokenOption, UserOption, location
from stepgraph.cli.terminal import report

app = typer.Typer(help="List and remove the files in a store.", no_args_is_help=True)


@app.command("list")
def list_files(
    store: StoreOption,
    format_: Annotated[
        Literal["table", "json"], typer.Option("--format", help="How to print the list; json has every field.")
    ] = "table",
    query_url: QueryUrlOption = None,
    user: UserOption = None,
    token: TokenOption = None,
) -> None:
    """Show each file with its verdict."""
    from stepgraph.rdf.sparql.table import plain_table
    from stepgraph.store.managing import stored_files

    files = stored_files(location(store, query_url, user, token))
    if format_ == "json":
        print(json.dumps([dataclasses.asdict(file) for file in files], indent=2, ensure_ascii=False))
        return
    from stepgraph.validation import verdict_words

    verdicts = (verdict_words(file.verdict, file.coverage) if file.settings else "unfinished" for file in files)
    rows = [(f.name, f.level, verdict, f.violations, f.warnings) for f, verdict in zip(files, verdicts, strict=True)]
    print(plain_table(("file", "level", "verdict", "violations", "warnings"), rows), end="")
    if any(file.coverage == "partial" for file in files):
        print("Some checks were partial; `stepgraph query --named files` says why, and how to complete them.")


@app.command()
def remove(
    files: Annotated[list[str], typer.Argument(metavar="FILE", help="Paths, folders, names or graph IRIs.")],
    store: StoreOption,
    query_url: QueryUrlOption = None,
    user: UserOption = None,
    token: TokenOption = None,
) -> None:
    """Take files out of the store. The files themselves are not touched."""
    from stepgraph.store.managing import unload

    options = Options(on_warning=partial(report, "warning"))
    print(f"{len(unload(files, location(store, query_url, user, token), options=options))} removed")
