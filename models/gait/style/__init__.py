"""What the artist chooses: picks, sliders and moods, and the plan that they come to."""
