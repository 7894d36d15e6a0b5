"""The bundled EXPRESS is whole: it resolves, imports what it uses, and defines every term."""

import dataclasses
import re

import pytest

from stepgraph.base import bundled
from stepgraph.express import tree
from stepgraph.express.parser import parse

FIVE = {
    "information_product": "1761",
    "classification_assignment": "1114",
    "requirement_identification_and_version": "1140",
    "process_property_assignment": "1040",
    "specification_based_configuration": "1108",
}
CYRILLIC = re.compile("[а-я]")


@pytest.fixture(scope="module")
def declarations():
    files = sorted(bundled.ONTOLOGY.glob("*/*.exp"))
    return {d.name: d for file in files for d in parse(file.read_text(encoding="utf-8"), str(file))}


def tags_in(declaration):
    """The tag of a declaration and those of its parts. A redeclaration keeps its definition unless it renames."""
    parts = [*getattr(declaration, "unique", ()), *getattr(declaration, "where", ())]
    parts += [a for a in getattr(declaration, "attributes", ()) if not a.redeclares or a.redeclares[1] != a.name]
    items = getattr(getattr(declaration, "underlying", None), "items", ())
    return [declaration.name, *(f"{declaration.name}.{name}" for name in [*(p.name for p in parts), *items])]


def tags_of(module):
    return [tag for declaration in module.declarations for tag in tags_in(declaration)]


def nodes_in(node):
    if isinstance(node, tuple):
        for member in node:
            yield from nodes_in(member)
    elif dataclasses.is_dataclass(node):
        yield node
        yield from nodes_in(tuple(getattr(node, field.name) for field in dataclasses.fields(node)))


def visible_in(name, declarations, kinds=("use", "reference")):
    module = declarations[name]
    names = {declaration.name for declaration in module.declarations}
    for interface in (i for i in module.interfaces if i.kind in kinds):
        if interface.items:
            offered = {declaration.name for declaration in declarations[interface.schema].declarations}
            assert {item for item, _ in interface.items} <= offered, name
            names |= {item for item, _ in interface.items}
        else:
            names |= visible_in(interface.schema, declarations, kinds=("use",))
    return names


def test_nothing_is_ill_formed(schema):
    assert schema.faults == []
    assert [rule for rule in schema.rules() if rule.fault] == []


def test_each_module_has_both_levels_under_its_own_name(declarations):
    folders = {path.parent.name for path in bundled.ONTOLOGY.glob("*/*.exp")} - {"resources"}
    assert set(FIVE) < folders
    for folder in folders:
        for level in ("arm", "mim"):
            assert declarations[f"{folder}_{level}"].file == str(bundled.ONTOLOGY / folder / f"{level}.exp")


def test_each_schema_imports_what_it_names(schema, declarations):
    for name in schema.modules:
        nodes = list(nodes_in(declarations[name].declarations))
        used = {node.name for node in nodes if isinstance(node, tree.NamedType)}
        used |= {node.name for node in nodes if isinstance(node, tree.Call) and node.name in schema.algorithms}
        used |= {other for node in nodes for other in getattr(node, "supertypes", getattr(node, "members", ()))}
        assert used - visible_in(name, declarations) == set(), name


def test_names_in_strings_have_the_declaring_schema_as_prefix(schema, declarations):
    nodes = nodes_in(tuple(declarations[name] for name in schema.modules))
    texts = {node.value for node in nodes if isinstance(node, tree.Constant) and isinstance(node.value, str)}
    qualified = [text.lower().split(".") for text in texts if re.fullmatch(r"[A-Z_0-9]+(\.[A-Z_0-9]+)+", text)]
    assert len(qualified) > 20
    for module, name, *attribute in qualified:
        declared = schema.entities.get(name) or schema.types[name]
        assert declared.module == module, name
        assert not attribute or declared.attribute(attribute[0]), (name, attribute)


def test_every_term_has_a_definition(schema, declarations):
    tags = [tag for name in schema.modules for tag in [name, *tags_of(declarations[name])]]
    assert [tag for tag in tags if not schema.note(tag).text.endswith(".")] == []


def test_every_module_names_its_part(schema):
    for name in schema.modules:
        fields = schema.note(name).fields
        assert fields["title"], name
        assert name.endswith("_schema") or re.fullmatch(r"1\d{3}|238", fields["part"]), name


@pytest.mark.parametrize("module", FIVE)
@pytest.mark.parametrize("level", ["arm", "mim"])
def test_the_five_modules_are_in_russian_too_and_cite_their_clauses(module, level, declarations, request):
    schema, name = request.getfixturevalue(level), f"{module}_{level}"
    assert schema.note(name).fields["part"] == FIVE[module]
    assert schema.note(name).fields["edition"].isdigit()
    for tag in tags_of(declarations[name]):
        fields = schema.note(tag).fields
        assert CYRILLIC.search(fields["ru"]) and CYRILLIC.search(fields["label_ru"]), tag
        assert fields["clause"].startswith("4." if level == "arm" else "5.2."), tag


def entities_of(schema, type_):
    base = schema.base_type(type_)
    if isinstance(base, tree.AggregateType):
        return entities_of(schema, base.element)
    if isinstance(base, tree.SelectType):
        choices = schema.choices(base)
        return list(schema.entities.values() if choices.open else choices.entities)
    return [schema.entities[base.name]] if isinstance(base, tree.NamedType) else []


def test_label_paths_name_attributes(arm):
    paths = [(e, path) for e in arm.entities.values() for path in arm.note(e.name).fields.get("label", "").split()]
    assert len(paths) > 100
    for entity, path in paths:
        reached = [entity]
        for step in path.split("."):
            attributes = [attribute for e in reached if (attribute := e.attribute(step))]
            assert attributes, (entity, path)
            reached = [e for a in attributes for top in entities_of(arm, a.type) for e in top.descendants]


def test_short_names_are_distinct_and_stand_for_bundled_entities(mim):
    lines = (bundled.ONTOLOGY / "short-names.txt").read_text(encoding="utf-8").splitlines()
    pairs = [line.lower().split() for line in lines if line and not line.startswith("#")]
    assert ["cne0", "configured_effectivity_assignment"] in pairs
    assert len({short for short, _ in pairs}) == len({long for _, long in pairs}) == len(pairs)
    assert [long for short, long in pairs if long not in mim.entities or short in mim.entities] == []
