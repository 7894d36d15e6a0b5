"""The published shapes, in engines that know nothing of stepgraph."""

import pytest
import rdflib
from rdflib import RDF, SH
from rdflib.plugins.sparql.processor import SPARQLProcessor

from stepgraph import convert
from stepgraph.base import bundled
from stepgraph.rdf.shacl.generator import compiled_rule
from stepgraph.schemas import bundled_arm, bundled_mim
from stepgraph.validation import check
from tests.support import EXAMPLES
from tests.validation.helpers import CASES, RULE, our_results, published_shapes, results_of, stock_results


@pytest.mark.parametrize(
    ("path", "level"),
    [
        (CASES / "arm-plain-version-of-information.stp", "arm"),
        (CASES / "arm-abstract-information-product.stp", "arm"),
        (CASES / "arm-successor-of-other-kind.stp", "arm"),
        (EXAMPLES / "pump-faulty.stp", "arm"),
        (EXAMPLES / "pump-faulty.stp", "both"),
    ],
    ids=lambda value: getattr(value, "stem", value),
)
def test_stock_pyshacl_reaches_our_findings(path, level):
    ours = our_results(check(path), None if level == "both" else level)
    assert stock_results(path, published_shapes(), level) == ours != set()


def test_stock_pyshacl_needs_no_patch_of_rdflib(monkeypatch, prepared_queries):
    monkeypatch.setattr(SPARQLProcessor, "query", prepared_queries)
    path = CASES / "arm-successor-of-other-kind.stp"
    assert stock_results(path, published_shapes(), "arm") == our_results(check(path), "arm") != set()


def test_an_independent_engine_reaches_our_findings(tmp_path):
    shifty = pytest.importorskip("shifty", reason="needs pyshifty, of the bench extra")
    convert(EXAMPLES / "pump-faulty.stp", tmp_path / "graph.ttl", level="both")
    shapes = "".join(path.read_text(encoding="utf-8") for path in sorted(bundled.SHAPES.glob("*.ttl")))
    _, report_graph, _ = shifty.validate((tmp_path / "graph.ttl").read_text(encoding="utf-8"), shapes)
    assert results_of(report_graph, published_shapes()) == our_results(check(EXAMPLES / "pump-faulty.stp"))


def test_every_bundled_rule_is_portable_unless_it_adds_up_or_compares_lists():
    every = [compiled_rule(rule, level) for level in (bundled_arm(), bundled_mim()) for rule in level.schema.rules()]
    others = [(support.id, support.reason) for support in every if support.status != "portable"]
    assert [(rule, reason) for rule, reason in others if not reason.startswith("knots_fit ")] == [
        ("multi_level_reference_designator.UR1", "it compares two aggregates member by member")
    ]
    assert {support.id for support in every} <= {str(rule) for rule in published_shapes().objects(None, RULE)}


def test_every_shape_with_a_target_has_an_iri_and_a_rule():
    shapes = published_shapes()
    for shape in {*shapes.subjects(SH.targetClass), *shapes.subjects(SH.targetNode)}:
        assert isinstance(shape, rdflib.URIRef)
        assert len(list(shapes.objects(shape, RULE))) == len(list(shapes.objects(shape, RDF.type))) == 1
