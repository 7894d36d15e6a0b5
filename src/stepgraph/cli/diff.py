from __future__ import annotations

import dataclasses
import json
from typing import Annotated, Literal

import typer

from stepgraph.base.options import Options
from stepgraph.base.wording import visible
from stepgraph.cli.shared_options import with_options


@with_options
def command(
    old: Annotated[str, typer.Argument(metavar="OLD", help="The earlier file or folder.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The later file or folder.")],
    options: Options,
    format: Annotated[Literal["text", "json"], typer.Option(help="How to print the changes.")] = "text",
    exit_code: Annotated[bool, typer.Option("--exit-code", help="Exit with 1 if anything changed.")] = False,
) -> None:
    """Show what changed between two exports: parts, shapes, positions, tolerances, materials and more."""
    from stepgraph.product.changes.change_text import lines_of
    from stepgraph.product.changes.comparing import compare

    comparison = compare(old, new, options)
    if format == "json":
        fields = dataclasses.asdict(comparison)
        if not comparison.same_by_measures:
            del fields["same_by_measures"]
        print(json.dumps(fields, indent=2, ensure_ascii=False))
    else:
        print("\n".join(map(visible, lines_of(comparison))))
    if comparison.changes and exit_code:
        raise typer.Exit(1)
