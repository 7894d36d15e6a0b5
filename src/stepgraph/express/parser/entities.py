"""Entities, subtype constraints and their clauses (ISO 10303-11, 9.2 and 9.7). A faulty clause is skipped."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, TypeAlias

from stepgraph.express import tree
from stepgraph.express.parser.cursor import DeclarationFields, ParseError
from stepgraph.express.parser.statements import StatementParser

_Kind: TypeAlias = Literal["explicit", "derived", "inverse"]
_ENDS = frozenset({"end_entity", "end_type", "end_rule"})
_SECTIONS = _ENDS | {"derive", "inverse", "unique", "where"}
_CLAUSE_ENDS = _ENDS | {";"}
_INDETERMINATE = tree.Constant(None)


class EntityParser(StatementParser):
    def entity(self, heading: DeclarationFields) -> tree.EntityDeclaration:
        label = heading["label"]
        head = self._entity_head(heading)
        attributes = self._attributes("explicit", label)
        attributes += self._attributes("derived", label) if self.accept("derive") else []
        attributes += self._attributes("inverse", label) if self.accept("inverse") else []
        unique = self._unique_rules(label) if self.accept("unique") else ()
        where = self.where_rules(label)
        self.close("end_entity", label)
        return replace(head, attributes=tuple(attributes), unique=unique, where=where)

    def close(self, end: str, subject: str) -> None:
        """Reads the end of a declaration. What was read before it is kept, whatever stands here."""
        try:
            self.expect(end, ";")
        except ParseError as error:
            self.report(error, subject)
            self.skip_to({end})
            if self.accept(end):
                self.accept(";")

    def skip_clause(self, error: ParseError, subject: str, depth: int) -> str:
        self.depth = depth
        self.skip_to(_CLAUSE_ENDS)
        self.accept(";")
        return self.report(error, subject)

    def _in_section(self) -> bool:
        """A keyword before a colon is an attribute or a rule with a bad name, and ends no section."""
        ended = self.word in _ENDS or (self.word in _SECTIONS and self.words[self.position + 1] != ":")
        return not ended and not self.at_boundary()

    def _entity_head(self, heading: DeclarationFields) -> tree.EntityDeclaration:
        abstract, depth = self.accept("abstract"), self.depth
        supertypes: tuple[str, ...] = ()
        expression, fault = None, None
        try:
            if self.accept("supertype") and (self.word == "of" or not abstract):
                self.expect("of")
                expression = self._subtype_term()
        except ParseError as error:
            fault = self.report(error, heading["label"])
            self.skip_to(_CLAUSE_ENDS | {"subtype"})
        try:
            if self.accept("subtype"):
                self.expect("of")
                supertypes = self.names()
            self.expect(";")
        except ParseError as error:
            fault = self._skip_rest(error, heading["label"], depth)
        self.depth = depth
        return tree.EntityDeclaration(
            **heading, abstract=abstract, supertypes=supertypes, subtype_expression=expression, fault=fault
        )

    def _subtype_expression(self, operator: Literal["andor", "and"] = "andor") -> tree.SubtypeExpression | str:
        operands: list[tree.SubtypeExpression | str] = []
        while not operands or self.accept(operator):
            operands.append(self._subtype_expression("and") if operator == "andor" else self._subtype_term())
        return operands[0] if len(operands) == 1 else tree.SubtypeExpression(operator, tuple(operands))

    def _subtype_term(self) -> tree.SubtypeExpression | str:
        if self.word not in ("oneof", "("):
            return self.name()
        oneof = self.accept("oneof")
        self.enter()
        self.expect("(")
        operands = [self._subtype_expression()]
        while oneof and self.accept(","):
            operands.append(self._subtype_expression())
        self.expect(")")
        self.depth -= 1
        return tree.SubtypeExpression("oneof", tuple(operands)) if oneof else operands[0]

    def subtype_constraint(self, heading: DeclarationFields) -> tree.SubtypeConstraint:
        self.expect("for")
        entity = self.name()
        self.expect(";")
        abstract = self.accept("abstract")
        if abstract:
            self.expect("supertype", ";")
        total_over = self.names() if self.accept("total_over") else ()
        if total_over:
            self.expect(";")
        expression = None if self.word == "end_subtype_constraint" else self._subtype_expression()
        if expression:
            self.expect(";")
        self.close("end_subtype_constraint", heading["label"])
        return tree.SubtypeConstraint(
            **heading, entity=entity, abstract=abstract, total_over=total_over, expression=expression
        )

    def _attributes(self, kind: _Kind, entity: str) -> list[tree.AttributeDeclaration]:
        found: list[tree.AttributeDeclaration] = []
        while self._in_section():
            found += self._attribute_clause(kind, entity)
        return found

    def _attribute_clause(self, kind: _Kind, entity: str) -> list[tree.AttributeDeclaration]:
        """A faulty attribute keeps its place, so that the others stay where Part 21 writes them."""
        names: list[tuple[DeclarationFields, tuple[str, str] | None]] = []
        type_: tree.Type = tree.GenericType()
        expression: tree.Expression | None = _INDETERMINATE if kind == "derived" else None
        optional, inverse_of, fault, depth = False, None, None, self.depth
        try:
            while not names or (kind == "explicit" and self.accept(",")):
                names.append(self._attribute_name(entity))
            self.expect(":")
            optional = kind == "explicit" and self.accept("optional")
            type_ = self.type()
            if kind == "derived":
                self.expect(":=")
                expression = self.expression()
            elif kind == "inverse":
                self.expect("for")
                first = self.name()
                inverse_of = (first, self.name()) if self.accept(".") else (None, first)
            self.expect(";")
        except ParseError as error:
            fault = self._skip_rest(error, f"{entity}.{names[-1][0]['label']}" if names else entity, depth)
        return [
            tree.AttributeDeclaration(
                **heading,
                kind=kind,
                type=type_,
                optional=optional,
                redeclares=redeclares,
                expression=expression,
                inverse_of=inverse_of,
                fault=fault,
            )
            for heading, redeclares in names
        ]

    def _skip_rest(self, error: ParseError, subject: str, depth: int) -> str:
        """Skips as `skip_clause` does, but keeps the next clause where only the semicolon is missing."""
        if error.cause.startswith("expected ';'") and (self._at_label() or self.word in _SECTIONS):
            return self.report(error, subject)
        return self.skip_clause(error, subject, depth)

    def _at_label(self) -> bool:
        return self.at_name() and self.words[self.position + 1] == ":"

    def _attribute_name(self, entity: str) -> tuple[DeclarationFields, tuple[str, str] | None]:
        if self.word.isidentifier() and not self.at_name() and self.words[self.position + 1] == ":":
            self.report(self.error(f"{self.word.upper()} may not be used as a name"), entity)
            self.position += 1
            return self._made_heading(self.words[self.position - 1]), None
        if not self.accept("self"):
            return self.heading(), None
        self.expect("\\")
        supertype = self.name()
        self.expect(".")
        inherited = self.heading()
        return self.heading() if self.accept("renamed") else inherited, (supertype, inherited["name"])

    def _made_heading(self, name: str) -> DeclarationFields:
        line, column = self.tokens.place(self.position)
        return {"name": name, "label": name, "line": line, "column": column}

    def _rule_heading(self, default: str) -> DeclarationFields:
        if not self._at_label():
            return self._made_heading(default)
        heading = self.heading()
        self.expect(":")
        return heading

    def where_rules(self, owner: str) -> tuple[tree.WhereRule, ...]:
        found: list[tree.WhereRule] = []
        if not self.accept("where"):
            return ()
        while self._in_section():
            heading, depth = self._rule_heading(f"wr{len(found) + 1}"), self.depth
            try:
                condition = self.expression()
                self.expect(";")
                found.append(tree.WhereRule(**heading, condition=condition))
            except ParseError as error:
                fault = self._skip_rest(error, f"{owner}.{heading['name'].upper()}", depth)
                found.append(tree.WhereRule(**heading, condition=_INDETERMINATE, fault=fault))
        return tuple(found)

    def _unique_rules(self, owner: str) -> tuple[tree.UniqueRule, ...]:
        found: list[tree.UniqueRule] = []
        while self._in_section():
            heading = self._rule_heading(f"ur{len(found) + 1}")
            try:
                attributes = [self._unique_attribute()]
                while self.accept(","):
                    attributes.append(self._unique_attribute())
                self.expect(";")
                found.append(tree.UniqueRule(**heading, attributes=tuple(attributes)))
            except ParseError as error:
                fault = self._skip_rest(error, f"{owner}.{heading['name'].upper()}", self.depth)
                found.append(tree.UniqueRule(**heading, attributes=(), fault=fault))
        return tuple(found)

    def _unique_attribute(self) -> tree.Expression:
        if not self.accept("self"):
            return tree.Name(self.name())
        self.expect("\\")
        group = tree.Group(tree.Name("self"), self.name())
        self.expect(".")
        return tree.Dot(group, self.name())
