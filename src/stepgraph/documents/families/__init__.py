"""Product families (ISO/TS 10303-1103 and 1108) from sheets and from UVL feature models."""
