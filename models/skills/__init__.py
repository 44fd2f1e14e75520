"""Posing, standing and reaching, as a stack of modules that NEAT evolves one after another."""
