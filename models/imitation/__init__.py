"""From a clip to a controller that imitates it through its coactivations."""
