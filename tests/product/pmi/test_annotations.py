"""Tolerances, dimensions and datums in the forms that different exporters and protocols write."""

import json

import pytest

import stepgraph
from stepgraph import Options, documents
from stepgraph.facts.pmi import read_pmi
from stepgraph.product.named import find
from stepgraph.rdf.namespaces import DEFAULT_BASE
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.sparql.results import text_of
from stepgraph.rdf.writing import to_store
from tests.mapping.helpers import CONTEXTS, part
from tests.support import CORPUS, EXAMPLES, needs_shared, step_text

FLANGE = EXAMPLES / "flange.stp"
SHAPE = (
    CONTEXTS
    + part(10, "P")
    + """
#13=PRODUCT_DEFINITION_SHAPE('',$,#12);
#14=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
#15=(CONVERSION_BASED_UNIT('INCH',#16)LENGTH_UNIT()NAMED_UNIT(#17));
#16=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#14);#17=DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);
#18=(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.));#19=GEOMETRIC_REPRESENTATION_CONTEXT('','',3);
#20=ADVANCED_FACE('',(),$,.T.);#21=ADVANCED_FACE('',(),$,.T.);#22=EDGE_CURVE('',$,$,$,.T.);
#23=SHAPE_REPRESENTATION('',(#20,#21,#22),#19);
#30=DATUM_FEATURE('Base',$,#13,.T.);#31=GEOMETRIC_ITEM_SPECIFIC_USAGE('',$,#30,#23,#20);
#32=DATUM('',$,#13,.F.,'A');#33=DATUM('',$,#13,.F.,'B');#34=DATUM('',$,#13,.F.,'C');
#35=SHAPE_ASPECT_RELATIONSHIP('',$,#30,#32);
#40=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.01),#15);#41=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(12.7),#14);
#42=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.),#14);
"""
)
OLDER = """
#100=(GEOMETRIC_TOLERANCE('',$,#40,#101)GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE((#105,#106))
  MODIFIED_GEOMETRIC_TOLERANCE(.LEAST_MATERIAL_CONDITION.)POSITION_TOLERANCE());
#101=SHAPE_ASPECT('Slot',$,#13,.T.);#102=PROPERTY_DEFINITION('',$,#101);
#103=SHAPE_DEFINITION_REPRESENTATION(#102,#104);#104=SHAPE_REPRESENTATION('',(#21,#22),#19);
#105=REFERENCED_MODIFIED_DATUM(2,#34,.MAXIMUM_MATERIAL_CONDITION.);#106=DATUM_REFERENCE(1,#107);
#107=COMMON_DATUM('',$,#13,.F.,'A-B');
#108=SHAPE_ASPECT_RELATIONSHIP('',$,#107,#32);#109=SHAPE_ASPECT_RELATIONSHIP('',$,#107,#33);
"""
COMMON = """
#100=TOTAL_RUNOUT_TOLERANCE('',$,#41,#30,(#101));#101=DATUM_SYSTEM('',$,#13,.F.,(#102,#105));
#102=DATUM_REFERENCE_COMPARTMENT('',$,#13,.F.,COMMON_DATUM_LIST((#104,#103)),$);
#103=DATUM_REFERENCE_ELEMENT('',$,#13,.F.,#32,(SIMPLE_DATUM_REFERENCE_MODIFIER(.MAXIMUM_MATERIAL_REQUIREMENT.)));
#104=DATUM_REFERENCE_ELEMENT('',$,#13,.F.,#33,$);
#105=DATUM_REFERENCE_COMPARTMENT('',$,#13,.F.,#34,(#106,SIMPLE_DATUM_REFERENCE_MODIFIER(.TRANSLATION.)));
#106=DATUM_REFERENCE_MODIFIER_WITH_VALUE(.CIRCULAR_OR_CYLINDRICAL.,#41);
"""
WHOLE = """#100=(GEOMETRIC_TOLERANCE('',$,#41,#13)SURFACE_PROFILE_TOLERANCE()
  UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE(#40));"""
ON_SIZE = """
#100=(GEOMETRIC_TOLERANCE('',$,#42,#101)GEOMETRIC_TOLERANCE_WITH_MAXIMUM_TOLERANCE(#41)
  GEOMETRIC_TOLERANCE_WITH_MODIFIERS((.FREE_STATE.,.MAXIMUM_MATERIAL_REQUIREMENT.))STRAIGHTNESS_TOLERANCE());
#101=DIMENSIONAL_SIZE_WITH_DATUM_FEATURE('Pin',$,#13,.T.,#101,'diameter');
#102=ITEM_IDENTIFIED_REPRESENTATION_USAGE('',$,#101,#23,SET_REPRESENTATION_ITEM((#20,#21)));
#103=DRAUGHTING_MODEL_ITEM_ASSOCIATION('',$,#101,#23,#22);
#104=TOLERANCE_ZONE('',$,#13,.F.,(#100),#105);#105=TOLERANCE_ZONE_FORM('cylindrical or circular');
"""
PER_AREA = """
#100=(FLATNESS_TOLERANCE()GEOMETRIC_TOLERANCE('',$,#40,#101)GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT(.SQUARE.,$)
  GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT(#41));
#101=COMPOSITE_SHAPE_ASPECT('',$,#13,.T.);#102=SHAPE_ASPECT_RELATIONSHIP('',$,#101,#30);
#103=SHAPE_ASPECT_RELATIONSHIP('',$,#101,#101);
"""
IN_METRES = """
#100=FLATNESS_TOLERANCE('',$,#101,#30);#101=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.5E-6),#102);
#102=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT($,.METRE.));
"""
TOLERANCES = {
    "older": (OLDER, 0.254, "A-B|C", "⌖ | 0.01 Ⓛ | A-B | C Ⓜ", "Slot: face #21, edge #22"),
    "common": (COMMON, 12.7, "B-A|C", "⌰ | 12.7 | B-A Ⓜ | C ▷ [⌀12.7]", "Base: face #20"),
    "whole": (WHOLE, 12.7, "", "⌓ | 12.7 Ⓤ 0.254", "the whole part"),
    "on a size": (ON_SIZE, 0, "", "⏤ | ⌀0 Ⓜ Ⓕ ⌀12.7 MAX", "Pin: faces #20 #21"),
    "per area": (PER_AREA, 0.254, "", "⏥ | 0.01/0.5\N{MULTIPLICATION SIGN}0.5", "face #20"),
    "a list without its type": (
        COMMON.replace("COMMON_DATUM_LIST((#104,#103))", "(#104,#103)"),
        *(12.7, "B-A|C", "⌰ | 12.7 | B-A Ⓜ | C ▷ [⌀12.7]", "Base: face #20"),
    ),
    "in metres": (IN_METRES, 0.0025, "", "⏥ | 0.0000025", "Base: face #20"),
    "no subtype": ("#100=GEOMETRIC_TOLERANCE('wobble',$,$,#30);", None, "", "wobble | ?", "Base: face #20"),
}


def written(folder, data):
    path = folder / "part.stp"
    path.write_text(step_text(SHAPE + data), encoding="utf-8")
    return path


def dataset_of(path):
    return LocalDataset(to_store(documents.read_one(path, Options()).triples("arm")), DEFAULT_BASE)


def plain_rows(dataset, name):
    """The answer of the published query file alone."""
    result = dataset.select(find(name).text)
    return [dict(zip(result.columns, map(text_of, row), strict=True)) for row in result.rows]


def exported(path):
    stepgraph.convert(path, path.with_suffix(".nt"))
    result = stepgraph.export(path.with_suffix(".nt"), path.with_name("again.stp"), force=True)
    return read_pmi(dataset_of(path.with_name("again.stp"))), [loss.message for loss in result.not_carried]


@pytest.mark.parametrize("case", TOLERANCES)
def test_a_tolerance(tmp_path, case):
    data, value, datums, frame, feature = TOLERANCES[case]
    path = written(tmp_path, data)
    dataset = dataset_of(path)
    (found,) = read_pmi(dataset).tolerances
    assert (found.part, found.instance, found.value_mm) == ("P", "#100", value)
    assert ("|".join(found.datums), found.frame, found.feature.text) == (datums, frame, feature)
    (plain,) = plain_rows(dataset, "tolerances")
    assert (plain["part"], plain["type"], plain["datums"]) == ("P", found.type, datums)
    assert plain["value_mm"] == "" if value is None else float(plain["value_mm"]) == pytest.approx(value)
    (again,) = exported(path)[0].tolerances
    assert (again.part, again.frame, again.modifiers, again.value_mm) == ("P", frame, found.modifiers, value)


def size(*items, more="", entity="DIMENSIONAL_SIZE(#30,'diameter')"):
    records = "".join(f"#{110 + index}={item};" for index, item in enumerate(items))
    listed = ",".join(f"#{110 + index}" for index in range(len(items)))
    values = "#101=DIMENSIONAL_CHARACTERISTIC_REPRESENTATION(#100,#102);"
    values += f"#102=SHAPE_DIMENSION_REPRESENTATION('',({listed}),#19);"
    return f"#100={entity};{values if items else ''}{records}{more}"


def length(name, value, unit=14):
    return f"MEASURE_REPRESENTATION_ITEM('{name}',LENGTH_MEASURE({value}),#{unit})"


def qualified(value, qualifier):
    return (
        f"(MEASURE_REPRESENTATION_ITEM()MEASURE_WITH_UNIT(LENGTH_MEASURE({value}),#14)"
        f"QUALIFIED_REPRESENTATION_ITEM((#{qualifier}))REPRESENTATION_ITEM(''))"
    )


QUALIFIERS = "#120=TYPE_QUALIFIER('minimum');#121=TYPE_QUALIFIER('maximum');#122=TYPE_QUALIFIER('average');"
DIMENSIONS = {
    "deviations in another unit": (
        size(
            length("nominal value", 1.0, 15), more="#120=PLUS_MINUS_TOLERANCE(#121,#100);#121=TOLERANCE_VALUE(#42,#41);"
        ),
        ("mm", 25.4, 0, 12.7, None, None, "⌀1 +0.5/0"),
    ),
    "qualified limits": (
        size(qualified(5.5, 120), qualified(6.5, 121), qualified(6.0, 122), more=QUALIFIERS),
        ("mm", 6, None, None, 5.5, 6.5, "⌀5.5\N{EN DASH}6.5"),
    ),
    "one limit": (size(length("upper limit", 3.0)), ("mm", None, None, None, None, 3, "⌀3 MAX")),
    "a basic angle in radians": (
        size(
            "MEASURE_REPRESENTATION_ITEM('nominal value',PLANE_ANGLE_MEASURE(0.5235987755982988),#18)",
            "DESCRIPTIVE_REPRESENTATION_ITEM('dimensional note','theoretical')",
            entity="ANGULAR_SIZE(#30,'',.SMALL.)",
        ),
        ("degree", 30, None, None, None, None, "[30°]"),
    ),
    "a modifier and a note": (
        size(
            length("nominal value", 2.0),
            "COMPOUND_REPRESENTATION_ITEM('',LIST_REPRESENTATION_ITEM((#120)))",
            "DESCRIPTIVE_REPRESENTATION_ITEM('dimensional note','4 places')",
            more="#120=DESCRIPTIVE_REPRESENTATION_ITEM('dimensional note','controlled radius');",
            entity="DIMENSIONAL_SIZE(#30,'radius')",
        ),
        ("mm", 2, None, None, None, None, "CR2 4 places"),
    ),
    "a qualified value and a list without its type": (
        size(
            qualified(3.0, 121).replace("''", "'nominal value'"),
            "COMPOUND_REPRESENTATION_ITEM('',(#123))",
            more=QUALIFIERS + "#123=DESCRIPTIVE_REPRESENTATION_ITEM('','controlled radius');",
            entity="DIMENSIONAL_SIZE(#30,'radius')",
        ),
        ("mm", 3, None, None, None, None, "CR3 MAX"),
    ),
    "no value": (size(), ("mm", None, None, None, None, None, "")),
}


def values_of(dimension):
    d = dimension
    return d.unit, d.nominal, d.lower, d.upper, d.min, d.max, d.text


@pytest.mark.parametrize("case", DIMENSIONS)
def test_a_dimension(tmp_path, case):
    data, expected = DIMENSIONS[case]
    path = written(tmp_path, data)
    dataset = dataset_of(path)
    (found,) = read_pmi(dataset).dimensions
    assert (values_of(found), found.part, found.feature.faces) == (expected, "P", (20,))
    (plain,) = plain_rows(dataset, "dimensions")
    numbers = (float(plain[name]) if plain[name] else None for name in ("nominal", "lower", "upper", "min", "max"))
    assert (plain["unit"], *numbers) == expected[:-1]
    again, lost = exported(path)
    if case == "qualified limits":
        assert any("lower_range is not carried" in message for message in lost)
    else:
        assert [values_of(dimension) for dimension in again.dimensions] == [expected]


def test_a_datum_has_its_targets_and_their_faces(tmp_path):
    targets = """
    #100=PLACED_DATUM_TARGET_FEATURE('','point',#13,.T.,'10');#101=SHAPE_ASPECT_RELATIONSHIP('',$,#100,#33);
    #102=DATUM_TARGET('','area',#13,.T.,'B2');#103=SHAPE_ASPECT_RELATIONSHIP('',$,#102,#33);
    #104=SHAPE_ASPECT('',$,#13,.T.);#105=GEOMETRIC_ITEM_SPECIFIC_USAGE('',$,#104,#23,#21);
    #106=FEATURE_FOR_DATUM_TARGET_RELATIONSHIP('',$,#104,#100);
    """
    datums = read_pmi(dataset_of(written(tmp_path, targets))).datums
    assert [(datum.label, datum.targets, datum.feature.faces) for datum in datums] == [
        ("A", (), (20,)),
        ("B", ("B2", "B10"), (21,)),
        ("C", (), ()),
    ]


def listed(path, name, **parameters):
    warnings = []
    rows = stepgraph.query(path, named=name, parameters=parameters, options=Options(on_warning=warnings.append))
    return list(rows), " ".join(warning.message for warning in warnings)


def test_the_flange_is_listed_for_its_own_id_only():
    rows, warnings = listed(FLANGE, "tolerances", part="FL-100")
    assert (len(rows), rows[2]["frame"], rows[2]["file"], warnings) == (5, "⌖ | ⌀0.25 Ⓜ | A | B Ⓜ", "flange.stp", "")
    assert listed(FLANGE, "tolerances", part="FL-101")[0] == []


def test_an_accented_id_is_matched_however_it_is_composed(tmp_path):
    path = tmp_path / "a.stp"
    path.write_text(FLANGE.read_text(encoding="utf-8").replace("FL-100", "Fl\u00e4che"), encoding="utf-8")
    assert len(listed(path, "tolerances", part="Fla\u0308che")[0]) == 5


def test_an_empty_list_and_a_value_that_does_not_convert_are_explained(tmp_path):
    path = written(
        tmp_path,
        "#100=FLATNESS_TOLERANCE('',$,#101,#30);#101=MEASURE_WITH_UNIT(LENGTH_MEASURE(2.),#102);"
        "#102=CONTEXT_DEPENDENT_UNIT(#17,'fringes');",
    )
    assert "graphic PMI" in listed(path, "dimensions")[1]
    (row,), warnings = listed(path, "tolerances")
    assert (row["value_mm"], row["frame"], row["frame_unit"]) == (None, "⏥ | 2", "fringes")
    assert "a value of #100 is left empty" in warnings


def test_a_dimension_with_two_values_is_one_dimension(tmp_path):
    path = written(tmp_path, size(length("nominal value", 25.4), length("nominal value", 1.0, 15)))
    rows, warnings = listed(path, "dimensions")
    assert [row["text"] for row in rows] == ["⌀25.4"]
    assert "#100 has several values for Diameter_size.dimension_value" in warnings


@pytest.mark.parametrize(
    ("more", "datums"),
    [
        ("", "?"),
        (
            "#101=DATUM_SYSTEM('',$,#13,.F.,(#102));"
            "#102=DATUM_REFERENCE_COMPARTMENT('',$,#13,.F.,COMMON_DATUM_LIST((#103,#106)),$);"
            "#103=DATUM_REFERENCE_ELEMENT('',$,#13,.F.,COMMON_DATUM_LIST((#104,#105,#103)),$);"
            + "".join(f"#{104 + n}=DATUM_REFERENCE_ELEMENT('',$,#13,.F.,#{32 + n},$);" for n in range(3)),
            "A-B-?-C",
        ),
    ],
)
def test_datums_that_are_missing_nested_or_their_own_members(tmp_path, more, datums):
    path = written(tmp_path, "#100=PARALLELISM_TOLERANCE('',$,#41,#30,(#101));" + more)
    assert [row["datums"] for row in listed(path, "tolerances")[0]] == [datums]


@pytest.mark.parametrize(
    ("named", "data"),
    [
        ("tolerances", "#100=FLATNESS_TOLERANCE('',$,#999,#30);"),
        ("tolerances", "#100=FLATNESS_TOLERANCE('',$,#101,#30);#101=MEASURE_WITH_UNIT(LENGTH_MEASURE(1.),#999);"),
        ("dimensions", size(length("nominal value", 1.0), more="#120=PLUS_MINUS_TOLERANCE(#999,#100);")),
        ("dimensions", size(length("nominal value", 1.0), length("upper limit", 2.0, 18))),
    ],
)
def test_a_value_that_cannot_be_used_is_named(tmp_path, named, data):
    assert "a value of #100 is left empty" in listed(written(tmp_path, data), named)[1]


def test_the_flange_needs_no_advice():
    assert stepgraph.check(FLANGE, select="advice.*").findings == []


@needs_shared
def test_a_nist_part_has_the_known_tolerances():
    name = "cad/nist_ctc_03_ap242.stp"
    known = json.loads((CORPUS / "engineering.json").read_text(encoding="utf-8"))[name]["tolerances"]
    found = read_pmi(dataset_of(CORPUS / name)).tolerances
    assert [(t.instance, t.type, list(t.datums), list(t.modifiers), t.value_mm) for t in found] == [
        (t["instance"], t["type"], t["datums"], t["modifiers"], pytest.approx(t["value_mm"])) for t in known
    ]
    assert all(tolerance.feature.faces for tolerance in found)
