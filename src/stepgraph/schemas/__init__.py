"""The schemas that a job can use: the bundled ones, those given or installed, and the choice among them."""

from stepgraph.schemas.fetchable import fetch_name
from stepgraph.schemas.folders import installed_folder
from stepgraph.schemas.installed import schema_path
from stepgraph.schemas.library import bundled_arm, bundled_mim, load_vocabulary
from stepgraph.schemas.model import Model
from stepgraph.schemas.selection import select

__all__ = [
    "Model",
    "bundled_arm",
    "bundled_mim",
    "fetch_name",
    "installed_folder",
    "load_vocabulary",
    "schema_path",
    "select",
]
