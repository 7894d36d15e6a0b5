"""The command line that the targets share: a folder for the inputs, then libFuzzer's own options."""

import sys
from pathlib import Path

import atheris


def seeded_folder(usage, seeds):
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(usage)
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (folder / f"seed-{number}").write_bytes(seed.encode() if isinstance(seed, str) else seed)
    return folder


def run(check, folder, *options, **settings):
    atheris.Setup([sys.argv[0], *options, f"-artifact_prefix={folder}/", *sys.argv[1:]], check, **settings)
    atheris.Fuzz()
