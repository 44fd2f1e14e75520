"""An armature's pose, constraints, curves and selection."""
