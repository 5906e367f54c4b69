"""Exact results for any hazard of age, with constant rescue. Nothing here is simulated."""

from mtabm.theory.theory import Theory

__all__ = ["Theory"]
