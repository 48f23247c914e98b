"""Drives meshing, equations and solvers to an answer of known accuracy."""
