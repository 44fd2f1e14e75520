"""Gaits that emerge from coactivations and a reward, with no plan: the paper's own method, and Discover."""
