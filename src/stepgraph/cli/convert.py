from __future__ import annotations

import gc
import os
from typing import Annotated, Literal

import typer

from stepgraph.base.options import Options
from stepgraph.cli.shared_options import (
    LEVELS_HELP,
    InputsArgument,
    JobsOption,
    OutputOption,
    RdfFormatOption,
    ResumeOption,
    SchedulerOption,
    output_of,
    with_options,
)


@with_options
def command(
    inputs: InputsArgument,
    options: Options,
    output: OutputOption = None,
    format: RdfFormatOption = None,
    level: Annotated[
        Literal["arm", "mim", "both"],
        typer.Option(help=f"What to write: {LEVELS_HELP}"),
    ] = "arm",
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    resume: ResumeOption = None,
) -> None:
    """Convert STEP files, sheets and other inputs to RDF."""
    from stepgraph.documents.converting import convert

    target = output_of(output)
    if len(inputs) == 1 and os.path.isfile(inputs[0]):  # noqa: PTH113 - it never raises
        # All that is made for one file is needed to the end, so a search for garbage would find none.
        gc.disable()
    convert(inputs, target, level=level, format=format, jobs=jobs, scheduler=scheduler, resume=resume, options=options)
