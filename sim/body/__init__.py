"""A creature's links and hinges, their shapes, and their kinematics."""
