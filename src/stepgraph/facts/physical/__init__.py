"""What a product is physically: where its components lie, what it is made of, its mass, bodies and colours."""

from stepgraph.facts.physical.mass_properties import MassProperties
from stepgraph.facts.physical.part_bodies import Body, Colouring
from stepgraph.facts.physical.part_materials import Material
from stepgraph.facts.physical.physical_model import Physical
from stepgraph.facts.physical.positions import Placement
from stepgraph.facts.physical.transforms import Transform

__all__ = [
    "Body",
    "Colouring",
    "MassProperties",
    "Material",
    "Physical",
    "Placement",
    "Transform",
]
