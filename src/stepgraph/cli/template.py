from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from stepgraph.base.options import Options
from stepgraph.cli.shared_options import InputsArgument, with_options


@with_options
def command(
    inputs: InputsArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.xlsx", help="The workbook to write. It must not exist yet.")
    ],
    options: Options,
) -> None:
    """Write a workbook to fill in with requirements, materials, classes, operations, software and options."""
    from stepgraph.product.template import template

    template(inputs, output, options=options)
