"""Schemas, defined types, constants and algorithms (ISO 10303-11, clauses 9 and 11)."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace
from typing import Any

from stepgraph.base.errors import InputError
from stepgraph.express import tree
from stepgraph.express.parser.cursor import DECLARATION_STARTS, DeclarationFields, ParseError
from stepgraph.express.parser.entities import EntityParser
from stepgraph.express.parser.lexer import END, Remark

_SCHEMA_ENDS = frozenset({"end_schema", "schema", END})
_SCHEMA_PARTS = frozenset({"use", "reference", "constant"})


class DeclarationParser(EntityParser):
    def schemas(self) -> list[tree.SchemaDeclaration]:
        found = []
        while self.word != END:
            if self.word == "schema":
                found.append(self._schema())
                continue
            self.report(self.expected("SCHEMA"), "text outside a schema is skipped")
            while self.word != END and not (self.word == "schema" and self._at_schema_head()):
                self.position += 1
        if not found:
            self.position = 0
            raise InputError(f"this is not EXPRESS: {self.expected('SCHEMA').cause}", self.tokens.file, 1)
        found[-1] = replace(found[-1], faults=(*found[-1].faults, *self.faults))
        return _with_remarks(found, self.tokens.remarks)

    def _at_schema_head(self) -> bool:
        return self.words[self.position + 2][:1] in (";", "'")

    def _schema(self) -> tree.SchemaDeclaration:
        self.expect("schema")
        heading, version = self.heading(), None
        if self.word[:1] in ("'", '"'):
            version = str(self.literal())
            self.position += 1
        self.expect(";")
        interfaces: list[tree.Interface] = []
        declarations: list[tree.Declaration] = []
        while not (self.word in _SCHEMA_ENDS and self.at_boundary()):
            start = self.position
            try:
                if self.word in ("use", "reference"):
                    interfaces.append(self._interface(self.word))
                else:
                    declarations += self._variables("constant") if self.word == "constant" else self._declaration()
            except ParseError as error:
                self.report(error, heading["label"])
                self.position, self.depth = max(self.position, start + 1), 0
                self.skip_to(_SCHEMA_PARTS)
        self.close("end_schema", heading["label"])
        faults, self.faults = tuple(self.faults), []
        return tree.SchemaDeclaration(
            **heading,
            version=version,
            interfaces=tuple(interfaces),
            declarations=tuple(declarations),
            file=self.tokens.file,
            faults=faults,
        )

    def _interface(self, kind: Any) -> tree.Interface:
        line = self.tokens.place(self.position)[0]
        self.expect(kind, "from")
        schema = self.name()
        items: list[tuple[str, str | None]] = []
        while self.accept("," if items else "("):
            items.append((self.name(), self.name() if self.accept("as") else None))
        if items:
            self.expect(")")
        self.expect(";")
        return tree.Interface(kind, schema, tuple(items), line)

    def _declaration(self) -> list[tree.Declaration]:
        """One declaration, or none if nothing of it can be kept."""
        keyword, depth = self.word, self.depth
        if keyword not in DECLARATION_STARTS:
            raise self.expected("a declaration")
        self.position += 1
        heading = self.heading()
        if keyword == "entity":
            return [self.entity(heading)]
        if keyword == "type":
            return [self._defined_type(heading)]
        try:
            if keyword == "subtype_constraint":
                return [self.subtype_constraint(heading)]
            return [self._algorithm(keyword, heading)]
        except ParseError as error:
            self.depth = depth
            return self._remains(keyword, heading, self.report(error, heading["label"]))

    def _remains(self, kind: Any, heading: DeclarationFields, fault: str) -> list[tree.Declaration]:
        """A faulty algorithm keeps its name, and a rule its clauses, so that what cannot run can be listed."""
        end = f"end_{kind}"
        self.skip_to({end, "where"} if kind == "rule" else {end})
        where = self.where_rules(heading["label"])
        if self.accept(end):
            self.accept(";")
        if kind == "subtype_constraint":
            return []
        return [tree.Algorithm(**heading, kind=kind, where=where, fault=fault)]

    def _defined_type(self, heading: DeclarationFields) -> tree.TypeDeclaration:
        underlying: tree.Type = tree.GenericType()
        fault, depth = None, self.depth
        try:
            self.expect("=")
            underlying = self.underlying_type()
            self.expect(";")
        except ParseError as error:
            fault = self.skip_clause(error, heading["label"], depth)
        where = self.where_rules(heading["label"])
        self.close("end_type", heading["label"])
        return tree.TypeDeclaration(**heading, underlying=underlying, where=where, fault=fault)

    def _algorithm(self, kind: Any, heading: DeclarationFields) -> tree.Algorithm:
        entities, parameters, result = self._signature(kind)
        declarations: list[tree.Declaration] = []
        self.enter()
        while self.word in DECLARATION_STARTS and self.word != "rule":
            declarations += self._declaration()
        self.depth -= 1
        constants = self._variables("constant") if self.word == "constant" else []
        locals_ = self._variables("local") if self.word == "local" else []
        body = self.statements()
        if kind == "rule" and self.word != "where":
            raise self.expected("a statement or WHERE")
        where = self.where_rules(heading["label"]) if kind == "rule" else ()
        if kind != "rule" and self.word != f"end_{kind}":
            raise self.expected(f"a statement or END_{kind.upper()}")
        self.close(f"end_{kind}", heading["label"])
        return tree.Algorithm(
            **heading,
            kind=kind,
            parameters=parameters,
            result=result,
            entities=entities,
            declarations=tuple(declarations),
            constants=tuple(constants),
            locals=tuple(locals_),
            body=body,
            where=where,
            fault=next((part.fault for part in (*declarations, *constants, *locals_) if part.fault), None),
        )

    def _signature(self, kind: str) -> tuple[tuple[str, ...], tuple[tree.Variable, ...], tree.Type | None]:
        entities: tuple[str, ...] = ()
        parameters: list[tree.Variable] = []
        result = None
        if kind == "rule":
            self.expect("for")
            entities = self.names()
        elif self.accept("("):
            while not parameters or self.accept(";"):
                by_reference = kind == "procedure" and self.accept("var")
                headings, type_ = self._typed_names([])
                parameters += [tree.Variable(**h, type=type_, by_reference=by_reference) for h in headings]
            self.expect(")")
        if kind == "function":
            self.expect(":")
            result = self.type()
        self.expect(";")
        return entities, tuple(parameters), result

    def _typed_names(self, headings: list[DeclarationFields]) -> tuple[list[DeclarationFields], tree.Type]:
        """`a, b : type`. The names go into `headings` as they are read, so that they outlive a fault."""
        while not headings or self.accept(","):
            headings.append(self.heading())
        self.expect(":")
        return headings, self.type()

    def _variables(self, block: str) -> list[tree.Variable]:
        """A CONSTANT or LOCAL block."""
        self.expect(block)
        found: list[tree.Variable] = []
        while self.at_name():
            headings: list[DeclarationFields] = []
            depth = self.depth
            try:
                _, type_ = self._typed_names(headings)
                if block == "constant" and self.word != ":=":
                    raise self.expected("':='")
                value = self.expression() if self.accept(":=") else None
                self.expect(";")
                found += [tree.Variable(**heading, type=type_, value=value) for heading in headings]
            except ParseError as error:
                fault = self.skip_clause(error, headings[0]["label"], depth)
                unusable = tree.Constant(None)
                found += [tree.Variable(**h, type=tree.GenericType(), value=unusable, fault=fault) for h in headings]
        self.close(f"end_{block}", f"the {block.upper()} block")
        return found


def _with_remarks(schemas: list[tree.SchemaDeclaration], remarks: list[Remark]) -> list[tree.SchemaDeclaration]:
    """Gives each tagged remark to the schema that it names or stands in."""
    by_name = {schema.name: index for index, schema in enumerate(schemas)}
    starts = [schema.line for schema in schemas]
    texts: list[dict[str, list[str]]] = [{} for _ in schemas]
    for remark in remarks:
        head, _, rest = remark.tag.partition(".")
        index = by_name.get(head, max(bisect_right(starts, remark.line) - 1, 0))
        tag = rest if head in by_name and rest else _scoped(remark, schemas[index])
        texts[index].setdefault(tag, []).append(remark.text)
    joined = ({tag: "\n".join(parts) for tag, parts in found.items()} for found in texts)
    return [replace(schema, remarks=found) for schema, found in zip(schemas, joined, strict=True)]


def _scoped(remark: Remark, schema: tree.SchemaDeclaration) -> str:
    """The whole tag of a remark that stands by an entity and names one of its parts alone."""
    index = bisect_right(schema.declarations, remark.line, key=lambda declaration: declaration.line)
    owner = schema.declarations[index - 1] if index else None
    following = schema.declarations[index].name if index < len(schema.declarations) else None
    if not isinstance(owner, tree.EntityDeclaration) or remark.tag in (owner.name, following):
        return remark.tag
    parts = (*owner.attributes, *owner.unique, *owner.where)
    return f"{owner.name}.{remark.tag}" if any(part.name == remark.tag for part in parts) else remark.tag
