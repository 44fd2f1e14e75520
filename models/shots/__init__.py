"""Plays a directed shot: its sequence of travel, standing and actions, and its retakes."""
