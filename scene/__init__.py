"""The edge to Blender's data."""
