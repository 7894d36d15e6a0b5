from pathlib import Path

from tools.rig.step_file import step_file
from tools.rig.workbook import workbook

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"

(EXAMPLES / "rig.stp").write_bytes(step_file())
(EXAMPLES / "rig.xlsx").write_bytes(workbook())
