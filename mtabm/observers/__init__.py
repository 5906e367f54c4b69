"""Observers turn blocks of segments into labelled arrays with standard errors."""
