from __future__ import annotations

import sys
from typing import Annotated, Literal

import typer

from stepgraph.base.options import Options
from stepgraph.cli import terminal
from stepgraph.cli.shared_options import OutputOption, output_of, with_options


@with_options
def command(
    input: Annotated[str, typer.Argument(metavar="INPUT", help="An RDF file or a STEP file, or - for standard input.")],
    options: Options,
    output: OutputOption = None,
    level: Annotated[
        Literal["arm", "mim"] | None,
        typer.Option(help="What to write: mim is an ordinary STEP file, and arm has entities such as PART instead."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Write the file even if it breaks rules.")] = False,
) -> None:
    """Write a graph back as a STEP file."""
    from stepgraph.product.exporting import ExportRefusedError, export
    from stepgraph.validation.reports import render_report

    target = output_of(output)
    try:
        export(input, target, level=level, force=force, options=options)
    except ExportRefusedError as refusal:
        print(render_report(refusal.report, "text"), file=sys.stderr)
        terminal.report("error", f"{refusal}; --force writes it all the same")
        raise typer.Exit(1) from None
