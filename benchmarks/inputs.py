"""Makes the inputs in a scratch folder, each only once."""

import re
from collections.abc import Callable
from pathlib import Path

from benchmarks import cad, plm
from benchmarks.measuring import BenchmarkError, Meter, stepgraph

ROOT = Path(__file__).resolve().parent.parent
_TRIPLES_PER_FAMILY = 1470


def count_lines(path: Path) -> int:
    with path.open("rb") as stream:
        return sum(1 for _ in stream)


def count_instances(path: Path) -> int:
    with path.open("rb") as stream:
        return sum(len(re.findall(rb"#\d+\s*=", line)) for line in stream)


class Inputs:
    """Every size that is asked for is multiplied by `scale`."""

    def __init__(self, meter: Meter, corpus: Path | None, scale: float) -> None:
        self._meter = meter
        self._corpus = corpus
        self._scale = scale

    def scaled(self, size: float) -> int:
        return max(1, round(size * self._scale))

    def made(self, name: str, make: Callable[[Path], object]) -> Path:
        path = self._meter.scratch / name
        if not path.exists():
            make(path)
        return path

    def in_corpus(self, name: str) -> Path:
        if self._corpus is None or not (self._corpus / name).exists():
            raise BenchmarkError(f"it needs --corpus, with {name} in it")
        return self._corpus / name

    def cad(self, megabytes: float) -> Path:
        size = self.scaled(megabytes * 1e6)
        sources = cad.plain_files(self.in_corpus("cad"))
        return self.made(f"cad-{size}.stp", lambda path: cad.join_to_size(path, sources, size))

    def cad_with_rig(self, megabytes: float) -> Path:
        """The rig's ids occur once in it, so that its workbook can name them."""
        size, rig = self.scaled(megabytes * 1e6), ROOT / "examples" / "rig.stp"
        sources = cad.plain_files(self.in_corpus("cad"))
        return self.made(f"cad-rig-{size}.stp", lambda path: cad.join_to_size(path, sources, size, [rig]))

    def copies(self, source: Path, copies: int) -> Path:
        return self.made(f"{source.stem}-{copies}.stp", lambda path: cad.join_copies(path, source, copies))

    def plm(self, triples: int) -> Path:
        """A Part 21 file whose two levels together have about that many triples."""
        families = self.scaled(triples / _TRIPLES_PER_FAMILY)
        return self.made(f"plm-{families}.stp", lambda path: plm.write_plm(path, families))

    def graph(self, triples: int) -> Path:
        """N-Triples, named as the Turtle that they also are, since every peer reads that."""
        source = self.plm(triples)
        convert = stepgraph("convert", source, "--level", "both", "--format", "nt")
        return self.made(f"{source.stem}.ttl", lambda path: self._meter.run(convert).rename(path))

    def shapes(self) -> Path:
        published = sorted((ROOT / "shapes").glob("*.ttl"))
        return self.made("shapes.ttl", lambda path: path.write_bytes(b"".join(map(Path.read_bytes, published))))
