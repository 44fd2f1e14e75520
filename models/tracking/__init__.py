"""Adaptive tracking: a single rigid body follows a clip, and the full body is posed from it."""
