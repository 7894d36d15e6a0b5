import pytest

import stepgraph
from tests.support import step_text

# A frame holds a plate of 100 cm³ and two feet, and each foot holds part 007, of 2 cm³.
PARTS = {"frame": None, "plate": 100_000, "foot": None, "007": 2_000}
USAGES = [("frame", "plate"), ("frame", "foot"), ("frame", "foot"), ("foot", "007")]


def assembly_text():
    records = [
        "#1=APPLICATION_CONTEXT('design');#2=PRODUCT_CONTEXT('',#1,'mechanical');",
        "#3=PRODUCT_DEFINITION_CONTEXT('part definition',#1,'design');",
        "#4=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));#5=DERIVED_UNIT_ELEMENT(#4,3.);#6=DERIVED_UNIT((#5));",
        "#7=REPRESENTATION_CONTEXT('','');#8=PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,(#10,#20,#30,#40));",
    ]
    for n, (id_, volume) in enumerate(PARTS.items(), 1):
        records += [
            f"#{n}0=PRODUCT('{id_}','The {id_}',$,(#2));#{n}1=PRODUCT_DEFINITION_FORMATION('A',$,#{n}0);",
            f"#{n}2=PRODUCT_DEFINITION('design',$,#{n}1,#3);",
        ]
        if volume:
            records += [
                f"#{n}3=MEASURE_REPRESENTATION_ITEM('volume measure',VOLUME_MEASURE({volume}.),#6);",
                f"#{n}4=PROPERTY_DEFINITION('geometric validation property','volume',#{n}2);",
                f"#{n}5=REPRESENTATION('volume',(#{n}3),#7);#{n}6=PROPERTY_DEFINITION_REPRESENTATION(#{n}4,#{n}5);",
            ]
    views = {id_: f"#{n}2" for n, id_ in enumerate(PARTS, 1)}
    for n, (parent, child) in enumerate(USAGES):
        records.append(f"#{100 + n}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('U{n}','',$,{views[parent]},{views[child]},$);")
    return step_text("\n".join(records))


class Desk:
    """Writes files beside an assembly, and asks questions of them all."""

    def __init__(self, folder):
        self.folder = folder
        self.inputs = []
        self.warnings = []
        self.options = stepgraph.Options(on_warning=lambda each: self.warnings.append(self._short(str(each))))
        self.write("frame.stp", assembly_text())

    def _short(self, text):
        return text.replace(f"{self.folder}/", "")

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.add(path)

    def add(self, path):
        if path not in self.inputs:
            self.inputs.append(path)
        return path

    def workbook(self, name, fill=None, **sheets):
        import openpyxl

        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if fill:
            fill(book)
        book.save(self.folder / name)
        return self.add(self.folder / name)

    def rows(self, named, columns, **parameters):
        self.warnings.clear()
        answer = stepgraph.query(self.inputs, named=named, parameters=parameters, options=self.options)
        return [tuple(_plain(row[column]) for column in columns.split()) for row in answer]

    def findings(self):
        report = stepgraph.check(self.inputs, options=self.options)
        return [(each.severity, self._short(each.file), each.line, each.message) for each in report.findings]


def _plain(value):
    return "" if value is None else value if isinstance(value, str) else float(f"{value:.7g}")


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)
