"""Where installed schemas and the cache are kept."""

from __future__ import annotations

import os
from pathlib import Path

from stepgraph.base.options import Options


def _home(options: Options) -> Path | None:
    home = options.home or os.environ.get("STEPGRAPH_HOME")
    return Path(home).expanduser() if home else None


def installed_folder(options: Options) -> Path:
    """The folder of installed schemas. It holds plain files only, and works wherever it is copied to."""
    if home := _home(options):
        return home / "schemas"
    import platformdirs

    return platformdirs.user_data_path("stepgraph", appauthor=False) / "schemas"


def cache_folder(options: Options) -> Path:
    if home := _home(options):
        return home / "cache"
    import platformdirs

    return platformdirs.user_cache_path("stepgraph", appauthor=False)
