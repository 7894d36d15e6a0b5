"""Small files that try the pages, and ways to read what comes out."""

import json
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

import pytest

from stepgraph import Options
from stepgraph.geometry import is_installed
from stepgraph.store.in_memory import dataset_of
from stepgraph.web.pages import Site
from tests.support import EXAMPLES, step_text

needs_3d = pytest.mark.skipif(not is_installed(), reason="needs the extra 3d")
ROOT = "http://site.test/plm/"
MARKUP = '</script></title><img src=x onerror=alert(1)>"&'
AWKWARD_IDS = [
    *("a/b", "a", "A", "../../up", "..", ".git", "CON", "nul.txt", "x:y*z?", "50% off", "ends.", "index.html"),
    *("_under", "a#b", "Деталь", "деталь", "L" * 300, "javascript:alert(1)", MARKUP),
]
CONTEXTS = """
#1=APPLICATION_CONTEXT('design');
#2=PRODUCT_CONTEXT('',#1,'mechanical');
#3=PRODUCT_DEFINITION_CONTEXT('part definition',#1,'design');
"""


def part(number, id_, name="", version="1"):
    """A product, its version at `number + 1` and its view at `number + 2`."""
    return f"""
#{number}=PRODUCT('{id_}','{name}','{name}',(#2));
#{number + 1}=PRODUCT_DEFINITION_FORMATION('{version}',$,#{number});
#{number + 2}=PRODUCT_DEFINITION('design',$,#{number + 1},#3);
#{number + 3}=PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,(#{number}));"""


def usage(number, assembly, component):
    return f"\n#{number}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('u{number}','',$,#{assembly + 2},#{component + 2},$);"


def classified(number, level, item):
    return f"""
#{number}=SECURITY_CLASSIFICATION_LEVEL('{level}');
#{number + 1}=SECURITY_CLASSIFICATION('','',#{number});
#{number + 2}=APPLIED_SECURITY_CLASSIFICATION_ASSIGNMENT(#{number + 1},(#{item}));"""


def write(path, *records, author=""):
    text = step_text(CONTEXTS + "".join(records)).replace("(''),('')", f"('{author}'),('')")
    path.write_text(text, encoding="utf-8")
    return path


def looped_file(folder):
    """An assembly that contains itself, on which Open CASCADE crashes."""
    text = (EXAMPLES / "bracket.stp").read_text(encoding="utf-8").replace("'bracket','bracket'", "'looped','looped'")
    text = re.sub(r"(#200 = NEXT_ASSEMBLY_USAGE_OCCURRENCE\(.*?#5,)#35", r"\1#5", text, flags=re.DOTALL)
    (folder / "looped.stp").write_text(text.replace("'plate'", "'p2'"), encoding="utf-8")
    return folder / "looped.stp"


def awkward_file(folder):
    """An assembly of parts whose ids no file system likes, and of enough others to need a second page."""
    ids = AWKWARD_IDS + [f"N{number}" for number in range(8)]
    records = [part(10, "TOP", MARKUP)]
    for index, id_ in enumerate(ids):
        number = 100 + 10 * index
        records += [part(number, id_, f"item {index}", "b" if id_ == "a" else "1"), usage(number + 5, 10, number)]
    return write(folder / "awkward.stp", *records)


PERSON = """
#900=PERSON('id-zz-1','Zzlastname','Zzfirstname',$,$,$);
#901=ORGANIZATION('ORG','Design office',$);
#902=PERSON_AND_ORGANIZATION(#900,#901);
#903=PERSON_AND_ORGANIZATION_ROLE('creator');
#904=APPLIED_PERSON_AND_ORGANIZATION_ASSIGNMENT(#902,#903,(#10));
#905=PERSONAL_ADDRESS($,'1','Zzstreet',$,$,$,$,$,$,$,'zzmail@example.org',$,(#900),$);
#906=APPROVAL_STATUS('approved');
#907=APPROVAL(#906,'release');
#908=APPLIED_APPROVAL_ASSIGNMENT(#907,(#11));
#909=APPROVAL_ROLE('checker');
#910=APPROVAL_PERSON_ORGANIZATION(#902,#907,#909);
"""


RIG_SHEETS = {
    "requirements.csv": """requirement,version,name,text,parent,property,min,max
R-1,A,Portable,One person can carry the rig.,,,,
R-2,A,Rig mass,The rig weighs at most 6.1 kg.,R-1,mass,,6.1 kg
R-3,A,Plate mass,The plate weighs at most 9 kg.,R-1,mass,,9 kg
R-3,B,Plate mass,The plate weighs at most 100 g.,R-1,mass,,100 g
R-4,A,Flywheel mass,The flywheel weighs at least 200 g.,,mass,200 g,
R-5,A,Finish,Fasteners are <b>zinc</b> plated.,,,,
R-6,A,Shaft hardness,The shaft has a hardness of at least 40.,R-4,hardness,40,
""",
    "assignments.csv": """requirement,version,part
R-2,,TR-100
R-3,A,TR-101
R-4,,TR-122
R-5,,TR-132
R-5,,TR-131
R-6,,TR-121
""",
    "classes.csv": "part,class\nTR-132,Bolt\nTR-131,Fastener\n",
    "operations.csv": "part,step,operation,tool,feed [mm/min]\nTR-101,20,Drill,D10,120\nTR-101,5,Face,Cutter,300\n",
    "software.csv": "software,version,name,part\nFW-7,1.9,Monitor,\nFW-7,1.10,Monitor,TR-100\n",
    "options.csv": """family,category,choose,option,name,standard
RIG,MOUNT,one,BOLTED,Bolted supports,yes
RIG,MOUNT,one,WELDED,Welded supports,
RIG,,,GUARD,Guard,
RIG,,,OPEN,Open to view,
""",
    "rules.csv": "family,rule,name\nRIG,not (GUARD and OPEN),A guard hides the flywheel\n",
    "conditions.csv": "part,condition\nTR-130,BOLTED\nTR-140,WELDED\nTR-150,GUARD\n",
    "library.ttl": """@prefix : <https://example.org/parts#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Fastener a rdfs:Class ; rdfs:label "Fastener" . :Bolt a rdfs:Class ; rdfs:label "Bolt" ; rdfs:subClassOf :Fastener .
""",
}


def rig_files(folder):
    """The example assembly, with sheets that give every status."""
    for name, text in RIG_SHEETS.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [EXAMPLES / "rig.stp", *(folder / name for name in RIG_SHEETS)]


def site_of(*inputs, check=False):
    return Site(dataset_of(inputs, Options(on_warning=lambda warning: None), check=check), ROOT)


@dataclass
class Html(HTMLParser):
    links: list = field(default_factory=list)
    elements: list = field(default_factory=list)
    json_ld: list = field(default_factory=list)
    pieces: list = field(default_factory=list)
    sections: dict = field(default_factory=dict)

    def __post_init__(self):
        HTMLParser.__init__(self)
        self._open, self._in_script = [], False

    @classmethod
    def of(cls, text):
        page = cls()
        page.feed(text)
        return page

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.elements.append((tag, attributes))
        self.links += [attributes[name] for name in ("href", "src") if name in attributes]
        self._in_script = tag == "script"
        if tag == "section":
            self._open.append(self.sections.setdefault(attributes.get("id"), []))

    def handle_endtag(self, tag):
        self._in_script = False
        if tag == "section":
            self._open.pop()

    def handle_data(self, data):
        if self._in_script:
            self.json_ld.append(json.loads(data))
        elif data.strip():
            for pieces in (self.pieces, *self._open):
                pieces.append(data.strip())

    def text(self, section=None):
        return " ".join(self.sections[section] if section else self.pieces)


def page(site, path, **parameters):
    return Html.of(site.resource(path, {k: v if isinstance(v, list) else [v] for k, v in parameters.items()}).html())
