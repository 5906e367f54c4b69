"""Adds any new public names to pinned.txt. It never removes a line."""

from tests.interface import PINNED, interface_lines, pinned_lines

lines = sorted(pinned_lines() | interface_lines())
PINNED.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
