"""An AP238 program gives its operations in order, with no long form installed."""

import pytest

import stepgraph
from stepgraph.product.summaries.summary_text import text_of_summaries
from tests.mapping.helpers import CONTEXTS, part
from tests.support import CORPUS, SCHEMAS, needs_shared, step_text

PROJECT = """
#20=MACHINING_PROJECT('Job','',$,(#2));#21=PRODUCT_DEFINITION_FORMATION('','',#20);#22=PRODUCT_DEFINITION('','',#21,#3);
#23=MACHINING_PROJECT_WORKPIECE_RELATIONSHIP('','workpiece','',#22,#12);
#24=PRODUCT_DEFINITION_PROCESS('machining','',#30,'');#25=PROCESS_PRODUCT_ASSOCIATION('','',#22,#24);
"""
PLANS = """
#30=MACHINING_WORKPLAN('Main','','','');#31=MACHINING_WORKPLAN('Both ends','','','');
#32=MACHINING_PROCESS_SEQUENCE_RELATIONSHIP('','',#30,#50,10.);
#33=MACHINING_PROCESS_SEQUENCE_RELATIONSHIP('','',#30,#31,2.);
#34=MACHINING_PROCESS_SEQUENCE_RELATIONSHIP('','',#31,#40,3.);
#35=MACHINING_PROCESS_SEQUENCE_RELATIONSHIP('','',#31,#37,2.);
#36=MACHINING_PROCESS_SEQUENCE_RELATIONSHIP('','',#31,#40,1.);#37=MACHINING_NC_FUNCTION('Reclamp','program stop','','');
#40=MACHINING_WORKINGSTEP('WS 1','turning','','');#41=MACHINING_OPERATION_RELATIONSHIP('','',#40,#42);
#42=FACING_TURNING_OPERATION('Face','roughing','','');#43=MACHINING_TOOL('CNMG','',(#42),#44);
#44=ACTION_RESOURCE_TYPE('turning machine cutting tool');
#45=MACHINING_TECHNOLOGY_RELATIONSHIP('','',#42,#46);#46=MACHINING_TECHNOLOGY('','turning','','');
#60=ACTION_PROPERTY('feedrate','turning',#46);#61=ACTION_PROPERTY_REPRESENTATION('feed speed','',#60,#62);
#62=MACHINING_FEED_SPEED_REPRESENTATION('feed speed',(#63),#64);#64=REPRESENTATION_CONTEXT('','');
#63=MEASURE_REPRESENTATION_ITEM('feed speed',NUMERIC_MEASURE(0.2),#65);#65=(MASS_UNIT()NAMED_UNIT(*)SI_UNIT($,.GRAM.));
#50=MACHINING_WORKINGSTEP('WS 2','machining','','');#51=MACHINING_OPERATION_RELATIONSHIP('','',#50,#52);
#52=DRILLING_OPERATION('','drilling','','');
"""
FACING = ("Face", "CNMG", "feed speed", 0.2, "gram")


def program(folder, records):
    text = step_text(CONTEXTS + part(10, "SHAFT") + records, "MODEL_BASED_INTEGRATED_MANUFACTURING_SCHEMA")
    (folder / "program.stp").write_text(text)
    return folder / "program.stp"


def operations(file, **settings):
    columns = ("part", "step", "operation", "tool", "property", "value", "unit")
    return [tuple(row[name] for name in columns) for row in stepgraph.query(file, named="operations", **settings)]


def test_nested_plans_are_numbered_through_and_a_wrong_unit_is_shown_as_written(tmp_path):
    file = program(tmp_path, PROJECT + PLANS)
    assert operations(file) == [
        ("SHAFT", 1, *FACING),
        ("SHAFT", 2, "Reclamp", None, None, None, None),
        ("SHAFT", 3, *FACING),
        ("SHAFT", 4, "WS 2", None, None, None, None),
    ]
    assert "Machining      4 steps" in text_of_summaries(stepgraph.info(file))


def test_a_plan_of_no_project_is_listed_unless_a_part_is_asked_for(tmp_path):
    file = program(tmp_path, PLANS)
    assert [row[:2] for row in operations(file)] == [(None, step) for step in (1, 2, 3, 4)]
    assert operations(file, parameters={"part": "SHAFT"}) == []


def test_a_plan_that_holds_itself_is_gone_through_once(tmp_path):
    file = program(tmp_path, PLANS + "#38=MACHINING_PROCESS_SEQUENCE_RELATIONSHIP('','',#31,#30,4.);")
    assert sorted(row[2] for row in operations(file)) == ["Face", "Face", "Reclamp", "WS 2"]


@needs_shared
@pytest.mark.parametrize("name", ["ap238_milling.stp", "ap238_toolpaths.stp"])
def test_the_long_form_gives_the_same_operations(name):
    file, full = CORPUS / "process" / name, stepgraph.Options(schemas=[SCHEMAS / "ap238e3_aim_lf.exp"])
    assert operations(file) == operations(file, options=full) != []
