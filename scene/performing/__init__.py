"""Reads an artist's clip for the performer, and puts back on top whatever the simulation has no joint for."""
