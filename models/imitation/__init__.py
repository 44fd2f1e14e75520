"""A controller that performs a clip through the clip's own coactivations."""
