"""Joins a UVL model with those that it imports, into one tree of features and one list of constraints."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from stepgraph.base import text
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.limits import limit_error
from stepgraph.base.options import Options
from stepgraph.documents.building import Place
from stepgraph.documents.families.option_formulas import OptionFormula, renamed
from stepgraph.documents.families.uvl_syntax import BEYOND, FeatureGroup, FeatureModel, Import, UvlFeature, parse_uvl
from stepgraph.documents.sources import Source


@dataclass(eq=False)
class _File:
    name: str
    path: Path | None
    member: str
    """Its path from the main file's folder; empty for the main file."""
    model: FeatureModel


@dataclass(eq=False)
class JoinedFeature:
    id: str
    """An imported feature's begins with the alias of its model, as in `engine.Turbo`."""
    place: Place
    attributes: dict[str, str | float | bool]
    groups: list[tuple[FeatureGroup, Place, list[JoinedFeature]]] = field(default_factory=list)


class JoinedModel:
    def __init__(self, source: Source, data: bytes, options: Options) -> None:
        self._options = options
        self._files: dict[Path, _File] = {}
        self._constraints: list[tuple[_File, str]] = []
        self.data = data
        """The bytes of every file, which identify the model."""
        self.warnings: list[Diagnostic] = []
        self.features: dict[str, JoinedFeature] = {}
        """The root first, and each feature before those under it."""
        main = _File(source.name, source.path, "", self._parse(data, source.name))
        self._folder = source.path and Path(os.path.realpath(source.path.parent))
        self._join(main)

    def _parse(self, data: bytes, name: str) -> FeatureModel:
        decoded, warnings = text.decode_text(data, name, self._options.encoding)
        self.warnings += warnings
        return parse_uvl(decoded, name, self._options.limits)

    def _join(self, main: _File) -> None:
        self._constraints.append((main, ""))
        used: set[tuple[_File, str]] = set()
        pending: list[tuple[UvlFeature, tuple[_File, ...], str, list[JoinedFeature]]] = [
            (main.model.root, (main,), "", [])
        ]
        while pending:
            feature, files, prefix, siblings = pending.pop()
            joined = self._add(feature, files[-1], prefix)
            siblings.append(joined)
            definitions = [(feature, files, prefix)]
            while imported := _import_of(feature, files[-1].model):
                used.add((files[-1], imported.alias))
                files, prefix = (*files, self._imported(feature, imported, files)), f"{prefix}{imported.alias}."
                feature = files[-1].model.root
                joined.attributes = feature.attributes | joined.attributes
                definitions.append((feature, files, prefix))
                self._constraints.append((files[-1], prefix))
            below = []
            for feature, files, prefix in definitions:
                for group in feature.groups:
                    joined.groups.append((group, Place(group.line, files[-1].member), []))
                    below += [(child, files, prefix, joined.groups[-1][2]) for child in group.features]
            pending += reversed(below)
        for file in (main, *self._files.values()):
            for unused in (one for one in file.model.imports if (file, one.alias) not in used):
                message = f"no feature stands for the root of {unused.path}, so that model is left out"
                self.warnings.append(Diagnostic(message, file.name, unused.line))

    def _add(self, feature: UvlFeature, file: _File, prefix: str) -> JoinedFeature:
        id_, most = prefix + feature.name, self._options.limits.tree_rows
        if id_ in self.features:
            cause = f"the feature {id_} is already on line {self.features[id_].place.line}"
            raise InputError(cause, file.name, feature.line)
        if len(self.features) >= most:
            raise limit_error("tree_rows", "the number of features", most, file.name, feature.line)
        self.features[id_] = JoinedFeature(id_, Place(feature.line, file.member), feature.attributes)
        return self.features[id_]

    def _imported(self, feature: UvlFeature, imported: Import, files: tuple[_File, ...]) -> _File:
        importer, limits = files[-1], self._options.limits
        refusal = partial(InputError, file=importer.name, line=imported.line)
        if importer.path is None or self._folder is None:
            raise refusal(f"it imports {imported.path}, but was not read from a folder that could hold that")
        path = importer.path.parent / f"{imported.path.replace('.', '/')}.uvl"
        real = Path(os.path.realpath(path)) if "\0" not in imported.path else Path()
        if not real.is_relative_to(self._folder):
            raise refusal(f"the import {imported.path} leads outside the folder of the model")
        if any(file.path and real == Path(os.path.realpath(file.path)) for file in files):
            raise refusal(f"the import {imported.path} leads back to a model that imports it")
        if len(files) > limits.nesting:
            raise limit_error("nesting", "the depth of imports", limits.nesting, importer.name, imported.line)
        if real not in self._files:
            try:
                data = text.read_bytes(path, limits)
            except InputError as error:
                raise refusal(f"the imported model {path} cannot be read: {error.cause}") from None
            self.data += data
            member = real.relative_to(self._folder).as_posix()
            self._files[real] = _File(str(path), path, member, self._parse(data, str(path)))
        root = f"{imported.alias}.{self._files[real].model.root.name}"
        if feature.name != root:
            raise refusal(f"{feature.name} is not the root of the imported model, which is {root}", line=feature.line)
        return self._files[real]

    def constraints(self) -> Iterator[tuple[OptionFormula, Place]]:
        for file, prefix in self._constraints:
            for formula, line in file.model.constraints:
                yield renamed(formula, partial(self._feature_id, prefix, file, line)), Place(line, file.member)

    def _feature_id(self, prefix: str, file: _File, line: int, name: str) -> str:
        id_ = prefix + name
        if id_ in self.features:
            return id_
        owner, _, attribute = id_.rpartition(".")
        if owner in self.features and attribute in self.features[owner].attributes:
            cause = f"{name} is an attribute, not a feature. A constraint on it is {BEYOND}"
        else:
            close = difflib.get_close_matches(id_, self.features, 1)
            hint = f"; did you mean {close[0].removeprefix(prefix)}?" if close else ""
            cause = f"the constraint names {name}, which is not a feature{hint}"
        raise InputError(cause, file.name, line)


def _import_of(feature: UvlFeature, model: FeatureModel) -> Import | None:
    fitting = (one for one in model.imports if feature.name.startswith(f"{one.alias}."))
    return max(fitting, key=lambda one: len(one.alias), default=None)
