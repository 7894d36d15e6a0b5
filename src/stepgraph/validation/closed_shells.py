"""A closed shell uses each of its edges once forwards and once backwards.

The protocols say so only in words, so this rule is applied under every STEP schema.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from stepgraph.base.wording import counted
from stepgraph.express.instances import Instance
from stepgraph.validation.screening import CandidateViolation, Screening
from stepgraph.validation.value_text import names_of

OPEN_SHELL_RULE = "closed_shell.CLOSED"
SHELL_SENSE_RULE = "closed_shell.SENSE"
SHELL_RULES = OPEN_SHELL_RULE, SHELL_SENSE_RULE


class _NoEdges(Exception):
    """The shell is made of polygons, or has a record that another rule reports."""


def check_shells(shells: Iterable[Instance]) -> list[Screening]:
    open_, turned = Screening(OPEN_SHELL_RULE, "where", None), Screening(SHELL_SENSE_RULE, "where", None)
    for shell in shells:
        uses: Counter[Instance] = Counter()
        balance: Counter[Instance] = Counter()
        try:
            for edge, sense in _edge_uses(shell):
                uses[edge] += 1
                balance[edge] += sense
        except _NoEdges:
            continue
        if free := [edge for edge, count in uses.items() if count % 2]:
            message = f"The shell is open: a face is missing along {counted(len(free), 'edge')} ({names_of(free)})."
            open_.add(shell, [CandidateViolation(message, certain=True)])
        elif alike := [edge for edge, sense in balance.items() if sense]:
            message = (
                f"A face of the shell is inside out: the faces on both sides of {counted(len(alike), 'edge')} "
                f"use it in the same direction ({names_of(alike)})."
            )
            turned.add(shell, [CandidateViolation(message, certain=True)])
    return [open_, turned]


def _edge_uses(shell: Instance) -> Iterator[tuple[Instance, int]]:
    for face in _members(shell, "cfs_faces", "face"):
        face_sense = 1
        if "oriented_face" in face.type.names:
            face_sense, face = _sense(face), _instance(face["face_element"], "face")
        for bound in _members(face, "bounds", "face_bound"):
            loop = _instance(bound["bound"], "loop")
            if "vertex_loop" not in loop.type.names:
                sense = face_sense * _sense(bound)
                for used in _members(_instance(loop, "edge_loop"), "edge_list", "oriented_edge"):
                    yield _instance(used["edge_element"], "edge"), sense * _sense(used)


def _instance(value: object, entity: str) -> Instance:
    if isinstance(value, Instance) and entity in value.type.names:
        return value
    raise _NoEdges


def _members(holder: Instance, attribute: str, entity: str) -> list[Instance]:
    values = holder[attribute]
    if not isinstance(values, tuple) or not values:
        raise _NoEdges
    return [_instance(value, entity) for value in values]


def _sense(oriented: Instance) -> int:
    orientation = oriented["orientation"]
    if not isinstance(orientation, bool):
        raise _NoEdges
    return 1 if orientation else -1
