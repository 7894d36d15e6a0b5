"""Writes examples/rig.stp and examples/rig.xlsx, with the same bytes each time: python -m tools.rig"""
