"""Swimming and flying: a planned stroke, trimmed in the physics, and the feedback that holds it on a course."""
