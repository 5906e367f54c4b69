"""Runs a model over a grid of parameters, here or on a cluster."""
