"""The arguments and options that commands share."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import IO, Annotated, Any, Literal

import typer

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.limits import Limits
from stepgraph.base.options import Options, PathLike
from stepgraph.cli.terminal import ProgressBar, report

LEVELS_HELP = "arm has parts, tolerances and the like, and mim has every record as the file writes it."
_INPUTS = typer.Argument(metavar="INPUT", help="STEP files, RDF files, folders of them, or - for standard input.")
InputsArgument = Annotated[list[str], _INPUTS]
OptionalInputsArgument = Annotated[list[str] | None, _INPUTS]
OutputOption = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="The file to write; standard output if not given.")
]
RdfFormatOption = Annotated[
    Literal["turtle", "nt", "nq", "trig", "jsonld", "xml"] | None,
    typer.Option(help="The RDF syntax. By default it follows the output's extension, or is Turtle."),
]
JobsOption = Annotated[int, typer.Option("--jobs", "-j", min=1, metavar="N", help="Work on this many files at once.")]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
ResumeOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Keep each file's result here, and skip those already done.")
]

_PANEL = "Reading"
_LIMITS = {field.name.replace("_", "-"): field.name for field in dataclasses.fields(Limits)}
_AMOUNT = re.compile(r"(\d{1,20})\s*(?:([kmgt])i?b?)?", re.IGNORECASE)


def output_of(output: Path | None) -> Path | IO[bytes]:
    return sys.stdout.buffer if output is None or output == Path("-") else output


def refuse_overwriting(outputs: Sequence[Path | None], inputs: Iterable[PathLike | None]) -> None:
    """Before any work is done, for outputs that are not STEP files."""
    from stepgraph.part21.overwriting import refuse_replacing_step

    read = {Path(path).resolve() for path in inputs if path and str(path) != "-"}
    written = [path.resolve() for path in outputs if path]
    for path in filter(None, outputs):
        if path.resolve() in read:
            raise InputError("it is both an input and the output", str(path))
        if written.count(path.resolve()) > 1:
            raise InputError("it is named for two outputs, and one would replace the other", str(path))
        refuse_replacing_step(path)


def _shared(
    schema: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="NAME|PATH",
            help="The file of a full EXPRESS schema, the name of an installed one such as ap242, "
            "or the folder of your own module. Repeatable.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The encoding of raw text, such as cp1251; detected if not given.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    base: Annotated[
        str | None, typer.Option(metavar="IRI", help="What instance IRIs begin with.", rich_help_panel=_PANEL)
    ] = None,
    reqif_id: Annotated[
        str | None, typer.Option(metavar="NAME", help="The ReqIF attribute that is the id.", rich_help_panel=_PANEL)
    ] = None,
    reqif_text: Annotated[
        str | None, typer.Option(metavar="NAME", help="The ReqIF attribute that is the text.", rich_help_panel=_PANEL)
    ] = None,
    measure: Annotated[
        bool,
        typer.Option(
            "--measure",
            help="Measure each body's volume, area, centroid and size with Open CASCADE. It needs the 3d extra.",
            rich_help_panel=_PANEL,
        ),
    ] = False,
    limit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=N", help=f"Change a limit: {', '.join(_LIMITS)}. Repeatable.", rich_help_panel=_PANEL
        ),
    ] = None,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Show no warnings or progress.", rich_help_panel=_PANEL)
    ] = False,
) -> None:
    """Only its signature is used."""


def parse_amount(text: str, option: str) -> int:
    amount = _AMOUNT.fullmatch(re.sub("[_,]", "", text.strip()))
    if amount is None or not int(amount[1]):
        raise typer.BadParameter(f"'{text}' is not an amount such as 500 or 8G", param_hint=option)
    return int(amount[1]) << 10 * " kmgt".index((amount[2] or " ").lower())


def _parse_limits(settings: list[str]) -> Limits:
    amounts = {}
    for setting in settings:
        name, _, text = setting.partition("=")
        field = _LIMITS.get(name.strip().lower().replace("_", "-"))
        if field is None:
            raise typer.BadParameter(f"'{name}' is not one of {', '.join(_LIMITS)}", param_hint="--limit")
        amounts[field] = parse_amount(text, "--limit")
    return Limits(**amounts)


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    signature = getattr(function, "__signature__", None) or inspect.signature(function, eval_str=True)
    return [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in signature.parameters.values()]


def _declare(function: Callable[..., None], parameters: list[inspect.Parameter]) -> Callable[..., None]:
    """Give `function` the signature that Typer is to see."""
    function.__dict__["__signature__"] = inspect.Signature(parameters)
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return function


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the reading options to a command, which receives them as `options`.

    A command that declares one of them itself, to give it other help, receives it as well.
    """
    own = [parameter for parameter in _parameters(command) if parameter.name != "options"]
    own_names = {parameter.name for parameter in own}

    @functools.wraps(command)
    def run(**given: Any) -> None:
        @functools.cache  # A schema's warning comes once for every input that is read with it.
        def warn(warning: Diagnostic) -> None:
            if not given["quiet"]:
                report("warning", warning)

        bar = ProgressBar(enabled=not given["quiet"])
        options = Options(
            schemas=tuple(given["schema"] or ()),
            encoding=given["encoding"],
            base=given["base"],
            reqif_id=given["reqif_id"],
            reqif_text=given["reqif_text"],
            measure=given["measure"],
            limits=_parse_limits(given["limit"] or []),
            on_warning=warn,
            on_progress=bar.update,
        )
        try:
            command(**{name: given[name] for name in own_names}, options=options)
        finally:
            bar.close()

    return _declare(run, own + [parameter for parameter in _parameters(_shared) if parameter.name not in own_names])


def with_flag(command: Callable[..., None], name: str, annotation: Any) -> Callable[..., None]:
    """Add a flag that acts through its own callback, and that the command never sees."""

    @functools.wraps(command)
    def run(**given: Any) -> None:
        del given[name]
        command(**given)

    flag = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=False, annotation=annotation)
    return _declare(run, [*_parameters(command), flag])
