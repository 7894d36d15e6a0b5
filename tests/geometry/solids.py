"""Variations on the examples that have solids. The bracket's plate is a block of 120 by 40 by 5 mm."""

import re

from tests.support import EXAMPLES

BRACKET = (EXAMPLES / "bracket.stp").read_text(encoding="utf-8")
FLANGE = (EXAMPLES / "flange.stp").read_text(encoding="utf-8")


def with_records(text, records):
    start, _, end = text.rpartition("ENDSEC;")
    return f"{start}{records}\nENDSEC;{end}"


def bracket_with_plate_placed_by(x, scale=1):
    operator = f"CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',#9001,#9002,#12,{scale}.,#13)"
    text = re.sub(r"ITEM_DEFINED_TRANSFORMATION\('','',#11,#15\)", operator, BRACKET)
    return with_records(text, f"#9001=DIRECTION('',{x});\n#9002=DIRECTION('',(0.,1.,0.));")
