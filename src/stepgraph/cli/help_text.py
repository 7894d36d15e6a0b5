"""The text of `--help`. Typer's own shows Python types, and its table cuts long names on a narrow terminal."""

from __future__ import annotations

import typing
from typing import Any, Literal

from typer.core import TyperCommand, TyperGroup

_WIDEST_NAME = 24


def _choices(annotation: Any) -> list[str]:
    if typing.get_origin(annotation) is Literal:
        return list(typing.get_args(annotation))
    return [choice for inner in typing.get_args(annotation) for choice in _choices(inner)]


def is_argument(parameter: Any) -> bool:
    return not parameter.opts[0].startswith("-")


def usage(parameter: Any, command: Any) -> str:
    """The parameter as it is typed: `INPUT...`, `-o, --output FILE`, `--level arm|mim|both`."""
    if is_argument(parameter):
        text = parameter.metavar + ("..." if parameter.nargs < 0 else "")
        return text if parameter.required else f"[{text}]"
    choices = _choices(typing.get_type_hints(command.callback).get(parameter.name))
    names = ", ".join([*sorted(parameter.opts, key=len), *parameter.secondary_opts])
    return f"{names} {parameter.metavar or '|'.join(choices)}".strip()


def meaning(parameter: Any, quote: str = "") -> str:
    if parameter.required:
        return f"{parameter.help}{'' if is_argument(parameter) else ' Required.'}"
    if parameter.default is True:
        return f"{parameter.help} On by default."
    if parameter.default in (None, False):
        return str(parameter.help)
    return f"{parameter.help} Default: {quote}{parameter.default}{quote}."


class PlainHelpGroup(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = [(name, " ".join((each.help or "").split("\n\n")[0].split())) for name, each in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


class PlainHelpCommand(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(usage(parameter, self) for parameter in self.params if is_argument(parameter)), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            title = "Arguments" if is_argument(parameter) else getattr(parameter, "rich_help_panel", None) or "Options"
            sections.setdefault(title, []).append((usage(parameter, self), meaning(parameter)))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=_WIDEST_NAME)
