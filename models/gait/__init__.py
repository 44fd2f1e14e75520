"""The main method: a planned stride, balanced by a network, and steered."""
