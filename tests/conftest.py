import gc
import os
import signal
from functools import cache

import pytest
from hypothesis import HealthCheck, settings
from rdflib.plugins.sparql import prepareQuery, processor

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure():
    """A background job or `nohup` ignores these signals, and so would the commands that the tests send them to."""
    for name, handler in ("SIGINT", signal.default_int_handler), ("SIGHUP", signal.SIG_DFL):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, handler)


def pytest_collection_finish():
    """The schemas and the tests themselves live to the end, so frequent searches for garbage only cost time."""
    gc.freeze()
    gc.set_threshold(1_000_000, 10, 10)


def pytest_sessionfinish():
    """Freeing everything takes so long that a worker would be interrupted while it exits."""
    gc.freeze()


@pytest.fixture(autouse=True)
def garbage_collection():
    """`stepgraph convert` turns it off for the rest of its process, which may be the tests' own."""
    yield
    gc.enable()


@pytest.fixture(scope="session", autouse=True)
def private_user_folders(tmp_path_factory):
    """Keep the tests away from the user's installed schemas and cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STEPGRAPH_HOME", str(tmp_path_factory.mktemp("home")))
        # The tests start the commands hundreds of times, which is slow without cached bytecode.
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        # Each run of the reasoner is too short for Java's optimising compiler or its parallel collector to pay.
        java = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC "
        patch.setenv("JAVA_TOOL_OPTIONS", java + os.environ.get("JAVA_TOOL_OPTIONS", ""))
        # Otherwise NumPy starts threads in each command, which spin on the cores that other tests need.
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        yield


@pytest.fixture(scope="session", autouse=True)
def prepared_queries():
    """Stock pySHACL has rdflib parse a query again for each focus node, which takes far longer than running it.

    Gives rdflib's own method, for a test that puts it back.
    """
    run = processor.SPARQLProcessor.query
    prepared = cache(lambda text, prefixes, base: prepareQuery(text, dict(prefixes), base))

    def query(self, text, bindings=None, prefixes=None, base=None):
        query = prepared(text, tuple((prefixes or {}).items()), base) if isinstance(text, str) else text
        return run(self, query, bindings, prefixes, base)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(processor.SPARQLProcessor, "query", query)
        yield run
