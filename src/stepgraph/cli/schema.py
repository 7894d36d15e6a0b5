from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stepgraph.base.options import Options
from stepgraph.cli.shared_options import with_options

if TYPE_CHECKING:
    from stepgraph.schemas.installing import RememberedSchema

app = typer.Typer(
    help="Fetch and install EXPRESS schemas, so that each file is read with the one that its header names.",
    no_args_is_help=True,
)


@app.command("fetch")
@with_options
def fetch(
    names: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME",
            help="ap203, ap203e2, ap209, ap210, ap214, ap233, ap238, ap239, ap239-mim, ap242, ap242e1, ifc2x3, ifc4 or "
            "ifc4x3.",
        ),
    ],
    options: Options,
    mirror: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="Download from this folder instead of the public addresses. Repeatable."),
    ] = None,
) -> None:
    """Download a published schema, check its SHA-256 and install it."""
    from stepgraph.schemas.fetching import already_fetched, fetch_schema, fetchable_by_name

    for wanted in [fetchable_by_name(name) for name in names]:
        if present := already_fetched(wanted, options):
            print(f"{_title(present)} is already installed as {present.name}.")
        else:
            entry = fetch_schema(wanted.name, mirrors=mirror or (), options=options)
            print(f"Installed {_title(entry)} as {entry.name}.")


def _title(entry: RememberedSchema) -> str:
    return f"{entry.schema} edition {entry.edition}" if entry.edition else entry.schema


@app.command("add")
@with_options
def add(
    files: Annotated[
        list[Path], typer.Argument(metavar="SCHEMA.exp", help="EXPRESS files, each with a whole schema (a long form).")
    ],
    options: Options,
    name: Annotated[
        str | None, typer.Option(metavar="NAME", help="What to call it; by default the file's name.")
    ] = None,
    edition: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Its edition, if neither its text nor its file name says.")
    ] = None,
) -> None:
    """Install a schema from an EXPRESS file."""
    from stepgraph.schemas.installing import add_schema

    if name and len(files) > 1:
        raise typer.BadParameter("one name cannot serve several files", param_hint="--name")
    for file in files:
        entry = add_schema(file, name=name, edition=edition, options=options)
        print(f"Installed {_title(entry)} as {entry.name}.")


@app.command("list")
@with_options
def list_(options: Options) -> None:
    """List the installed schemas."""
    from stepgraph.schemas.installing import remembered_schemas

    rows = [(e.name, str(e.edition or "-"), str(e.entities), e.schema) for e in remembered_schemas(options=options)]
    if not rows:
        advice = "Get one with 'stepgraph schema fetch ap242' or 'stepgraph schema add SCHEMA.exp'."
        typer.echo(f"No schema is installed. {advice}", err=True)
        return
    width = max(len("name"), *(len(row[0]) for row in rows))
    for name, edition, entities, schema in [("name", "edition", "entities", "schema"), *rows]:
        print(f"{name:{width}}  {edition:>7}  {entities:>8}  {schema}")


@app.command("remove")
@with_options
def remove(
    names: Annotated[list[str], typer.Argument(metavar="NAME", help="As 'stepgraph schema list' shows it.")],
    options: Options,
) -> None:
    """Remove an installed schema."""
    from stepgraph.schemas.installing import remove_schema

    for name in names:
        remove_schema(name, options=options)
        print(f"Removed {name}.")
