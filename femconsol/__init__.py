"""Soil consolidation by finite elements, to a stated accuracy."""
