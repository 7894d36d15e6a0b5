"""Files as they come, and the slips of a new user."""

import gzip
import io
import os
import shutil
import subprocess
import sys

import pytest

import stepgraph
from stepgraph import InputError, Options
from stepgraph.base.text import decode_text
from stepgraph.rdf.sparql.query_guard import check_query
from tests.support import CORPUS, EXAMPLES, needs_shared, run, step_text

PREFIXES = """
@prefix arm: <https://w3id.org/stepgraph/arm#> . @prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""


def part(name):
    return step_text(f"""
#1=APPLICATION_CONTEXT('design');
#2=PRODUCT_CONTEXT('',#1,'mechanical');
#3=PRODUCT('P-1','{name}',$,(#2));
#4=PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,(#3));""")


def converted(path, level="arm", **settings):
    warnings, output = [], io.BytesIO()
    stepgraph.convert(path, output, level=level, format="nt", options=Options(on_warning=warnings.append, **settings))
    return output.getvalue().decode(), [warning.message for warning in warnings]


def test_a_warning_that_arises_while_writing_is_not_lost(tmp_path):
    unknown = step_text(r"#1=NOT_BUNDLED('C:\parts\pump.prt');")
    (tmp_path / "a.stp").write_text(unknown)
    triples, warnings = converted(tmp_path / "a.stp", "mim")
    assert r'"C:\\parts\\pump.prt"' in triples
    assert sum("backslash" in warning for warning in warnings) == 1


@needs_shared
def test_convert_names_the_fault_of_each_syntax_case():
    cases = sorted((CORPUS / "syntax").glob("*.ifc"))
    assert len(cases) > 15
    about_schema = ("no schema is known", "the schema does not know")
    for case in cases:
        try:
            said = [
                message for message in converted(case, "mim")[1] if not any(text in message for text in about_schema)
            ]
        except InputError as error:
            said = [error.cause]
        assert bool(said) == case.name.startswith("fail_"), case.name


def test_a_stray_byte_in_utf8_is_named_with_its_line():
    _, (warning,) = decode_text("-- Werkzeug für Öl\n".encode() + b"-- caf\xe9\n", "a.exp")
    assert warning.line == 2 and "--encoding" in warning.message


def test_gzip_without_an_extension_is_found_in_a_folder(tmp_path):
    (tmp_path / "export").write_bytes(gzip.compress(part("Lid").encode()))
    (tmp_path / "log").write_bytes(gzip.compress(b"nothing"))
    triples, warnings = converted(tmp_path)
    assert '"Lid"' in triples
    assert warnings == ["skipped 1 as neither STEP nor RDF: log"]


def test_an_empty_name_is_not_the_current_folder(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    with pytest.raises(InputError, match="name of an input is empty"):
        converted("")


def test_a_base_that_is_not_text():
    with pytest.raises(InputError, match="must be an absolute IRI"):
        converted(EXAMPLES / "pump.stp", base="https://example.com/\udcff")


def test_standard_input_is_not_both_sides():
    with pytest.raises(InputError, match="only one of the two"):
        stepgraph.diff("-", "-")


def test_a_pasted_no_break_space_is_named():
    with pytest.raises(InputError, match=r"1:7: not valid SPARQL: unexpected '\\xa0'"):
        check_query("SELECT\xa0?a { ?a ?b ?c }")


def test_an_empty_mapping_table_is_refused(tmp_path):
    module = shutil.copytree(EXAMPLES / "own-module", tmp_path / "module")
    (module / "service_kit.map").write_text("")
    with pytest.raises(InputError, match=r"service_kit\.map: the file is empty"):
        converted(module / "kits.stp", schemas=[module])


def test_the_given_encoding_holds_for_a_mapping_table(tmp_path):
    module = shutil.copytree(EXAMPLES / "own-module", tmp_path / "module")
    table = module / "service_kit.map"
    table.write_text(table.read_text().replace("<= group", "<= group {group.name = 'Hřídel'}"), encoding="cp1250")
    records = "#1=SERVICE_KIT('Hřídel',$,500,());\n#2=SERVICE_KIT('other',$,500,());"
    (tmp_path / "a.stp").write_text(step_text(records), encoding="cp1250")
    triples, _ = converted(tmp_path / "a.stp", schemas=[module], encoding="cp1250")
    assert triples.count("arm#Service_kit>") == 1


def test_a_recursive_shape_gets_one_plain_warning(tmp_path):
    (tmp_path / "a.stp").write_text(part("Lid"))
    (tmp_path / "s.ttl").write_text(PREFIXES + "<a:S> a sh:NodeShape ; sh:targetClass arm:Part ; sh:node <a:S> .")
    warnings = []
    stepgraph.check(tmp_path / "a.stp", shapes=[tmp_path / "s.ttl"], options=Options(on_warning=warnings.append))
    assert ["refers to itself" in warning.message for warning in warnings] == [True]


def test_an_ill_typed_literal_is_a_finding_and_no_traceback():
    done = run("check", "-", stdin=PREFIXES + '<a:p> a arm:Part ; arm:id "x"^^xsd:integer .')
    assert (done.returncode, done.stderr) == (1, "")


@pytest.mark.parametrize("console", [{"PYTHONIOENCODING": "cp1252"}, {"LC_ALL": "C", "PYTHONUTF8": "0"}])
def test_output_is_utf8_on_any_console(console):
    command = [sys.executable, "-m", "stepgraph", "query", "-", "-q", "SELECT ?n { ?p a arm:Part ; arm:name ?n }"]
    done = subprocess.run(
        command, input=part("Корпус насоса").encode("cp1251"), env=os.environ | console, capture_output=True, check=True
    )
    assert "Корпус насоса" in done.stdout.decode()
    assert done.stderr.count(b"warning") == 1
