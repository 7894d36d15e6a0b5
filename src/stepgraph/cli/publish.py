"""The command `stepgraph publish`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

import typer

from stepgraph.base.options import Options
from stepgraph.base.wording import counted
from stepgraph.cli.shared_options import LEVELS_HELP, InputsArgument, JobsOption, with_options


@with_options
def command(
    inputs: InputsArgument,
    base: Annotated[str, typer.Option(metavar="URL", help="The address that the site will have.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="A new folder, or an earlier site.")],
    without_people: Annotated[
        bool, typer.Option("--without-people", help="Leave out persons, and the names in headers.")
    ] = False,
    without_classified: Annotated[
        bool, typer.Option("--without-classified", help="Leave out classified items and what depends on them.")
    ] = False,
    full_reference: Annotated[
        bool, typer.Option("--full-reference", help="Describe every term of the ontology, not only those in use.")
    ] = False,
    level: Annotated[Literal["arm", "mim", "both"], typer.Option(help=f"What to publish: {LEVELS_HELP}")] = "arm",
    check: Annotated[bool, typer.Option(help="Check each file, and publish its verdict and findings.")] = True,
    jobs: JobsOption = 1,
    *,
    options: Options,
) -> None:
    """Write a static site with a page and RDF for every item, for any web host."""
    from stepgraph.web.publishing import publish

    done = publish(
        inputs,
        output,
        base=base,
        level=level,
        check=check,
        without_people=without_people,
        without_classified=without_classified,
        full_reference=full_reference,
        jobs=jobs,
        options=options,
    )
    summary = f"{done.pages:,} pages in {done.folder}, for {done.base}"
    if done.left_out:
        summary += "; left out " + ", ".join(counted(count, noun) for noun, count in done.left_out.items())
    print(summary + (f"; {counted(done.removed, 'old file')} removed" if done.removed else ""))
