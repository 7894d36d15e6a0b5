"""One input, read: its populations and its triples, whichever format it came in."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal, Self, TypeAlias

from stepgraph import facts
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Options
from stepgraph.base.progress import task
from stepgraph.documents.links import link_triples
from stepgraph.documents.sources import Source
from stepgraph.express.instances import Instance, Population
from stepgraph.part21 import ExchangeFile, Header, LinkSections
from stepgraph.rdf.encoder import Encoder
from stepgraph.rdf.namespaces import DEFAULT_BASE
from stepgraph.rdf.nodes import Nodes
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.schemas import Model

if TYPE_CHECKING:
    from stepgraph.documents.other_inputs import OtherInputs
    from stepgraph.documents.step_document import StepDocument

Levels: TypeAlias = Literal["arm", "mim", "both"]

_BASE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:(?:[^\x00-\x20<>\"{}|^`\\%#?\x7f-\x9f\ud800-\udfff]|%[0-9A-Fa-f]{2})+#?")


def base_of(options: Options) -> str:
    """The base IRI, checked and ending in a separator."""
    base = (options.base or DEFAULT_BASE).strip()
    if not _BASE.fullmatch(base):
        raise InputError(f"the base '{base}' must be an absolute IRI with no query, such as https://example.com/plm/")
    return base if base[-1] in "/#:" else base + "/"


class Document(ABC):
    model: Model
    header: Header | None = None
    exchange: ExchangeFile | None = None
    refers_to_others = False
    """Whether it names what other inputs hold, and so is whole only after `link_together`."""
    is_readable_unlinked = False
    """Whether other inputs can refer to it even before that. Such a document is linked last."""
    is_step_data = False
    """Whether it holds the data of STEP files, as opposed to what people say of them."""
    is_reference_data = False
    """Whether it is of use to other inputs even if it has no instance, as a class library is."""
    why_never_full = ""
    """Why no schema could make its check a full one."""

    def __init__(self, source: Source, options: Options, fingerprint: str | Callable[[], str]) -> None:
        """A function in place of the fingerprint is called when an IRI is first needed."""
        self.source = source
        self.options = options
        self.name = source.name
        self.base = base_of(options)
        self._fingerprint = fingerprint
        self.warnings: dict[Diagnostic, None] = {}
        self.unreadable_warnings: list[Diagnostic] = []
        """The warnings that tell of a record with a syntax fault, which a check reports as a violation."""
        self.faults: list[Diagnostic] = []
        """The warnings that tell of a statement which could not be used; a check reports them as violations too."""
        self.dead_links: dict[str, Diagnostic] = {}
        """The faults that tell of a reference to nothing, by the IRI that it names."""

    @classmethod
    def link_together(cls, documents: Sequence[Self], others: OtherInputs) -> None:
        """Links every input of this class that `refers_to_others`.

        It is called once, when all inputs have been read.
        """
        raise NotImplementedError

    @cached_property
    def key(self) -> str:
        fingerprint = self._fingerprint if isinstance(self._fingerprint, str) else self._fingerprint()
        return f"{self.source.stem}-{fingerprint[:12]}" + (f"-{self.source.copy}" if self.source.copy > 1 else "")

    @cached_property
    def iri(self) -> str:
        return f"{self.base}file/{self.key}"

    @cached_property
    def nodes(self) -> Nodes:
        return Nodes(self.iri, self.model.vocabulary.level)

    @cached_property
    def checksum(self) -> str:
        return self.source.checksum(self.options.limits)

    def warn(self, warning: Diagnostic) -> None:
        warning = warning if warning.file else Diagnostic(warning.message, self.name, warning.line)
        if warning not in self.warnings:
            self.warnings[warning] = None
            self.options.on_warning(warning)

    def fault(self, message: str, line: int | None = None) -> None:
        """Tell of a statement that cannot be used, such as a link to nothing. The rest of the input is still read."""
        self.faults.append(Diagnostic(message, self.name, line))
        self.warn(self.faults[-1])

    @property
    @abstractmethod
    def mim(self) -> Population | None:
        """The instances of a MIM, or of a schema that is not STEP."""

    @property
    @abstractmethod
    def arm(self) -> Population | None: ...

    @property
    def arm_vocabulary(self) -> Vocabulary | None:
        return self.model.vocabulary if self.model.vocabulary.level == "arm" else self.model.arm

    def levels(self) -> list[tuple[Vocabulary, Population]]:
        pairs = (self.model.vocabulary, self.mim), (self.arm_vocabulary, self.arm)
        return [(vocabulary, population) for vocabulary, population in pairs if vocabulary and population]

    def iri_of(self, instance: Instance) -> str:
        return self.nodes.iri(instance)

    def place(self, instance: Instance) -> tuple[str, int | None]:
        return self.name, instance.line

    def sheet_of(self, instance: Instance) -> str:
        """The worksheet whose row `place` gives, if the file has several."""
        return ""

    @property
    def is_measured(self) -> bool:
        """Whether its triples have the measures of its bodies."""
        return False

    def link_sections(self) -> LinkSections:
        return LinkSections({}, {})

    def as_step_file(self) -> StepDocument:
        """The Part 21 file that has its MIM instances, under their own numbers."""
        from stepgraph.documents.unbinding import reproduced

        return reproduced(self)

    def data_section_count(self) -> int:
        return 1

    def is_copy_of_arm_file(self) -> bool:
        """Whether it holds all of an ARM-level file, header included, without being that file."""
        return False

    def arm_of_its_records(self) -> Population | None:
        """What its MIM instances map to, if `arm` is stated beside them and so may say something else."""
        return None

    def statements_without_attribute(self) -> Counter[str]:
        """How often it uses each property that gives no instance of its own a value."""
        return Counter()

    def syntax_faults(self) -> Sequence[InputError]:
        """The faults of the records that could not be read."""
        return ()

    def syntax_warnings(self) -> list[Diagnostic]:
        """Its warnings about its text, as opposed to those about its schema, its mapping or its `faults`."""
        others = {warning.message for warning in (*self.model.warnings, *self.faults)}
        return [warning for warning in self.warnings if warning.message not in others]

    def record_count(self) -> int:
        """How many things it has that are instances or look like them, at the level that it is written at."""
        records = self.arm if self.mim is None else self.mim
        return sum(records.counts().values() if records else ()) + self.passed_over().total()

    def keywords(self, instance: Instance) -> tuple[str, ...]:
        """The entities that its record names."""
        type_ = instance.type
        return (
            *(entity.name for entity in (type_.entities if len(type_.leaves) > 1 else type_.leaves)),
            *type_.unknown,
        )

    def description(self) -> str:
        """What a store needs of its own node, where its triples lack that."""
        return ""

    def outline(self) -> str:
        """The triples that other inputs, and the facts of a dataset, can depend on."""
        return facts.outline(self.outlined_triples())

    def outline_of(self, triples: Iterable[str]) -> str:
        """Its outline, from its own triples while they are on their way elsewhere."""
        return facts.outline(triples)

    def outlined_triples(self) -> Iterator[str]:
        return self.triples("arm" if self.arm_vocabulary else "mim")

    def passed_over(self) -> Counter[tuple[str, str]]:
        """How many things look like instances but are in no population, by what they are and why."""
        return Counter()

    def unmapped(self) -> int:
        """How many ARM instances its MIM data would map to, were it not for the ARM data that it states itself."""
        return 0

    def triples(self, level: Levels = "arm", *, unknown_records: bool = True) -> Iterator[str]:
        """Chunks of N-Triples. An input that has only the other level gives that one, with a warning.

        A fault in the input is raised by this call, so that no part of a bad file is ever written.
        """
        self._check_level(level)
        has_arm, has_mim = self.arm_vocabulary is not None, self.mim is not None
        with_mim = has_mim and (level != "arm" or not has_arm)
        with_arm = has_arm and (level != "mim" or not has_mim)
        with_arm = with_arm and self.arm is not None
        triples = self._triples(
            with_mim=with_mim,
            with_arm=with_arm,
            unknown_records=unknown_records,
            whole_header=with_mim or level != "arm",
        )
        return facts.with_file_facts(triples, self.arm) if with_arm and self.arm else triples

    def _check_level(self, level: Levels) -> None:
        if level not in ("arm", "mim", "both"):
            raise InputError(f"'{level}' is not a level; use arm, mim or both")
        if level == "arm" and self.arm_vocabulary is None:
            self.warn(Diagnostic("its schema has no ARM, so the graph is in that schema's own terms"))
        if level == "mim" and self.mim is None:
            self.warn(Diagnostic("it holds ARM-level data only, so the graph is at that level"))

    @abstractmethod
    def _triples(
        self, *, with_mim: bool, with_arm: bool, unknown_records: bool, whole_header: bool
    ) -> Iterator[str]: ...

    def _mapped(self) -> Population | None:
        if self.mim is None or self.model.arm is None:
            return None
        with task(self.options, f"Mapping {self.name}") as step:
            return self.model.mappings.to_arm(self.mim, on_warning=self.warn, step=step)

    def _arm_encoder(self) -> Encoder:
        assert self.arm
        assert self.arm_vocabulary
        return Encoder(self.arm, self.arm_vocabulary, self.nodes, self.options.limits)

    def _known_triples(self, encoder: Encoder) -> Iterator[str]:
        yield from encoder.known(self._writing_progress)
        for warning in encoder.underived():
            self.warn(warning)

    def _writing_progress(self, done: int, total: int) -> None:
        self.options.on_progress(f"Writing {self.name}", done, total)

    def _links(self) -> str:
        assert self.arm
        return "".join(f"{s} {p} {o} .\n" for s, p, o in link_triples(self.arm, self.nodes, self.base))
