"""The comment at the top of a shapes file, which explains each idiom that the file uses."""

from __future__ import annotations

import textwrap
from typing import Final

_NOTES: Final = {
    "sg:express": "sg:express is the rule in EXPRESS. Only FALSE breaks a rule; one that is UNKNOWN, for example "
    "because a value is unset, passes.",
    " .\n\n:": "The shapes whose prefix is a bare colon have no target. They are defined at the end of the file.",
    "[ sh:not [ sh:path": "sh:or ( [ sh:not A ] B ) reads: if A, then B.",
    "[ sh:not [ sh:path [ sh:inversePath": "An attribute that is taken from the record that refers to an instance, "
    "such as a role or a name, has a value only if there is exactly one such record.",
    "sh:and ": "sh:and stands where sh:node or sh:property might, so that a result names the rule's own shape and has "
    "its message.",
    "sh:path rdf:type ;": "Every node states all its classes, supertypes too, so a path of rdf:type tests for many "
    "classes at once.",
    "sg:unsetSet": "sg:unsetSet names a mandatory SET that the record leaves unset ($), as opposed to empty.",
    "sg:emptySet": "sg:emptySet names an optional SET that the record gives as empty, which is not the same as unset.",
    "sh:path [ sh:alternativePath": "Two single-valued paths lead to the same value if their sh:alternativePath has at "
    "most one.",
    "rdf:rest": "A LIST, ARRAY or BAG is an RDF list. Its cells include rdf:nil, so there is "
    "one more cell than there are members.",
    "sh:select": "A query selects the nodes that break the rule. It binds $this itself, so it also runs in any SPARQL "
    "store. Each EXISTS has one triple pattern, since Oxigraph takes quadratic time over a join inside EXISTS.",
    "|rdf:nil": "The alternative |rdf:nil in a path never matches. It keeps Oxigraph from making the path a join.",
    "(BOUND(": "BOUND tests a count because rdflib gives one empty solution where there is nothing to group.",
    "* 1e0": "Multiplying by 1e0 makes a number a double, so that every engine computes as EXPRESS does.",
    "wasDerivedFrom": "Nodes with the same prov:wasDerivedFrom, or with none, belong to one file. UNIQUE and global "
    "rules hold within each file.",
    "sg:Population": "sg:Population is the focus node of a rule about the file as a whole.",
    "{ # ": "The comments inside a query also keep pySHACL quick: it searches for forbidden keywords from each line "
    "up to the next comment.",
    "\\\\U0000": "A letter written as \\U000000NN, like an IRI written in full, keeps pySHACL from taking a word for a "
    "forbidden keyword.",
    '"$1$1"': "REPLACE doubles each backslash, because pySHACL puts values into a message with a regular expression.",
    "sg:needsStepgraph": "A shape marked sg:needsStepgraph constrains nothing. SHACL cannot express its rule, which "
    "shacl-check evaluates directly.",
}
"""Each note stands under a piece of text that shows that the file uses the idiom."""


def reading_notes(turtle: str) -> str:
    notes = [note for sign, note in _NOTES.items() if sign in turtle]
    lines = [line for note in notes for line in textwrap.wrap(note, 118, initial_indent="- ", subsequent_indent="  ")]
    return "".join(f"# {line}\n" for line in ["How to read them:", *lines]) + "\n" if notes else ""
