"""Prints the benchmarks as a Markdown table: python -m tests.benchmarks [TOPIC ...]"""

import importlib
import os
import platform
import sys
from importlib.metadata import version

TOPICS = ["engine", "footprint", "theory", "fitting", "coverage"]

libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy"))
print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {libraries}\n")
print("| Measure | Measured | Target | Met |\n|---|---|---|---|")
for topic in sys.argv[1:] or TOPICS:
    for row in importlib.import_module(f"tests.benchmarks.{topic}").rows():
        met = "" if row.met is None else "yes" if row.met else "**no**"
        print(f"| {row.measure} | {row.measured} | {row.target} | {met} |", flush=True)
