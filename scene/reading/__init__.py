"""From an armature and its skin to the parts of a creature."""
