from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from stepgraph.base.options import Options
from stepgraph.cli.shared_options import (
    InputsArgument,
    OutputOption,
    RdfFormatOption,
    output_of,
    refuse_overwriting,
    with_options,
)
from stepgraph.cli.terminal import report


@with_options
def command(
    inputs: InputsArgument,
    options: Options,
    libraries: Annotated[
        list[Path] | None,
        typer.Option("--with", metavar="FILE", help="An OWL library, in any RDF syntax or in OWL/XML. Repeatable."),
    ] = None,
    output: OutputOption = None,
    format: RdfFormatOption = None,
    property_values: Annotated[
        bool, typer.Option("--property-values", help="Infer links between instances too, which is much slower.")
    ] = False,
) -> None:
    """Write what an OWL reasoner infers from the data and your class libraries, or say what is inconsistent."""
    from stepgraph.product.reasoning import reason
    from stepgraph.product.reasoning.knowledge import DATA_ONTOLOGY
    from stepgraph.rdf import writing

    refuse_overwriting([output], [*inputs, *(libraries or ()), *options.schemas])
    target = output_of(output)
    format = format or writing.default_format(target)
    inference = reason(inputs, libraries=libraries or (), property_values=property_values, options=options)
    for conflict in inference.conflicts:
        report("inconsistent", conflict.message)
    if not inference.consistent:
        raise typer.Exit(1)
    triples = sorted(f"{s.n3()} {p.n3()} {o.n3()} .\n" for s, p, o in inference.graph)
    writing.save(target, [(DATA_ONTOLOGY, "".join(triples))], format)
    report("consistent", f"{len(triples)} statements inferred")
