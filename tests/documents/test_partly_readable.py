"""Files of which a part is faulty, lies in another file, or is written in another schema."""

import io
import random

import pytest
import rdflib

from stepgraph import InputError, Options, check, convert, documents, export, part21, to_graph
from stepgraph.base.values import Ref, Typed
from stepgraph.rdf.namespaces import SG
from tests.part21.invariants import check_recovery
from tests.support import step_text

CONTEXTS = "#1=APPLICATION_CONTEXT('x');\n#2=PRODUCT_CONTEXT('',#1,'mechanical');\n"
BOLT = "#20=PRODUCT('B','Bolt',$,(#2));"
SHOP = "SCHEMA shop; ENTITY product; name : STRING; price : INTEGER; WHERE wr1 : price < 10; END_ENTITY; END_SCHEMA;"


def saved(folder, text):
    path = folder / "test.stp"
    path.write_text(text)
    return path


def products(path, **settings):
    warnings = []
    document = documents.read_one(path, Options(on_warning=warnings.append, **settings))
    return [(product["id"], product["name"]) for product in document.mim.extent("product")], warnings


@pytest.mark.parametrize(
    ("record", "read"),
    [
        ("#9=PRODUCT('A','Bob's part',$,(#2));", [("A", "Bob's part")]),
        ("#9=PRODUCT('A','the 'big' one',$,(#2));", [("A", "the 'big' one")]),
        ("#9=PRODUCT('A',unquoted,$,(#2));", [("A", None)]),
        ("#9=PRODUCT('A','Axle',$,(#2))", [("A", "Axle")]),
        ("#9=PRODUCT('A','Axle',$,(#2);", [("A", "Axle")]),
        ("#9=PRODUCT('A','Axle,$,(#2));", [("A", None)]),
        ("#9=DIRECTION('',(-1.#IND,0.,0.));", []),
        ("#9=DIRECTION('',(nan,1.E999,0.));", []),
        ("#9=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI,.METRE.));", []),
        ("#9=;", []),
        ("#9 PRODUCT('A','Axle',$,(#2));", [("A", "Axle")]),
        ("9=PRODUCT('#9','Axle',$,(#2));", []),
        ("#A=PRODUCT('#9','Axle',$,(#2));", []),
    ],
)
def test_a_faulty_record_is_one_warning_or_one_violation(tmp_path, record, read):
    path = saved(tmp_path, step_text(f"{CONTEXTS}{record}\n{BOLT}"))
    found, [warning] = products(path)
    assert found == [*read, ("B", "Bolt")]
    assert "#9" in warning.message
    assert rdflib.Literal("Bolt") in set(to_graph(path, level="both").objects())
    assert [finding.rule for finding in check(path).violations] == ["file.SYNTAX"]


def test_many_faulty_records_are_counted(tmp_path):
    records = "".join(f"#{number}=DIRECTION('',(1.#INF,0.));\n" for number in range(1, 31))
    _, warnings = products(saved(tmp_path, step_text(records)))
    assert len(warnings) == 11
    assert "20 more records" in warnings[-1].message


def test_a_truncated_file_is_still_refused(tmp_path):
    with pytest.raises(InputError, match="truncated"):
        products(saved(tmp_path, step_text(CONTEXTS + BOLT).partition("Bolt")[0]))


def test_a_line_may_break_anywhere(tmp_path):
    text = step_text(CONTEXTS + BOLT).replace("\n", "")
    for position in range(1, len(text)):
        file = part21.parse(f"{text[:position]}\r\n{text[position:]}".encode(), "f")
        assert (file.check_syntax(), file.diagnostics) == ([], [])
        assert list(file.records()) == list(part21.parse(text.encode(), "f").records())


def linked(records):
    links = "ANCHOR;<bolt>=#20;ENDSEC;REFERENCE;#99=<other.stp#context>;@5=<other.stp#text>;ENDSEC;"
    return step_text(CONTEXTS + records).replace("DATA;", links + "DATA;")


def test_the_link_sections_come_back_from_a_graph(tmp_path):
    convert(saved(tmp_path, linked("#20=PRODUCT('B','Bolt',$,(#99));")), graph := tmp_path / "a.ttl", level="both")
    result = export(graph, stream := io.BytesIO())
    assert "ANCHOR;\n<bolt>=#20;\nENDSEC;\nREFERENCE;\n#99=<other.stp#context>;\nENDSEC;" in stream.getvalue().decode()
    assert (result.not_carried, result.report.violations) == ([], [])


def test_an_export_of_the_arm_names_the_link_sections_as_lost(tmp_path):
    result = export(saved(tmp_path, linked(BOLT)), io.BytesIO(), level="arm")
    lost = [loss.message.partition(" section is not carried")[0] for loss in result.not_carried]
    assert lost[-2:] == ["the ANCHOR", "the REFERENCE"]


def test_an_export_says_that_it_joins_data_sections(tmp_path):
    text = step_text(CONTEXTS + "ENDSEC;DATA('second',('SHOP'));#30=PRODUCT('B',3);")
    (loss,) = export(saved(tmp_path, text), io.BytesIO()).not_carried
    assert loss.message.startswith("the DATA sections are written as one")


def test_what_lies_outside_the_file_is_no_violation(tmp_path):
    records = "#20=PRODUCT(@5,@A_NAME,$,(#99));#21=PRODUCT('C','c',$,(#A_CONTEXT));#22=PRODUCT(7,@5,$,(#98));"
    report = check(saved(tmp_path, linked(records)))
    found = {(finding.instance, finding.rule) for finding in report.violations if finding.level == "mim"}
    assert found == {("#22", "product.id"), ("#22", "product.frame_of_reference")}
    assert {finding.instance for finding in report.violations} == {"#22"}
    assert any("REFERENCE" in entry.what for entry in report.not_checked)


def test_a_rule_that_reads_an_instance_of_another_file_is_not_checked(tmp_path):
    schema = "SCHEMA s; ENTITY a; next : OPTIONAL a; WHERE wr1 : EXISTS(next.next); END_ENTITY; END_SCHEMA;"
    (tmp_path / "s.exp").write_text(schema)
    text = step_text("#1=A(#9);#2=A($);", "S").replace("DATA;", "REFERENCE;#9=<b.stp#a>;ENDSEC;DATA;")
    report = check(saved(tmp_path, text), options=Options(schemas=[tmp_path / "s.exp"]))
    assert [finding.instance for finding in report.violations] == ["#2"]
    assert [entry.count for entry in report.not_checked if entry.what == "a.WR1"] == [1]


def test_references_and_anchors_reach_the_graph_and_are_written_back(tmp_path):
    text = linked("#20=PRODUCT('B','Bolt',$,(#99));#21=A(#98,#99,#20,'#97');")
    graph = to_graph(saved(tmp_path, text))
    [(node, uri)] = graph.subject_objects(rdflib.URIRef(SG + "externalResource"))
    assert (node.endswith("/mim/99"), str(uri)) == (True, "other.stp#context")
    anchored = graph.subjects(rdflib.URIRef(SG + "anchor"), rdflib.Literal("bolt"))
    assert {node[-6:] for node in anchored} == {"mim/20", "arm/20"}
    file, stream = part21.parse(text.encode(), "f"), io.BytesIO()
    assert (file.missing_references(), file.referrers(99)) == ({21: [98]}, [20, 21])
    part21.write(stream, file.header, file.records(), file.link_sections())
    again = part21.parse(stream.getvalue(), "f")
    assert (again.anchors, again.external_references[99].uri) == ({"bolt": 20}, "other.stp#context")


@pytest.mark.parametrize("shop_first", [False, True])
def test_a_data_section_is_read_by_its_own_schema_or_not_at_all(tmp_path, shop_first):
    sections = [f"DATA('A',('AUTOMOTIVE_DESIGN'));{CONTEXTS}{BOLT}", "DATA('B',('SHOP'));#30=PRODUCT('soap',12);"]
    text = step_text("", "AUTOMOTIVE_DESIGN','SHOP")
    path = saved(tmp_path, text.replace("DATA;", "ENDSEC;".join(sections[:: -1 if shop_first else 1])))
    found, [warning] = products(path)
    assert found == [("B", "Bolt")]
    assert "SHOP" in warning.message
    assert check(path).violations == []
    (tmp_path / "shop.exp").write_text(SHOP)
    report = check(path, options=Options(schemas=[tmp_path / "shop.exp"]))
    assert [(finding.instance, finding.rule) for finding in report.violations] == [("#30", "product.WR1")]


def test_record_texts_hide_numbers_and_layout():
    file = part21.parse(
        step_text("#1=a( 'it''s;#3', /* #4 */ #02,(1.,#1));#2=B(1 2,#1);#3=C('x');").encode(), "f", recover=True
    )
    first, second, third = file.record_texts()
    assert first == (1, b"A('',#,(1.,#))", b"it's;#3", [2, 1])
    assert (second.number, second.references) == (2, [1])
    assert (file.text(2), file.text(3)) == ("#2=B(1 2,#1);", "#3=C('x');")
    assert third == (3, b"C(')", b"x", [])


def test_a_typed_list_that_lacks_its_inner_brackets_keeps_its_members():
    file = part21.parse(step_text("#1=A(PAIR(#1,#2),SIZE(1.#IND));").encode(), "f", recover=True)
    assert file.record(1).parts == (("a", (Typed("pair", (Ref(1), Ref(2))), None)),)
    assert len(file.check_syntax()) == 1


@pytest.mark.parametrize("large", [1, 10**9])
def test_any_damage_is_refused_or_leaves_a_file_whose_records_all_read(monkeypatch, large):
    monkeypatch.setattr("stepgraph.part21.exchange.LARGE", large)
    monkeypatch.setattr("stepgraph.part21.sections.LARGE_IN_BYTES", large)
    records = "#3=(A(1.,'it''s')B((#1,#2),T(.X.)));/* ; */\n#4=C('\\X2\\00E9\\X0\\',$,*,(#3,#9));\n"
    chance, opened = random.Random(large), 0
    for _ in range(600):
        damaged = list(CONTEXTS + records + BOLT)
        for _ in range(chance.randint(1, 3)):
            damaged[chance.randrange(len(damaged))] = chance.choice(["", "/*", "*/", *"'();,=#\n 1.A$\\"])
        opened += check_recovery(step_text("".join(damaged)).encode())
    assert opened > 400
