"""From the scene's paths, ground and markers to a shot."""
