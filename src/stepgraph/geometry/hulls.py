"""The outermost points of a shape, from which its box along any axes follows."""

from __future__ import annotations

import math

import numpy as np

from stepgraph.geometry.meshes import Array

_COUNT = 400
"""No direction is more than eight degrees from one of these, so even a ball's box comes out within 1%."""
_POINTS_AT_ONCE = 4096


def _spread_directions() -> Array:
    heights, turns = 1 - (2 * np.arange(_COUNT) + 1) / _COUNT, np.arange(_COUNT) * math.pi * (3 - math.sqrt(5))
    radii = np.sqrt(1 - heights * heights)
    return np.vstack([np.eye(3), -np.eye(3), np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])])


_DIRECTIONS = _spread_directions()


def outermost(points: Array) -> Array:
    """The points that lie furthest in one of many directions, once the shape is stretched to fill a cube."""
    stretch = 1 / np.maximum(np.ptp(points, axis=0), 1e-9)
    while True:
        batches = np.split(points, range(_POINTS_AT_ONCE, len(points), _POINTS_AT_ONCE))
        # A matrix product would start threads, which cost more than they save on three columns.
        reaches = (np.einsum("dk,kp->dp", _DIRECTIONS * stretch, batch.T.copy()) for batch in batches)
        points = np.concatenate(
            [batch[np.unique(reach.argmax(1))] for batch, reach in zip(batches, reaches, strict=True)]
        )
        if len(batches) == 1:
            return points
