"""Product families (ISO/TS 10303-1103 and 1108) from sheets and from UVL feature models."""

FEATURE_MODEL = "feature model"
"""The `level_type` of a class in which every rule adds what it forces, a validity condition too."""
