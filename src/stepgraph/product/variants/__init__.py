"""One product of a family from a choice of options, and the faults of the family as a whole."""

from stepgraph.product.variants.configuring import analyze_variants, configure, count_variants
from stepgraph.product.variants.family import Families, Family
from stepgraph.product.variants.variant_results import (
    ConfiguredProduct,
    InvalidChoiceError,
    VariantAnalysis,
    VariantFinding,
    VariantPart,
    VariantReason,
    VariantRequirement,
)

__all__ = [
    "ConfiguredProduct",
    "Families",
    "Family",
    "InvalidChoiceError",
    "VariantAnalysis",
    "VariantFinding",
    "VariantPart",
    "VariantReason",
    "VariantRequirement",
    "analyze_variants",
    "configure",
    "count_variants",
]
