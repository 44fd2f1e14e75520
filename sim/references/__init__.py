"""What is wanted of a body over time, its sources, and the one measure of how far a body is from it."""
