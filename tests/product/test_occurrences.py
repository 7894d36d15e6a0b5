"""AP242's occurrences and paths of usages, and shapes that are in files of other formats."""

import pytest

import stepgraph
from tests.product.assemblies import write_assembly
from tests.product.physical.cad_files import CadFile, rows_of

OCCURRENCES = """
#50=PRODUCT_DEFINITION_OCCURRENCE('B1','Bolt 1',$,{BOLT},$);#51=PRODUCT_DEFINITION_OCCURRENCE('B2',$,$,{BOLT},#52);
#52=MEASURE_WITH_UNIT(COUNT_MEASURE(3.),#53);#53=CONTEXT_DEPENDENT_UNIT(#4,'each');
#60=NEXT_ASSEMBLY_USAGE_OCCURRENCE('U1','','',{SUB},#50,'X1');#61=NEXT_ASSEMBLY_USAGE_OCCURRENCE('U2','','',{SUB},#51,$);
#62=NEXT_ASSEMBLY_USAGE_OCCURRENCE('U3','','',{TOP},{SUB},'S');
#63=MULTI_LEVEL_REFERENCE_DESIGNATOR('M','','',*,*,$,(#62,#60));
#70=PROPERTY_DEFINITION('torque',$,#50);#71=PROPERTY_DEFINITION_REPRESENTATION(#70,#72);
#72=REPRESENTATION('',(#73),#74);#73=DESCRIPTIVE_REPRESENTATION_ITEM('','25 Nm');#74=REPRESENTATION_CONTEXT('','');
"""


def test_a_usage_of_an_occurrence_is_a_component_and_a_path_adds_none(tmp_path):
    file = write_assembly(tmp_path / "a.stp", parts=["TOP", "SUB", "BOLT"], more=OCCURRENCES)
    assert rows_of(file, "bom", "level", "part", "quantity", "designators") == [
        (0, "TOP", 1, None),
        (1, "SUB", 1, "S"),
        (2, "BOLT", 4, "B2, X1"),
    ]
    assert rows_of(file, "part-properties", "part", "value", "usage") == [("BOLT", "25 Nm", "X1 in SUB")]
    report = stepgraph.check(file)
    assert [finding.message for finding in report.findings if finding.severity == "violation"] == []
    stepgraph.convert(file, tmp_path / "a.nt")
    lost = stepgraph.export(tmp_path / "a.nt", tmp_path / "b.stp").not_carried
    assert any(".occurrence_id is not carried" in loss.message for loss in lost)


@pytest.mark.parametrize("name", ["gear.jt", "Gear.CATPart", "gear.prt.3"])
def test_a_shape_in_another_format_is_a_missing_file_until_its_step_file_is_given(tmp_path, name):
    write_assembly(tmp_path / "top.stp", [("TOP", "GEAR"), ("TOP", "PIN")], files={"GEAR": name, "PIN": "pin.pdf"})
    assert rows_of(tmp_path, "missing-files", "missing", "part") == [(name, "GEAR")]
    write_assembly(tmp_path / "gear.stp", [("GEAR", "TOOTH")])
    assert rows_of(tmp_path, "missing-files", "missing") == []
    assert rows_of(tmp_path, "bom", "part") == [("TOP",), ("GEAR",), ("TOOTH",), ("PIN",)]


def test_the_native_source_of_a_part_that_has_its_bodies_is_not_missing(tmp_path):
    file = CadFile()
    source = file.add(f"""DOCUMENT_FILE('gear.sldprt','','',{file.add("DOCUMENT_TYPE('')")},'',$)""")
    file.add(f"APPLIED_DOCUMENT_REFERENCE({source},'',({file.part('GEAR', file.block()).view}))")
    assert file.rows(tmp_path, "missing-files", "missing") == []
