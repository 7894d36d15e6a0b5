import stepgraph
from tests.geometry.solids import BRACKET, with_records


def test_unset_names_and_empty_middle_names_are_common_but_a_part_s_name_is_not(tmp_path):
    records = "#9001=FILL_AREA_STYLE($,(#9002));#9002=FILL_AREA_STYLE_COLOUR('',#9003);#9003=COLOUR_RGB('',0.,0.,0.);"
    text = with_records(BRACKET.replace("'plate','plate'", "'plate',$"), records + "#9004=PERSON('1','A',$,(),$,$);")
    (tmp_path / "a.stp").write_text(text)
    found = {
        each.rule: each.common_cause for each in stepgraph.check(tmp_path / "a.stp").violations if not each.repeats
    }
    common = dict.fromkeys(["fill_area_style.name", "person.middle_names"], "common practice")
    assert found == {"product.name": None, **common}
