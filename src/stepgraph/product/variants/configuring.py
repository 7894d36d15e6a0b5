"""Configures one product, or analyses a whole family, from files or from a store."""

from __future__ import annotations

import datetime
import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from stepgraph.base.dates import moment_of
from stepgraph.base.errors import InputError
from stepgraph.base.options import Inputs, Options, PathLike
from stepgraph.facts.product_model import ProductModel
from stepgraph.product.model_reading import graph_of
from stepgraph.product.variants.family import Families
from stepgraph.product.variants.variant_results import ConfigurationType, ConfiguredProduct, VariantAnalysis
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.store.address import StoreLocation
from stepgraph.store.opening import open_dataset


def configure(
    inputs: Inputs = (),
    *,
    product_class: str | None = None,
    select: str | Iterable[str] = (),
    date: datetime.date | str | None = None,
    type: ConfigurationType = "usage",
    root: str | None = None,
    output: PathLike | IO[bytes] | None = None,
    store: StoreLocation | None = None,
    options: Options | None = None,
) -> ConfiguredProduct:
    """The bill of materials of the product that has the specifications in `select`, on `date` (by default today).

    `product_class` and `root`, the top assembly, are needed only if there are several. A specification whose id
    occurs in several categories is given as `CATEGORY/ID`. Raises `InvalidChoiceError` if the choice breaks a rule
    of the class, and `InputError` for an unknown id or a cycle.

    With `output`, the product is also cut out of the assembly's STEP file and written there. For a split assembly
    that is a folder.
    """
    moment = moment_of(date)
    with _families(inputs, store, options) as (families, dataset):
        product = families.family(product_class).configure(select, moment, type, root)
        if output is None:
            return product
        from stepgraph.product.variants.variant_files import Variant

        variant = Variant(product, families.model.structure, dataset)
    del families, dataset
    gc.collect()
    variant.write(output, options or Options())
    return product


def analyze_variants(
    inputs: Inputs = (),
    *,
    product_class: str | None = None,
    select: str | Iterable[str] = (),
    date: datetime.date | str | None = None,
    type: ConfigurationType = "usage",
    root: str | None = None,
    store: StoreLocation | None = None,
    options: Options | None = None,
) -> VariantAnalysis:
    """Find unused parts, impossible options, violated requirements, and conditions that contradict their parent.

    It covers every product that `configure` accepts and that has all of `select`. Needs the `sat` extra.
    """
    from stepgraph.product.variants.solver import solver_class

    solver_class()  # Say that it is missing before the inputs are read.
    moment = moment_of(date)
    with _families(inputs, store, options) as (families, _):
        return families.family(product_class).analyze(select, moment, type, root)


def count_variants(
    inputs: Inputs = (),
    *,
    product_class: str | None = None,
    select: str | Iterable[str] = (),
    store: StoreLocation | None = None,
    options: Options | None = None,
) -> int:
    """The exact number of valid sets of options that have all of `select`. Needs the `sat` extra."""
    from stepgraph.product.variants.counting import require_counter

    require_counter()
    with _families(inputs, store, options) as (families, _):
        return families.family(product_class).count(select)


@contextmanager
def _families(
    inputs: Inputs, store: StoreLocation | None, options: Options | None
) -> Iterator[tuple[Families, Dataset]]:
    from stepgraph.store.in_memory import dataset_of

    options = options or Options()
    if bool(inputs) == (store is not None):
        raise InputError("give either the files to configure or --store" + (", not both" if inputs else ""))
    with dataset_of(inputs, options) if store is None else open_dataset(store, options) as dataset:
        yield Families(dataset.select, options, lambda: ProductModel(graph_of(dataset))), dataset
