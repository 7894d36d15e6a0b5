"""Measures stepgraph beside its peers, and prints the tables as Markdown. It needs the `bench` extra and a Unix."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.inputs import ROOT, Inputs
from benchmarks.measuring import BenchmarkError, Meter, shacl_check
from benchmarks.rows import MAIN_ROWS, ROWS
from benchmarks.tables import Comparison, Growth, report


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--corpus", type=Path, help="a folder with real files in cad/ and long forms in schemas/")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=MAIN_ROWS, metavar="ROW", help="any of: %(choices)s")
    parser.add_argument("--all", action="store_true", help="measure every row")
    parser.add_argument(
        "--other",
        type=Path,
        metavar="BIN",
        help="the folder with the programs of another installed stepgraph, to compare with",
    )
    parser.add_argument("--scale", type=float, default=1, help="multiplies the size of each generated input")
    parser.add_argument("--repeats", type=int, default=5, help="the most runs of a command")
    parser.add_argument("--patience", type=float, default=12, help="repeat no command that has run for these seconds")
    parser.add_argument(
        "--cap", type=float, default=40, help="stop a peer after these seconds; pySHACL gets 4 times that"
    )
    parser.add_argument("--scratch", type=Path, help="where the temporary folder is made; it takes a few GB")
    given = parser.parse_args()
    if min(given.scale, given.repeats, given.patience, given.cap) <= 0:
        parser.error("--scale, --repeats, --patience and --cap must be above 0")
    if given.other and not (given.other / "stepgraph").is_file():
        parser.error(f"--other must be a folder with a stepgraph program in it, which {given.other} is not")
    return given


def main() -> int:
    given = arguments()
    results: list[Comparison | Growth | str] = []
    unmeasured = []
    with tempfile.TemporaryDirectory(prefix="stepgraph-benchmarks-", dir=given.scratch) as scratch:
        meter = Meter(Path(scratch), given.repeats, given.patience, given.cap, given.other)
        inputs = Inputs(meter, given.corpus, given.scale)
        try:
            meter.run(shacl_check(ROOT / "examples" / "pump-faulty.stp"))  # This caches the bundled schemas.
            for name in ROWS if given.all else given.rows:
                try:
                    results.extend(ROWS[name](meter, inputs))
                except BenchmarkError as error:
                    unmeasured.append(f"`{name}` was not measured: {error}")
        except KeyboardInterrupt:
            unmeasured.append("The run was interrupted.")
    print("\n".join(report([*results, *unmeasured])))
    return 1 if unmeasured else 0


if __name__ == "__main__":
    sys.exit(main())
