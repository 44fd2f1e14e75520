"""Whole files, in and out, and the templates."""
