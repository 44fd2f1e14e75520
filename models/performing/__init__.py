"""Plays an artist's clip once, with weight and with no training: a repaired reference, a reflex and a search ahead."""
