"""Herds, schools and flocks: where each member goes, planned ahead of the physics, and how each differs."""
