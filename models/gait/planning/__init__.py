"""Geometry: where a stride puts the feet and the weight, its natural posture, and the poses that fit both."""
