"""Fuzz UVL and option formulas: python fuzz/uvl.py WORK_FOLDER -max_total_time=600

Needs atheris. Each input must give a graph or an error that names the file. WORK_FOLDER keeps the inputs found.
"""

import sys
from pathlib import Path

import atheris
import harness

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

with atheris.instrument_imports(include=["stepgraph.documents.families"]):
    from tests.documents.families.any_model import MODEL, check_any_model

if __name__ == "__main__":
    seeds = [MODEL, "imports\n\ta.b as c\nfeatures\n\tR\n\t\tor\n\t\t\tc.D\n", 'not A or ("B 1" -> C) and D']
    harness.run(check_any_model, harness.seeded_folder(__doc__, seeds), "-timeout=10")
