"""Figures of results, theory and fits."""
