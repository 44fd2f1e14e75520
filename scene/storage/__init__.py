"""The creature and the results that a rig holds."""
