"""A large file is digested and written with the help of a second process, which must change nothing."""

import io

import pyoxigraph
import pytest

from stepgraph import convert
from stepgraph.base import workers
from stepgraph.part21 import fingerprint
from stepgraph.rdf import writing
from tests.support import EXAMPLES


def converted(format_):
    convert(EXAMPLES / "flange.stp", stream := io.BytesIO(), level="both", format=format_)
    return stream.getvalue()


@pytest.mark.parametrize(("abbreviated", "plain"), [("turtle", "nt"), ("trig", "nq")])
def test_the_output_is_the_same_on_one_core_and_on_two(monkeypatch, abbreviated, plain):
    expected = list(pyoxigraph.parse(converted(plain), writing.oxigraph_format(plain)))
    monkeypatch.setattr(fingerprint, "SECOND_CORE_BYTES", 1)
    monkeypatch.setattr(writing, "BATCH_CHARACTERS", 1)
    monkeypatch.setattr(writing, "BATCHES_ON_ONE_CORE", 2)
    monkeypatch.setattr(workers, "cores", lambda: 1)
    text = converted(abbreviated)
    assert text.count(b"@prefix arm:") == 1
    assert list(pyoxigraph.parse(text, writing.oxigraph_format(abbreviated))) == expected
    monkeypatch.setattr(workers, "cores", lambda: 2)
    assert converted(abbreviated) == text
