"""All that Open CASCADE does: it meshes and measures shapes, in a worker, and the results are cached.

This file imports little, so that a command without geometry does not pay for NumPy or Open CASCADE.
"""

from functools import cache
from importlib.util import find_spec

from stepgraph.base.errors import MissingExtraError


@cache
def is_installed() -> bool:
    return find_spec("OCP") is not None


def require_installed() -> None:
    if not is_installed():
        raise MissingExtraError("measuring shapes", "3d")
