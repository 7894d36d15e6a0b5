"""The command `stepgraph info`."""

from __future__ import annotations

import dataclasses
import json
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from stepgraph.base.errors import StepgraphError
from stepgraph.base.options import Options
from stepgraph.cli.shared_options import InputsArgument, JobsOption, refuse_overwriting, with_options
from stepgraph.cli.terminal import report


@with_options
def command(
    inputs: InputsArgument,
    format_: Annotated[
        Literal["text", "json"] | None,
        typer.Option("--format", help="The form of the summary. By default it is text, or JSON for a .json output."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The file to write. An .xlsx file gets a workbook with the files, bill of materials, tolerances, "
            "dimensions, datums, placements, materials, mass properties, bodies and colours; "
            "any other gets the summary.",
        ),
    ] = None,
    check: Annotated[
        bool | None,
        typer.Option(
            "--check/--no-check", help="Give each file's verdict, as is the default for several files or a workbook."
        ),
    ] = None,
    jobs: JobsOption = 1,
    *,
    options: Options,
) -> None:
    """Say what each file is: its exporter, protocol, units, products, geometry, tolerances (PMI) and materials."""
    from stepgraph.part21.overwriting import write_output
    from stepgraph.product.summaries import info
    from stepgraph.product.summaries.overview_tables import overview_text
    from stepgraph.product.summaries.summary_text import text_of_summaries

    output = None if output == Path("-") else output
    refuse_overwriting([output], [*inputs, *options.schemas])
    suffix = output.suffix.lower() if output else ""
    errors: list[StepgraphError] = []
    workbook = output if suffix == ".xlsx" else None
    summaries = info(inputs, workbook=workbook, check=check, jobs=jobs, on_error=errors.append, options=options)
    if format_ == "json" or (format_ is None and suffix == ".json"):
        text = json.dumps({"files": list(map(dataclasses.asdict, summaries))}, indent=2, ensure_ascii=False) + "\n"
    else:
        text = text_of_summaries(summaries)
        if len(summaries) + len(errors) > 1 or check:
            text = f"{overview_text(summaries, errors)}\n{text}"
    if output and not workbook:
        with write_output(output) as stream:
            stream.write(text.encode(errors="backslashreplace"))
    else:
        sys.stdout.write(text)
        sys.stdout.flush()
    for error in errors:
        report("error", f"{error}; the summary leaves this file out")
    if errors:
        raise typer.Exit(2)
