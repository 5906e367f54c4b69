"""Turns a model into blocks of segments: tables, random streams and schedulers."""
