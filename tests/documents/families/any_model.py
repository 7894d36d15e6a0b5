"""What must hold for any text that is given as UVL or as a formula. The fuzz target shares it."""

from contextlib import suppress

from stepgraph import InputError, Limits, Options
from stepgraph.documents.families.option_formulas import parse_formula
from stepgraph.documents.families.uvl_document import UvlDocument
from stepgraph.documents.sources import Source

MODEL = """namespace Bike
include
    Boolean.group-cardinality
features
    "City bike" {abstract, weight 12.5, tags ['a', 'b'], constraint Bell => Light}  // the root
        mandatory
            Frame {description "low // step"}
                alternative
                    Steel
                    Alloy
        /* any two
           or three */
        [2..3]
            Boolean Bell
            Light
            Rack
            Lock
constraints
    !Rack | Steel
    (Lock <=>
        !Alloy) | Bell & Light
"""


def check_any_model(data):
    options = Options(limits=Limits(tree_rows=2000), on_warning=lambda warning: None)
    with suppress(InputError):
        parse_formula(data.decode(errors="replace"), options.limits)
    try:
        document = UvlDocument(Source("any.uvl", data=data), data, options)
    except InputError as error:
        failure = error
    else:
        assert "#Product_class>" in "".join(document.triples())
        return
    assert failure.file == "any.uvl"
