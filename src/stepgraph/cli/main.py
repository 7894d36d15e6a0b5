"""The two entry points, and the one place where an error becomes a message and an exit status."""

from __future__ import annotations

import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Iterable
from contextlib import nullcontext
from typing import Annotated

import typer

from stepgraph.base.errors import StepgraphError
from stepgraph.base.version import __version__
from stepgraph.cli.help_text import PlainHelpCommand, PlainHelpGroup
from stepgraph.cli.termination import tidying_on_termination

COMMANDS = (
    "info",
    "template",
    "convert",
    "query",
    "check",
    "compile",
    "schema",
    "export",
    "configure",
    "reason",
    "diff",
    "load",
    "store",
    "serve",
    "publish",
)
UNUSABLE = 2
INTERRUPTED = 130
PIPE_CLOSED = 141
# A command builds millions of objects that live to its end. By default Python would look them over again and again.
_COLLECTION_THRESHOLDS = (500_000, 10, 10)


def _new_app(name: str) -> typer.Typer:
    return typer.Typer(
        name=name,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        cls=PlainHelpGroup,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"stepgraph {__version__}")
        raise typer.Exit


VersionOption = Annotated[
    bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
]


def stepgraph_app(commands: Iterable[str] = COMMANDS) -> typer.Typer:
    app = _new_app("stepgraph")

    @app.callback()
    def root(version: VersionOption = False) -> None:
        """Turn STEP (ISO 10303) product data into RDF, then check, query and publish it."""

    for name in commands:
        module = importlib.import_module(f"stepgraph.cli.{name}")
        if hasattr(module, "app"):
            for subcommand in module.app.registered_commands:
                subcommand.cls = PlainHelpCommand
            app.add_typer(module.app, name=name, cls=PlainHelpGroup)
        else:
            app.command(name, cls=PlainHelpCommand)(module.command)
    return app


def shacl_check_app() -> typer.Typer:
    from stepgraph.cli.check import command
    from stepgraph.cli.shared_options import with_flag

    app = _new_app("shacl-check")
    app.command(no_args_is_help=True, cls=PlainHelpCommand)(with_flag(command, "version", VersionOption))
    return app


def _run(app: typer.Typer, *, handles_signals: bool = False) -> None:
    # RDF and JSON are UTF-8 whatever the console's code page is.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    # rdflib logs a traceback for each ill-typed literal, which a check reports as a finding.
    logging.getLogger("rdflib.term").setLevel(logging.ERROR)
    gc.set_threshold(*_COLLECTION_THRESHOLDS)
    try:
        with nullcontext() if handles_signals else tidying_on_termination():
            _invoke(app)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        # Otherwise Python complains again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(PIPE_CLOSED)
    except (StepgraphError, OSError, MemoryError, RecursionError) as error:
        from stepgraph.cli.terminal import report

        report("error", _describe(error))
        sys.exit(UNUSABLE)
    finally:
        # The system takes the memory back at once; Python would first free it object by object.
        gc.freeze()


def _invoke(app: typer.Typer) -> None:
    """Run the command, and raise `BrokenPipeError` if its output did not all reach the reader."""
    try:
        app(prog_name=app.info.name)
    except SystemExit as ending:
        # Click and Rich each turn a closed pipe into status 1, which here means violations.
        if isinstance(ending.__context__, BrokenPipeError):
            raise ending.__context__ from None
        sys.stdout.flush()
        raise


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, RecursionError):
        return "the input is nested more deeply than Python can follow"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def main() -> None:
    # Importing only the command that runs keeps start-up short.
    chosen = [name for name in COMMANDS if sys.argv[1:2] == [name]]
    _run(stepgraph_app(chosen or COMMANDS), handles_signals=chosen == ["serve"])


def shacl_check() -> None:
    _run(shacl_check_app())
