"""Small experiments, and ways to look at what they leave."""

from pathlib import Path

MODEL = """
[model]
growth_speed = 1.0
shrink_speed = 1.5
catastrophe = { type = "exponential_aging", max_rate = 0.5, aging_rate = 0.05 }
"""
SMALL = f"""{MODEL}
[run]
sites = 100
duration = 50
burn_in = 200
seed = 1

[[observers]]
type = "length_distribution"
"""


def write(text, name="experiment.toml"):
    Path(name).write_text(text, "utf-8")
    return name


def contents(folder):
    """The bytes of every file below a folder, hidden ones too, by relative path."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
