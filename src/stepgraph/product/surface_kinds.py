"""The kinds of surface that `info` and `diff` tell apart, with the MIM entity of each."""

SURFACE_KINDS = {
    "planes": "plane",
    "cylinders": "cylindrical_surface",
    "cones": "conical_surface",
    "spheres": "spherical_surface",
    "tori": "toroidal_surface",
    "swept surfaces": "swept_surface",
    "offset surfaces": "offset_surface",
    "B-splines": "b_spline_surface",
}
