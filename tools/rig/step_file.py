"""The rig as an AP242 file, with what a CAD system states: solids, colours, materials and validation properties."""

from typing import NamedTuple

from tools.rig.design import RIG, Assembly, Part
from tools.rig.solids import Records, listed, real, solid

_HEADER = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('A flywheel test rig with the parts of every variant; rig.xlsx says the rest'),'2;1');
FILE_NAME('rig.stp','2026-01-15T09:00:00',(''),(''),'','stepgraph examples','');
FILE_SCHEMA(('AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 1 1 4 }'));
ENDSEC;
DATA;"""


class _Written(NamedTuple):
    view: str
    representation: str
    origin: str


def step_file() -> bytes:
    return "\n".join([_HEADER, *_Writer().lines(), "ENDSEC;", "END-ISO-10303-21;", ""]).encode()


class _Writer:
    def __init__(self) -> None:
        self._records = Records()
        self._add = add = self._records.add
        self._written: dict[str, _Written] = {}
        self._products: list[str] = []
        application = add("APPLICATION_CONTEXT('managed model based 3d engineering')")
        protocol = "'international standard','ap242_managed_model_based_3d_engineering',2014"
        add(f"APPLICATION_PROTOCOL_DEFINITION({protocol},{application})")
        self._product_context = add(f"PRODUCT_CONTEXT('',{application},'mechanical')")
        self._view_context = add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')")
        self._millimetre = millimetre = add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
        radian = add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))")
        self._units = listed([millimetre, radian, add("(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())")])
        accuracy = f"LENGTH_MEASURE(1.E-06),{millimetre},'distance_accuracy_value',$"
        self._accuracy = add(f"UNCERTAINTY_MEASURE_WITH_UNIT({accuracy})")
        kilogram = add("(MASS_UNIT()NAMED_UNIT(*)SI_UNIT(.KILO.,.GRAM.))")
        metre = add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT($,.METRE.))")
        self._area_unit = self._derived("AREA_UNIT", {millimetre: 2})
        self._volume_unit = self._derived("VOLUME_UNIT", {millimetre: 3})
        self._density_unit = self._derived("DERIVED_UNIT", {kilogram: 1, metre: -3})

    def _derived(self, entity: str, powers: dict[str, int]) -> str:
        elements = [self._add(f"DERIVED_UNIT_ELEMENT({unit},{real(power)})") for unit, power in powers.items()]
        return self._add(f"{entity}({listed(elements)})")

    def lines(self) -> list[str]:
        self._component(RIG)
        self._add(f"PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,{listed(self._products)})")
        return self._records.lines

    def _component(self, component: Part | Assembly) -> _Written:
        if component.id in self._written:
            return self._written[component.id]
        add = self._add
        below = [self._component(use.component) for use in component.uses] if isinstance(component, Assembly) else []
        self._records.lines.append(f"\n/* {component.name} */")
        self._products.append(add(f"PRODUCT('{component.id}','{component.name}',$,({self._product_context}))"))
        version = add(f"PRODUCT_DEFINITION_FORMATION('{component.version}',$,{self._products[-1]})")
        view = add(f"PRODUCT_DEFINITION('design',$,{version},{self._view_context})")
        shape = add(f"PRODUCT_DEFINITION_SHAPE('',$,{view})")
        context = add(
            f"(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({self._accuracy}))"
            f"GLOBAL_UNIT_ASSIGNED_CONTEXT({self._units})REPRESENTATION_CONTEXT('{component.id}','3D'))"
        )
        origin = self._records.axes()
        if isinstance(component, Assembly):
            representation = self._assembly(component, view, context, origin, below)
        else:
            body = solid(self._records, component.name, component.shape)
            representation = add(f"ADVANCED_BREP_SHAPE_REPRESENTATION('{component.id}',({origin},{body}),{context})")
            self._colour(body, component.colour, context)
            self._properties(component, view, shape, context)
        add(f"SHAPE_DEFINITION_REPRESENTATION({shape},{representation})")
        self._written[component.id] = _Written(view, representation, origin)
        return self._written[component.id]

    def _assembly(self, assembly: Assembly, view: str, context: str, origin: str, below: list[_Written]) -> str:
        add = self._add
        frames = [self._records.axes(use.origin, use.z, use.x) for use in assembly.uses]
        representation = add(f"SHAPE_REPRESENTATION('{assembly.id}',{listed([origin, *frames])},{context})")
        for number, (use, child, frame) in enumerate(zip(assembly.uses, below, frames, strict=True), 1):
            ends = f"{view},{child.view},'{number}'"
            usage = add(f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('{assembly.id}.{number}','{use.component.name}',$,{ends})")
            transformation = add(f"ITEM_DEFINED_TRANSFORMATION('',$,{child.origin},{frame})")
            relationship = add(
                f"(REPRESENTATION_RELATIONSHIP('',$,{child.representation},{representation})"
                f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({transformation})SHAPE_REPRESENTATION_RELATIONSHIP())"
            )
            placed = add(f"PRODUCT_DEFINITION_SHAPE('',$,{usage})")
            add(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relationship},{placed})")
        return representation

    def _colour(self, body: str, colour: tuple[float, float, float], context: str) -> None:
        style = self._add(f"COLOUR_RGB('',{','.join(map(real, colour))})")
        for record in (
            "FILL_AREA_STYLE_COLOUR('',{})",
            "FILL_AREA_STYLE('',({}))",
            "SURFACE_STYLE_FILL_AREA({})",
            "SURFACE_SIDE_STYLE('',({}))",
            "SURFACE_STYLE_USAGE(.BOTH.,{})",
            "PRESENTATION_STYLE_ASSIGNMENT(({}))",
            f"STYLED_ITEM('colour',({{}}),{body})",
            f"MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',({{}}),{context})",
        ):
            style = self._add(record.format(style))

    def _properties(self, part: Part, view: str, shape: str, context: str) -> None:
        add = self._add

        def state(kind: str, name: str, holder: str, item: str) -> None:
            definition = add(f"PROPERTY_DEFINITION('{kind}','{name}',{holder})")
            representation = add(f"REPRESENTATION('{name}',({add(item)}),{context})")
            add(f"PROPERTY_DEFINITION_REPRESENTATION({definition},{representation})")

        def measure(name: str, type_: str, value: float, unit: str) -> str:
            return f"MEASURE_REPRESENTATION_ITEM('{name} measure',{type_}({real(round(value, 3))}),{unit})"

        volume, area, centroid = part.shape.measures()
        centre = listed(real(round(coordinate, 4)) for coordinate in centroid)
        material, density = part.material
        geometric = "geometric validation property"
        state(geometric, "volume", shape, measure("volume", "VOLUME_MEASURE", volume, self._volume_unit))
        state(geometric, "surface area", shape, measure("surface area", "AREA_MEASURE", area, self._area_unit))
        state(geometric, "centroid", shape, f"CARTESIAN_POINT('centre point',{centre})")
        state("material property", "material name", view, f"DESCRIPTIVE_REPRESENTATION_ITEM('{material}','{material}')")
        state("material property", "density", view, measure("density", "NUMERIC_MEASURE", density, self._density_unit))
