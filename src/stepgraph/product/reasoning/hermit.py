"""Runs HermiT through owlready2."""

from __future__ import annotations

import io
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from typing import TYPE_CHECKING

from stepgraph.base.errors import InputError
from stepgraph.product.reasoning.java import find_java
from stepgraph.product.reasoning.knowledge import Statement
from stepgraph.rdf.namespaces import HOME

if TYPE_CHECKING:
    import owlready2


@contextmanager
def _settings() -> Iterator[None]:
    """owlready2 takes these from globals, leaves its temporary file behind on a failure, and prints as it goes."""
    import owlready2

    before = owlready2.JAVA_EXE, tempfile.tempdir
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(), redirect_stderr(io.StringIO()):
        warnings.simplefilter("ignore")
        try:
            owlready2.JAVA_EXE, tempfile.tempdir = find_java(), scratch
            yield
        finally:
            owlready2.JAVA_EXE, tempfile.tempdir = before


def infer(world: owlready2.World, *, property_values: bool = False) -> list[Statement] | None:
    """What HermiT concludes, or `None` if the world is inconsistent. Only the most specific classes are given."""
    import owlready2

    conclusions = world.get_ontology(HOME + "inferred#")
    try:
        with _settings(), conclusions:
            owlready2.sync_reasoner_hermit(
                world, infer_property_values=property_values, debug=0, ignore_unsupported_datatypes=True
            )
    except owlready2.OwlReadyInconsistentOntologyError:
        return None
    except owlready2.OwlReadyJavaError as error:
        # Java begins by naming any options that it has picked up from the environment.
        lines = (line for line in str(error).splitlines()[1:] if line.strip() and "Picked up " not in line)
        cause = next(lines, str(error))
        raise InputError(f"HermiT could not reason over the data and its libraries: {cause}") from None
    stream = io.BytesIO()
    conclusions.save(stream, format="ntriples")
    triples = (line.removesuffix(" .").split(" ", 2) for line in stream.getvalue().decode().splitlines())
    return [(s, p, o) for s, p, o in triples if s[0] == o[0] == "<" and not s.startswith(f"<{HOME}inferred")]
