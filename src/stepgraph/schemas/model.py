"""The schemas and mappings that one input is read with."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from stepgraph.base import bundled
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.limits import Limits
from stepgraph.base.options import Options
from stepgraph.express.schema import Schema
from stepgraph.rdf.namespaces import MIM
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.schemas.fetchable import fetch_name
from stepgraph.schemas.library import LongForm, OwnModule, bundled_with

if TYPE_CHECKING:
    from stepgraph.mapping import Mappings


@dataclass(eq=False, kw_only=True)
class Model:
    vocabulary: Vocabulary
    """The schema that the input is written in."""
    description: str
    """Which schema that is, and why. It goes into graphs, so it holds no paths."""
    bundled: bool
    """Whether the schema is made of the bundled modules, and so is only a subset of any application protocol."""
    own_protocol: bool = False
    """Whether the schema is a full one, given or installed, that the input's FILE_SCHEMA names."""
    file_schemas: tuple[str, ...] = ()
    """The names in the input's FILE_SCHEMA."""
    warnings: list[Diagnostic] = field(default_factory=list)
    modules: tuple[OwnModule, ...] = ()
    mim_long_form: LongForm | None = field(default=None, repr=False)
    """The long form whose entities the tables of `modules` may name."""
    options: Options = field(default_factory=Options, repr=False)

    @property
    def fetch_name(self) -> str | None:
        """What `stepgraph schema fetch` calls the schema that FILE_SCHEMA names, if it knows that schema."""
        return fetch_name(self.file_schemas)

    @cached_property
    def arm(self) -> Vocabulary | None:
        """The ARM that a MIM maps to; `None` at ARM level, and for a schema that is not STEP."""
        return bundled_with(self.modules, "arm", self.options) if self.vocabulary.namespace == MIM else None

    @cached_property
    def mappings(self) -> Mappings:
        """The mapping tables of the bundled modules and the user's."""
        arm = self.arm or bundled_with(self.modules, "arm", self.options)

        def checked_against(mim: Schema) -> Mappings:
            return _mappings(self.modules, arm, mim, self.options.limits, self.options.encoding)

        if self.mim_long_form is None or not any(module.tables for module in self.modules):
            return checked_against(bundled_with(self.modules, "mim", self.options).schema)
        try:
            return checked_against(self.mim_long_form.with_bundled(self.modules, self.options, bundled_first=False))
        except InputError as error:
            if Path(error.file or "").parent != bundled.CONVERTERS:
                raise
        # This protocol declares some entity more narrowly than a bundled table needs it.
        return checked_against(self.mim_long_form.with_bundled(self.modules, self.options, bundled_first=True))


@lru_cache(maxsize=4)
def _mappings(
    modules: tuple[OwnModule, ...], arm: Vocabulary, mim: Schema, limits: Limits, encoding: str | None
) -> Mappings:
    from stepgraph.mapping import load_mappings

    paths = [*sorted(bundled.CONVERTERS.glob("*.map")), *(table for module in modules for table in module.tables)]
    return load_mappings(paths, arm.schema, mim, limits=limits if modules else Limits(), encoding=encoding)
