"""An assembly as CAD systems write it, though without faces, and a workbook of requirements on its parts."""

from pathlib import Path

from benchmarks.records import Records, listed, step_file

ROWS_PER_PART = 5
_PARTS_IN_A_SUBASSEMBLY = 100


class _Assembly:
    """Each part has a shape, a stated volume and density, and a position in its subassembly."""

    def __init__(self, records: Records) -> None:
        self._records, add = records, records.add
        self.products: list[str] = []
        millimetre = add("(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.))")
        gram = add("(MASS_UNIT() NAMED_UNIT(*) SI_UNIT($,.GRAM.))")
        self._volume = add(f"DERIVED_UNIT(({add(f'DERIVED_UNIT_ELEMENT({millimetre},3.)')}))")
        factors = add(f"DERIVED_UNIT_ELEMENT({gram},1.)"), add(f"DERIVED_UNIT_ELEMENT({millimetre},-3.)")
        self._density = add(f"DERIVED_UNIT({listed(factors)})")
        self._context = add(
            f"(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNIT_ASSIGNED_CONTEXT(({millimetre})) "
            "REPRESENTATION_CONTEXT('','3D'))"
        )
        self._origin = self.position(0)

    def position(self, x: int) -> str:
        point = self._records.add(f"CARTESIAN_POINT('',({x}.,0.,0.))")
        return self._records.add(f"AXIS2_PLACEMENT_3D('',{point},$,$)")

    def part(self, id_: str, positions: list[str]) -> tuple[str, str]:
        """Its view and its shape."""
        records = self._records
        self.products.append(records.product(id_, "Part"))
        view = records.view(records.version(self.products[-1]))
        definition = records.add(f"PRODUCT_DEFINITION_SHAPE('',$,{view})")
        shape = records.add(f"SHAPE_REPRESENTATION('',{listed([self._origin, *positions])},{self._context})")
        records.add(f"SHAPE_DEFINITION_REPRESENTATION({definition},{shape})")
        return view, shape

    def piece(self, number: int) -> tuple[str, str]:
        add, (view, shape) = self._records.add, self.part(f"P{number}", [])
        for property_, name, value in (
            ("geometric validation property", "volume", f"VOLUME_MEASURE({1000 + number % 977}.),{self._volume}"),
            ("material property", "density", f"NUMERIC_MEASURE(0.00785),{self._density}"),
        ):
            item = add(f"MEASURE_REPRESENTATION_ITEM('{name} measure',{value})")
            definition = add(f"PROPERTY_DEFINITION('{property_}','{name}',{view})")
            representation = add(f"REPRESENTATION('{name}',({item}),{self._context})")
            add(f"PROPERTY_DEFINITION_REPRESENTATION({definition},{representation})")
        return view, shape

    def assembly(self, id_: str, components: list[tuple[str, str]]) -> tuple[str, str]:
        add, positions = self._records.add, [self.position(20 * at) for at in range(len(components))]
        view, shape = self.part(id_, positions)
        for (component, its_shape), position in zip(components, positions, strict=True):
            placed = add(f"PRODUCT_DEFINITION_SHAPE('',$,{self._records.usage(view, component)})")
            motion = add(f"ITEM_DEFINED_TRANSFORMATION('',$,{self._origin},{position})")
            relationship = add(
                f"(REPRESENTATION_RELATIONSHIP('',$,{its_shape},{shape}) "
                f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({motion}) SHAPE_REPRESENTATION_RELATIONSHIP())"
            )
            add(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relationship},{placed})")
        return view, shape


def write_assembly(path: Path, size: int) -> None:
    with step_file(path) as records:
        assembly = _Assembly(records)
        pieces = [assembly.piece(number) for number in range(size)]
        starts = range(0, size, _PARTS_IN_A_SUBASSEMBLY)
        assembly.assembly(
            "TOP", [assembly.assembly(f"A{at}", pieces[at : at + _PARTS_IN_A_SUBASSEMBLY]) for at in starts]
        )
        records.category("part", assembly.products)


def write_workbook(path: Path, size: int) -> None:
    """Half of its rows are requirements, most with a parent and every other with a limit. The rest assign them."""
    import xlsxwriter

    with xlsxwriter.Workbook(path) as book:
        requirements, assignments = book.add_worksheet("Requirements"), book.add_worksheet("Assignments")
        requirements.write_row(0, 0, ["requirement", "version", "text", "parent", "property", "max [g]"])
        assignments.write_row(0, 0, ["requirement", "version", "part"])
        for number in range(size * ROWS_PER_PART // 2):
            parent, limit = f"R-{number // 20}" if number else "", ["mass", 10 + number % 50 / 5] if number % 2 else []
            text = f"Part {number % size} meets condition {number} of the customer's specification."
            requirements.write_row(number + 1, 0, [f"R-{number}", "A", text, parent, *limit])
            assignments.write_row(number + 1, 0, [f"R-{number}", "A", f"P{number % size}"])
