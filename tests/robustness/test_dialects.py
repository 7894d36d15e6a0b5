"""AP203 edition 1 writes some entities otherwise than the bundled MIM declares them."""

import io

import pytest

import stepgraph
from stepgraph import Options, documents
from tests.support import step_text

AP203, AP214 = "CONFIG_CONTROL_DESIGN", "AUTOMOTIVE_DESIGN"
MOMENTS = """
#1=COORDINATED_UNIVERSAL_TIME_OFFSET(0,$,.AHEAD.);
#2=LOCAL_TIME(0,0,0.,#1);
#3=CALENDAR_DATE(2020,1,1);
#4=CALENDAR_DATE(2030,1,1);
#5=DATE_AND_TIME(#3,#2);
#6=DATE_AND_TIME(#4,#2);
"""
SIMPLE = "#7=DATED_EFFECTIVITY('e',#5,#6);"
COMPLEX = "#7=(DATED_EFFECTIVITY(#5,#6)EFFECTIVITY('e')SERIAL_NUMBERED_EFFECTIVITY('1',$));"


def read(records, schema):
    source = documents.Source("a.stp", data=step_text(records, schema).encode())
    return documents.read(source, Options(on_warning=lambda warning: None))


@pytest.mark.parametrize("record", [SIMPLE, COMPLEX])
@pytest.mark.parametrize(("schema", "start"), [(AP203, 5), (AP214, 6)])
def test_the_start_is_where_the_protocol_writes_it(record, schema, start):
    document = read(MOMENTS + record, schema)
    effectivity = document.mim.find(7)
    slot = effectivity.type.by_name["effectivity_start_date"]
    assert effectivity.values[effectivity.type.positions[slot]].number == start
    assert not document.warnings


@pytest.mark.parametrize("record", [SIMPLE, COMPLEX])
def test_the_file_comes_back_in_its_own_order(tmp_path, record):
    (tmp_path / "a.stp").write_text(step_text(MOMENTS + record, AP203))
    stepgraph.convert(tmp_path / "a.stp", tmp_path / "a.nt", level="mim")
    written = io.BytesIO()
    stepgraph.export(tmp_path / "a.nt", written)
    assert record in written.getvalue().decode().splitlines()


def test_an_entity_with_other_supertypes_is_warned_of_once():
    records = "#1=DIMENSIONAL_EXPONENTS(2.,0.,0.,0.,0.,0.,0.);#2=AREA_UNIT(#1);#3=(AREA_UNIT()NAMED_UNIT(#1));"
    (warning,) = read(records, AP203).warnings
    assert "area_unit is a named unit" in warning.message
    assert "--schema" in warning.message
    assert not read(records, AP214).warnings
