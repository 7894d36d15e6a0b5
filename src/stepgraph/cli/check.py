from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from stepgraph.base.options import Options
from stepgraph.cli.shared_options import (
    InputsArgument,
    JobsOption,
    OutputOption,
    ResumeOption,
    SchedulerOption,
    refuse_overwriting,
    with_options,
)
from stepgraph.cli.terminal import report as tell

_RULES = "Rules"


@with_options
def command(
    inputs: InputsArgument,
    options: Options,
    format: Annotated[
        Literal["text", "json", "turtle", "junit", "sarif", "html"] | None,
        typer.Option(help="The kind of report. By default it follows the output's extension, or is text."),
    ] = None,
    output: OutputOption = None,
    everything: Annotated[
        bool,
        typer.Option("--all", help="List every finding on its own line, rather than the first few of each rule."),
    ] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
    require_full: Annotated[
        bool,
        typer.Option(
            "--require-full", help="Exit with 3 unless every record was checked against the file's own full schema."
        ),
    ] = False,
    engine: Annotated[
        Literal["auto", "pyshacl"],
        typer.Option(help="With pyshacl, pySHACL runs every shape. That is slower and gives the same results."),
    ] = "auto",
    shapes: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PATH", help="A file or folder of your own SHACL shapes. Repeatable.", rich_help_panel=_RULES
        ),
    ] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE", help="Check only these rules: names or globs. Repeatable.", rich_help_panel=_RULES
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="RULE", help="Leave out these rules: names or globs. Repeatable.", rich_help_panel=_RULES),
    ] = None,
    ignore_common: Annotated[
        bool,
        typer.Option(
            "--ignore-common", help="Leave out the violations that many CAD files have.", rich_help_panel=_RULES
        ),
    ] = False,
    baseline: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Report only findings that this file lacks.", rich_help_panel=_RULES),
    ] = None,
    write_baseline: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Accept all present findings into this file.", rich_help_panel=_RULES),
    ] = None,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    resume: ResumeOption = None,
) -> None:
    """Check STEP or RDF files against the rules of their schema.

    The verdict says how many records were checked, and whether against the full schema of the file's own protocol.
    'stepgraph schema fetch' installs that schema. Without it, the check is partial.

    Exit status: 0 no violations; 1 violations; 2 unusable input; 3 no violations, but the check is incomplete.
    """
    from stepgraph import validation
    from stepgraph.part21.overwriting import write_output
    from stepgraph.validation import reports
    from stepgraph.validation.check_job import check_job
    from stepgraph.validation.checking import run_check

    if baseline and write_baseline:
        raise typer.BadParameter(
            "it replaces the baseline, so give it without --baseline", param_hint="--write-baseline"
        )
    target = None if output == Path("-") else output
    refuse_overwriting([target, write_baseline], [*inputs, *(shapes or ()), *options.schemas, baseline])
    chosen = format or (reports.format_for(target) if target else "text")
    job = check_job(engine, shapes or (), _split(select), _split(ignore), options, shacl_results=chosen == "turtle")
    report = run_check(
        replace(job, overview=chosen == "html"),
        inputs,
        ignore_common=ignore_common,
        baseline=baseline,
        jobs=jobs,
        scheduler=scheduler,
        resume=resume,
        exclude=target,
        options=options,
    )
    if write_baseline:
        report = validation.write_baseline(report, write_baseline)
    rendered = reports.render_report(report, chosen, strict=strict, everything=everything, require_full=require_full)
    for error in report.errors:
        tell("error", error)
    if target:
        with write_output(target) as stream:
            stream.write(rendered.encode())
    elif chosen == "text":
        sys.stdout.write(rendered)
    else:
        sys.stdout.buffer.write(rendered.encode())
    raise typer.Exit(report.exit_status(strict=strict, require_full=require_full))


def _split(patterns: list[str] | None) -> list[str]:
    return [pattern.strip() for given in patterns or () for pattern in given.split(",") if pattern.strip()]
