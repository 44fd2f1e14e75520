"""Strides, recorded motion, its measures, and the clips that are cut from it."""
