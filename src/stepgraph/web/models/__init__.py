"""The 3D models of parts: put together from meshes, and written as glTF and as thumbnails.

It imports nothing here, so that a page without a model does not pay for NumPy or Open CASCADE.
"""
