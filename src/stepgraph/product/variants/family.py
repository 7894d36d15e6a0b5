"""The product families of a dataset, whether that is files, a graph or a store."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import get_args

from stepgraph.base.dates import moment_of
from stepgraph.base.errors import Diagnostic, InputError, MissingExtraError
from stepgraph.base.naming import Names, listed
from stepgraph.base.options import Options
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.structure import Part
from stepgraph.product.variants.assemblies import Assemblies, AssemblyUsage, top_down
from stepgraph.product.variants.bill import ConditionalUsage, bill
from stepgraph.product.variants.boolean_formulas import Category, Specification, evaluator
from stepgraph.product.variants.choosing import Chooser, Product
from stepgraph.product.variants.citations import Citations
from stepgraph.product.variants.conditions import Configurations
from stepgraph.product.variants.feature_tree import FeatureTree, feature_tree
from stepgraph.product.variants.judging import JudgedVariant
from stepgraph.product.variants.partial_choice import OptionState, PartialChoice
from stepgraph.product.variants.product_class import ProductClass
from stepgraph.product.variants.variant_results import (
    ConfigurationType,
    ConfiguredProduct,
    InvalidChoiceError,
    VariantAnalysis,
    VariantReason,
    with_instance,
)
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.sparql.results import Select


class Families:
    """Reads a dataset once. Keep it for as long as the data does not change."""

    def __init__(
        self, select: Select, options: Options | None = None, model: Callable[[], ProductModel] | None = None
    ) -> None:
        """`model` gives the dataset's product model, where the caller has it already."""
        self._model = model
        self.options = options or Options()
        self.graph = ArmGraph(select)
        self.cite = Citations(self.graph)
        self._names = Names("product class", {node: self._names_of(node) for node in self.graph.nodes("Product_class")})
        self._families: dict[str, Family] = {}
        self._warned: set[VariantReason] = set()

    def _names_of(self, node: str) -> list[str]:
        id_ = self.graph.column("id", of="Product_class").get(node, "").strip()
        version, file = self.graph.one(node, "version_id"), self.graph.file_name(node)
        return [id_, f"{id_}/{version}" if version else "", f"{file}/{id_}" if file else "", node]

    @cached_property
    def model(self) -> ProductModel:
        return self._model() if self._model else ProductModel(self.graph)

    @cached_property
    def assemblies(self) -> Assemblies:
        structure = self.model.structure
        for warning in structure.warnings:
            self.options.on_warning(warning)
        return Assemblies(structure, self.cite)

    def family(self, product_class: str | None) -> Family:
        """The family of the class with this id or IRI. None stands for the only class that there is."""
        classes = self.graph.nodes("Product_class")
        if not classes:
            raise InputError("the data has no product class, so there is nothing to configure")
        if product_class is None and len(classes) > 1:
            raise InputError(f"choose a product class with --class: {listed(map(self._names.label, classes))}")
        iri = classes[0] if product_class is None else self._names.find(product_class)
        if iri not in self._families:
            self._families[iri] = Family(
                self, ProductClass(self.graph, self.cite, iri, self._names.label(iri), self.warn)
            )
        return self._families[iri]

    def warn(self, reason: VariantReason) -> None:
        if reason not in self._warned:
            self._warned.add(reason)
            self.options.on_warning(Diagnostic(with_instance(reason), reason.file, reason.line))


class Family:
    """One product class with the structure that it configures."""

    def __init__(self, families: Families, product_class: ProductClass) -> None:
        self._families = families
        self._graph = families.graph
        self._cite = families.cite
        self._class = product_class
        self._chooser = Chooser(product_class)
        # A page asks about one selection several times.
        self._partial_choice = lru_cache(maxsize=4)(partial(PartialChoice, product_class))
        self._configurations = {
            type_: Configurations(self._graph, self._cite, product_class, type_, families.warn)
            for type_ in get_args(ConfigurationType)
        }

    @property
    def categories(self) -> list[Category]:
        """What there is to choose. Specifications without a category come last, under one with an empty id."""
        uncategorised = [one for one in self._class.offered if one.category is None]
        last = [Category("", "", "", exclusive=False, members=uncategorised)] if uncategorised else []
        return self._class.categories + last

    @property
    def conditions(self) -> list[VariantReason]:
        """The inclusions and validity conditions, in words."""
        return [rule.reason for rule in self._class.rules if rule.kind in ("inclusion", "condition")]

    @cached_property
    def tree(self) -> FeatureTree:
        return feature_tree(self._graph, self._class.inclusions)

    @property
    def roots(self) -> list[str]:
        """The top assemblies that the class could be about. With several, `root` must be given."""
        return list(map(self._assembly_names.label, self._tops))

    @cached_property
    def _assembly_names(self) -> Names[Part]:
        return self._families.assemblies.names()

    @cached_property
    def _tops(self) -> list[Part]:
        assemblies = self._families.assemblies
        elements = [element for found in self._configurations.values() for element in found.elements]
        file = self._graph.source(self._class.iri)
        only = assemblies.tops if len(assemblies.tops) == 1 and not elements else []
        return assemblies.tops_above(elements) or [top for top in assemblies.tops if top.file.iri == file] or only

    def choices(self, select: str | Iterable[str] = ()) -> dict[str, OptionState]:
        """What the selection leaves of each option, by its label. Like `why` and `count`, it needs the `sat` extra."""
        return {one.label: state for one, state in self._partial_choice(self._selected(select)).states.items()}

    def why(self, option: str, select: str | Iterable[str] = ()) -> tuple[VariantReason, ...]:
        """A minimal set of rules and selections that forbids or forces the option; empty if it is open."""
        return self._partial_choice(self._selected(select)).why(self._class.names.find(option))

    def count(self, select: str | Iterable[str] = ()) -> int:
        """The number of valid sets of options that have all of `select`."""
        from stepgraph.product.variants.counting import count_products

        return count_products(self._partial_choice(self._selected(select)).valid, self._families.options)

    def configure(
        self,
        select: str | Iterable[str] = (),
        date: datetime.date | str | None = None,
        type: ConfigurationType = "usage",
        root: str | None = None,
    ) -> ConfiguredProduct:
        """Raises `InvalidChoiceError` for a choice that breaks a rule, and `InputError` for an unknown id."""
        moment = moment_of(date)
        selected = self._selected(select)
        top, assembly, unplaced = self._places(root, type, moment)
        product = self._valid_product(selected)
        holds, warn = evaluator(product), self._families.warn
        parts = bill(assembly, holds, warn)
        if assembly:
            # The root's line comes first, and says something only if the root is out.
            parts = parts[1:] if parts[0].used else parts
        variant = JudgedVariant(self._families.model, assembly, product)
        mass, mass_note = variant.mass() if type == "usage" else (None, "a design is not a product")
        return ConfiguredProduct(
            self._class.label,
            top,
            moment,
            type,
            self._specifications(product),
            tuple(one.label for one in self._class.offered if one not in product),
            tuple(part for part in parts if part.used),
            tuple(part for part in parts if not part.used),
            tuple(bill(unplaced, holds, warn)),
            mass,
            mass_note,
            tuple(variant.requirements()) if type == "usage" else (),
            variant.usages_left_out,
            assembly[0].link.child.item.iri if assembly else "",
        )

    def _specifications(self, product: Product) -> dict[str, VariantReason]:
        return {one.label: self._chooser.reason(one, product) for one in self._class.offered if one in product}

    def _valid_product(self, selected: tuple[Specification, ...]) -> Product:
        product = self._chooser.complete(selected)
        conflicts = tuple(self._chooser.conflicts(product))
        states: dict[Specification, OptionState] = {}
        if conflicts and self._class.is_feature_model:
            try:
                choice = self._partial_choice(selected)
                states = choice.states if choice.valid.exist() else {}
            except MissingExtraError as error:
                self._families.warn(self._cite(self._class.iri, f"not all that the choice forces is added. {error}"))
        forbidden = {one for one, state in states.items() if state == "forbidden"}
        if states:
            product |= {one: "forced" for one, state in states.items() if state == "forced" and one not in product}
            # The choice is only incomplete, so nothing in it is to blame.
            conflicts = tuple(replace(one, rules=one.rules[:1]) for one in self._chooser.conflicts(product, forbidden))
        if conflicts:
            open_groups = self._chooser.open_groups(product, forbidden)
            raise InvalidChoiceError(self._class.label, conflicts, self._specifications(product), open_groups)
        return product

    def analyze(
        self,
        select: str | Iterable[str] = (),
        date: datetime.date | str | None = None,
        type: ConfigurationType = "usage",
        root: str | None = None,
    ) -> VariantAnalysis:
        """Over the valid products that have all of `select`."""
        from stepgraph.product.variants.family_analysis import Analysis
        from stepgraph.product.variants.requirement_analysis import RequirementAnalysis

        moment = moment_of(date)
        selected = self._selected(select)
        top, assembly, unplaced = self._places(root, type, moment)
        places = assembly + unplaced
        options = self._families.options
        analysis = Analysis(self._class, self._chooser, selected, places, options.on_progress)
        findings, judged = tuple(analysis.findings()), []
        if type == "usage" and assembly and self._graph.nodes("Requirement") and analysis.valid.exist():
            requirements = RequirementAnalysis(self._families.model, analysis.valid, assembly, options)
            judged = list(requirements.results(self._cite, analysis.witness))
        checked = {
            "specifications": len(self._class.offered),
            "rules": len(self._class.rules),
            "parts": len({place.link.child.item for place in assembly[1:] + unplaced}),
            "configurations": len({c.reason for place in places if place.condition for c in place.condition.clauses}),
        }
        return VariantAnalysis(
            self._class.label,
            top,
            moment,
            type,
            (*findings, *(finding for _, finding in judged if finding)),
            checked,
            tuple(one.label for one in analysis.always),
            tuple(one.label for one in analysis.never),
            tuple(row for row, _ in judged),
        )

    def _selected(self, select: str | Iterable[str]) -> tuple[Specification, ...]:
        return tuple(map(self._class.names.find, [select] if isinstance(select, str) else select))

    def top(self, typed: str | None) -> Part | None:
        if typed is not None:
            return self._assembly_names.find(typed)
        if len(self._tops) > 1:
            raise InputError(
                f"{self._class.label} fits several assemblies; choose one with --root: {listed(self.roots)}"
            )
        return self._tops[0] if self._tops else None

    def _places(
        self, root: str | None, type_: ConfigurationType, moment: datetime.date
    ) -> tuple[str | None, list[ConditionalUsage], list[ConditionalUsage]]:
        """The root's name, the places of its assembly, and those of the elements that are in no assembly."""
        if type_ not in self._configurations:
            raise InputError(f"the type of configuration is usage or design, not '{type_}'")
        configurations, assemblies = self._configurations[type_], self._families.assemblies

        def places(first_links: list[AssemblyUsage]) -> list[ConditionalUsage]:
            return [
                ConditionalUsage(parent, link, configurations.condition(link, moment), self._cite(link.usage))
                for parent, link in top_down(first_links)
            ]

        top = self.top(root)
        assembly = places([assemblies.root_link(top)] if top else [])
        placed = {element for place in assembly for group in place.link.elements for element in group}
        unplaced = places(assemblies.top_level_links(configurations.elements, placed))
        self._warn_of_gaps(assembly, type_)
        return self._assembly_names.label(top) if top else None, assembly, unplaced

    def _warn_of_gaps(self, assembly: list[ConditionalUsage], type_: ConfigurationType) -> None:
        warn, about = self._families.warn, self._cite(self._class.iri)
        configured = self._configurations[type_].elements
        if not configured and (assembly or not self._class.is_feature_model):
            warn(
                replace(about, text=f"{self._class.label} has no {type_} configuration, so the choice changes no part")
            )
        for element in configured:
            if element in self._families.assemblies.presumed:
                warn(self._cite(element, "this occurrence names no usage; it is taken for its part's only one"))
            elif self._graph.is_a(element, "Product_occurrence") and not self._families.assemblies.holds(element):
                warn(self._cite(element, "this occurrence is configured but is in no assembly, so it adds no part"))
        for reference in self._families.assemblies.missing_below(assembly[0].link.child) if assembly else ():
            warn(
                replace(about, text=f"{reference.name} was not given, so the components that it defines are not listed")
            )
