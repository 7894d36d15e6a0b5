"""Fuzz the Part 21 reader and writer: python fuzz/part21.py WORK_FOLDER -max_total_time=600

Needs atheris. WORK_FOLDER keeps the inputs found, and is seeded from examples/ and the tests' odd file.
"""

import sys
from pathlib import Path

import atheris
import harness

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

with atheris.instrument_imports(include=["stepgraph"]):
    from tests.part21.invariants import ODD_FILE, check_any_input

RECORDS_PER_SEED = 12


def seeds():
    """Short files mutate to more effect, so each example is cut into several."""
    yield ODD_FILE
    yield ODD_FILE.decode().encode("utf-16")
    for codec, word in (("cp1251", "Корпус"), ("cp932", "ソケット表"), ("gbk", "零件"), ("utf-8", "Gehäuse")):
        yield ODD_FILE.replace(b"plain", word.encode(codec))
    for path in sorted((ROOT / "examples").glob("*.stp")):
        head, _, rest = path.read_bytes().partition(b"DATA;")
        records = rest.rpartition(b"ENDSEC;")[0].split(b";\n")[:-1]
        for start in range(0, len(records), RECORDS_PER_SEED):
            body = b";\n".join(records[start : start + RECORDS_PER_SEED])
            yield head + b"DATA;" + body + b";\nENDSEC;\nEND-ISO-10303-21;\n"


def main():
    harness.run(check_any_input, harness.seeded_folder(__doc__, seeds()), "-timeout=10")


if __name__ == "__main__":
    main()
