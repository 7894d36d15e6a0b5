"""The command `stepgraph serve`."""

from __future__ import annotations

from typing import Annotated, Literal

import typer

from stepgraph.base.options import Options
from stepgraph.cli.shared_options import LEVELS_HELP, JobsOption, parse_amount, with_options
from stepgraph.cli.store_options import OptionalStoreOption, QueryUrlOption, TokenOption, UserOption, location
from stepgraph.web.server.settings import ServerLimits

_PANEL = "Limits on a request"
_DEFAULTS = ServerLimits()


@with_options
def command(
    inputs: Annotated[
        list[str] | None,
        typer.Argument(metavar="INPUT", help="Files or folders to load first, into --store or a temporary store."),
    ] = None,
    store: OptionalStoreOption = None,
    port: Annotated[int, typer.Option(metavar="N", help="The port to listen on; 0 takes any free one.")] = 8000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The address to listen on; 0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
    base: Annotated[str | None, typer.Option(metavar="URL", help="The server's public URL, behind a proxy.")] = None,
    cors: Annotated[
        list[str] | None,
        typer.Option(metavar="ORIGIN", help="Let pages from this origin read the server; * for all. Repeatable."),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="How many short requests run at once; by default one a core, from 2 to 4."
        ),
    ] = None,
    level: Annotated[
        Literal["arm", "mim", "both"], typer.Option(help=f"What to keep of each INPUT: {LEVELS_HELP}")
    ] = "arm",
    check: Annotated[bool, typer.Option(help="Check each INPUT, and show its findings.")] = True,
    jobs: JobsOption = 1,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long a request may run.", rich_help_panel=_PANEL)
    ] = _DEFAULTS.timeout,
    max_rows: Annotated[
        int, typer.Option(metavar="N", help="The most rows or triples in an answer.", rich_help_panel=_PANEL)
    ] = _DEFAULTS.max_rows,
    max_body: Annotated[
        str, typer.Option(metavar="BYTES", help="The largest query or upload.", rich_help_panel=_PANEL)
    ] = f"{_DEFAULTS.max_body >> 20}M",
    max_memory: Annotated[
        str, typer.Option(metavar="BYTES", help="The most memory that one worker may hold.", rich_help_panel=_PANEL)
    ] = f"{_DEFAULTS.max_memory >> 30}G",
    query_url: QueryUrlOption = None,
    user: UserOption = None,
    token: TokenOption = None,
    *,
    options: Options,
) -> None:
    """Serve files or a store: pages to browse, and a read-only SPARQL endpoint at /sparql."""
    from stepgraph.web.server.serving import serve

    def announce(url: str) -> None:
        print(f"Serving {url}" + (f" as {base}" if base else "") + " (Ctrl-C stops it)", flush=True)

    serve(
        inputs or (),
        store=None if store is None else location(store, query_url, user, token),
        host=host,
        port=port,
        cors=cors or (),
        limits=ServerLimits(
            timeout=timeout,
            max_rows=max_rows,
            max_body=parse_amount(max_body, "--max-body"),
            max_memory=parse_amount(max_memory, "--max-memory"),
        ),
        workers=workers,
        level=level,
        check=check,
        jobs=jobs,
        on_ready=announce,
        options=options,
    )
