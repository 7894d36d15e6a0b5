"""The command `stepgraph query`."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Annotated, Literal, TypeVar

import typer

from stepgraph.base.errors import StepgraphError
from stepgraph.base.options import Options
from stepgraph.cli.shared_options import (
    LEVELS_HELP,
    JobsOption,
    OptionalInputsArgument,
    OutputOption,
    output_of,
    refuse_overwriting,
    with_options,
)
from stepgraph.cli.store_options import OptionalStoreOption, QueryUrlOption, TokenOption, UserOption, location
from stepgraph.cli.terminal import report

T = TypeVar("T")

_STACK_BYTES = 32 << 20


@with_options
def command(
    inputs: OptionalInputsArgument = None,
    sparql: Annotated[
        str | None,
        typer.Option(
            "--query", "-q", metavar="SPARQL", help="The query. arm: and the other usual prefixes need no declaration."
        ),
    ] = None,
    file: Annotated[
        Path | None, typer.Option("--file", "-f", metavar="FILE", help="A file that holds the query.")
    ] = None,
    named: Annotated[str | None, typer.Option(metavar="NAME", help="A named query, such as bom.")] = None,
    param: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Give a parameter a value. Repeatable.")
    ] = None,
    show_list: Annotated[bool, typer.Option("--list", help="List the named queries and exit.")] = False,
    format_: Annotated[
        Literal["table", "csv", "tsv", "json", "xml", "spreadsheet", "xlsx", "turtle", "nt", "jsonld"] | None,
        typer.Option(
            "--format",
            help="The form of the answer. By default it follows the output's extension, or is a table, "
            "or Turtle for CONSTRUCT and DESCRIBE.",
        ),
    ] = None,
    output: OutputOption = None,
    level: Annotated[
        Literal["arm", "mim", "both"] | None,
        typer.Option(help=f"What to query: {LEVELS_HELP} By default it is arm, or both if the query has mim: terms."),
    ] = None,
    store: OptionalStoreOption = None,
    jobs: JobsOption = 1,
    query_url: QueryUrlOption = None,
    user: UserOption = None,
    token: TokenOption = None,
    *,
    options: Options,
) -> None:
    """Answer a SPARQL query, or a named one such as the bill of materials."""
    if show_list:
        _list_named(output_of(output))
        return
    from stepgraph.product.querying import query
    from stepgraph.rdf.sparql.workbook import limited_to_a_sheet

    refuse_overwriting([output], [*(inputs or ()), file, *options.schemas])
    target = output_of(output)
    if format_ == "xlsx" and not isinstance(target, Path) and sys.stdout.isatty():
        raise typer.BadParameter("a workbook cannot be shown here; name a file with -o", param_hint="--format")
    errors: list[StepgraphError] = []
    job = partial(
        query,
        inputs or (),
        sparql,
        file=file,
        named=named,
        parameters=_parameters(param or []),
        store=None if store is None else location(store, query_url, user, token),
        level=level,
        jobs=jobs,
        on_error=errors.append,
    )
    is_workbook = format_ == "xlsx" if format_ else isinstance(target, Path) and target.suffix.lower() == ".xlsx"
    with limited_to_a_sheet(options.limits) if is_workbook else nullcontext(options.limits) as limits:
        answer = _interruptibly(partial(job, options=replace(options, limits=limits)))
    answer.save(target, format=format_)
    sys.stdout.buffer.flush()
    for error in errors:
        report("error", f"{error}; the answer leaves this file out")
    if errors:
        raise typer.Exit(2)


def _interruptibly(job: Callable[[], T]) -> T:
    """Oxigraph does not return to Python until it has a row, so only another thread can notice Ctrl-C."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(job())
        except BaseException as error:
            outcome.set_exception(error)

    # A thread's default stack can be far smaller than the main one's, and Oxigraph recurses.
    threading.stack_size(_STACK_BYTES)
    threading.Thread(target=work, daemon=True).start()
    while not wait([outcome], timeout=0.2).done:
        pass
    return outcome.result()


def _parameters(settings: list[str]) -> dict[str, str]:
    parameters = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        name = name.strip().lstrip("?$")
        if not equals or not name:
            raise typer.BadParameter(f"'{setting}' is not of the form NAME=VALUE", param_hint="--param")
        if name in parameters:
            raise typer.BadParameter(f"'{name}' is given twice", param_hint="--param")
        parameters[name] = value
    return parameters


def _list_named(target: Path | IO[bytes]) -> None:
    from stepgraph.part21.overwriting import write_output
    from stepgraph.product.named import named_queries
    from stepgraph.rdf.sparql.table import plain_table

    rows = [(query.name, query.title, ", ".join(query.parameters)) for query in named_queries().values()]
    with write_output(target) as stream:
        stream.write(plain_table(("name", "title", "parameters"), rows).encode())
