from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, Any, Literal

import typer

from stepgraph.base.options import Options
from stepgraph.base.wording import visible
from stepgraph.cli.shared_options import OptionalInputsArgument, with_options
from stepgraph.cli.store_options import OptionalStoreOption, QueryUrlOption, TokenOption, UserOption, location


@with_options
def command(
    inputs: OptionalInputsArgument = None,
    product_class: Annotated[
        str | None, typer.Option("--class", metavar="ID", help="The product class; needed if there are several.")
    ] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="A specification to choose, as ID or CATEGORY/ID. Repeatable."),
    ] = None,
    date: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM-DD",
            help="The day, or day and time, on which effectivities are judged; today if not given.",
        ),
    ] = None,
    type_: Annotated[
        Literal["usage", "design"], typer.Option("--type", help="What is used, or what has to be designed.")
    ] = "usage",
    root: Annotated[str | None, typer.Option(metavar="ID", help="The top assembly; needed if several fit.")] = None,
    analyze: Annotated[
        bool,
        typer.Option(
            "--analyze",
            help="Instead, search every variant for violated requirements, unused parts and impossible options.",
        ),
    ] = False,
    count: Annotated[bool, typer.Option("--count", help="Instead, count the valid sets of options.")] = False,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Also write the product as a STEP file, or into a folder if the assembly is split.",
        ),
    ] = None,
    format_: Annotated[Literal["text", "json"], typer.Option("--format", help="How to print the result.")] = "text",
    store: OptionalStoreOption = None,
    query_url: QueryUrlOption = None,
    user: UserOption = None,
    token: TokenOption = None,
    *,
    options: Options,
) -> None:
    """Turn a product family and a choice of options into one product's bill of materials."""
    from stepgraph.product.variants import InvalidChoiceError, analyze_variants, configure, count_variants, variant_text
    from stepgraph.product.variants.variant_results import refusal_lines

    def show(data: dict[str, Any], lines: Iterable[str]) -> None:
        print(json.dumps(data, indent=2, ensure_ascii=False) if format_ == "json" else "\n".join(map(visible, lines)))

    question: dict[str, Any] = {
        "product_class": product_class,
        "select": select or (),
        "date": date,
        "type": type_,
        "root": root,
        "store": None if store is None else location(store, query_url, user, token),
        "options": options,
    }
    if output is not None and (analyze or count):
        raise typer.BadParameter("it writes one product, so it cannot go with --analyze or --count", param_hint="-o")
    if analyze or count:
        analysis = analyze_variants(inputs or (), **question) if analyze else None
        data, lines = (analysis.to_dict(), [*variant_text.analysis_lines(analysis)]) if analysis else ({}, [])
        if count:
            asked = {name: question[name] for name in ("product_class", "select", "store", "options")}
            # Python refuses to write an integer of thousands of digits, but not a Decimal.
            data["count"] = str(Decimal(count_variants(inputs or (), **asked)))
            lines.append(f"{data['count']} valid set{'' if data['count'] == '1' else 's'} of options")
        show(data, lines)
        raise typer.Exit(1 if analysis and analysis.findings else 0)
    try:
        product = configure(inputs or (), output=sys.stdout.buffer if output == "-" else output, **question)
    except InvalidChoiceError as error:
        print("error:", "\n".join(map(visible, refusal_lines(error))), file=sys.stderr)
        if format_ == "json":
            show(error.to_dict(), ())
        raise typer.Exit(1) from None
    if output != "-":
        show(product.to_dict(), variant_text.product_lines(product))
