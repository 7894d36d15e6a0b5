from __future__ import annotations

import sys
from typing import Annotated, Literal

import typer

from stepgraph.base.options import Options
from stepgraph.cli import terminal
from stepgraph.cli.shared_options import InputsArgument, with_options


@with_options
def command(
    inputs: InputsArgument,
    options: Options,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The file to write, or the folder for a split assembly; standard output if not given.",
        ),
    ] = None,
    level: Annotated[
        Literal["arm", "mim"] | None,
        typer.Option(help="What to write: mim is an ordinary STEP file, and arm has entities such as PART instead."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Write the file even if it breaks rules.")] = False,
) -> None:
    """Write the inputs as one STEP file: a CAD file with the added data, or a graph."""
    from stepgraph.product.exporting import ExportRefusedError, export
    from stepgraph.validation.reports import render_report

    target = sys.stdout.buffer if output in (None, "-") else output
    try:
        export(inputs, target, level=level, force=force, options=options)
    except ExportRefusedError as refusal:
        print(render_report(refusal.report, "text"), file=sys.stderr)
        terminal.report("error", f"{refusal}; --force writes it all the same")
        raise typer.Exit(1) from None
