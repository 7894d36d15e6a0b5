"""The command `stepgraph load`."""

from __future__ import annotations

from typing import Annotated, Literal

import typer

from stepgraph.base.options import Options
from stepgraph.cli.shared_options import LEVELS_HELP, InputsArgument, JobsOption, SchedulerOption, with_options
from stepgraph.cli.store_options import QueryUrlOption, StoreOption, TokenOption, UserOption, location
from stepgraph.cli.terminal import report


@with_options
def command(
    inputs: InputsArgument,
    store: StoreOption,
    level: Annotated[Literal["arm", "mim", "both"], typer.Option(help=f"What to keep: {LEVELS_HELP}")] = "arm",
    check: Annotated[bool, typer.Option(help="Check each file, and keep its verdict and findings.")] = True,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    query_url: QueryUrlOption = None,
    user: UserOption = None,
    token: TokenOption = None,
    *,
    options: Options,
) -> None:
    """Put files in a store. Unchanged ones are skipped, and changed ones replaced whole."""
    from stepgraph.store.loading import load

    where = location(store, query_url, user, token)
    done = load(inputs, where, level=level, check=check, jobs=jobs, scheduler=scheduler, options=options)
    for error in done.errors:
        report("error", error)
    summary = f"{len(done.added)} added, {len(done.replaced)} replaced, {len(done.unchanged)} unchanged"
    summary += f", {len(done.errors)} failed" if done.errors else ""
    faulty = sum(file.violations > 0 for file in (*done.added, *done.replaced, *done.unchanged))
    print(summary + (f"; {faulty} with violations" if faulty else ""))
    if done.errors:
        raise typer.Exit(2)
