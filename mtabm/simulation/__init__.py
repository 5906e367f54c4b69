"""Runs the engine's blocks past the observers: threads, progress, interrupts and results."""
