"""Values with units, such as "25 nm/s", converted to µm and minutes."""

import functools
import re
from typing import Any

from mtabm.errors import InputError

# pint would read "1,5 nm" as 15 nm and work out any arithmetic, so it gets the unit alone.
_QUANTITY = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(?![\d.,])\s*(.*?)\s*", re.S)
_FACTOR = r"\(*\s*(?:[^\W\d_]+|%)(?:\s*(?:\^|\*\*)\s*-?\d|⁻[¹²³])?\s*\)*"
_UNIT = re.compile(rf"(?:1?\s*/\s*)?(?>{_FACTOR})(?>\s*[/*·]?\s*{_FACTOR})*")


def in_unit(text: str, unit: str) -> float:
    """The number that a text such as "25 nm/s" comes to in `unit`, where "" is a pure number."""
    example = f'1.5 or "1.5 {unit}"' if unit else "1.5"
    match = _QUANTITY.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
    if match and not match[2]:
        raise InputError(f"is the text {text!r}. Write a number without quotes, as in {example}.")
    written = re.sub(r"^per\s+", "/", match[2]) if match else ""
    written = re.sub(r"(?<=[a-z])-(?=\d)", "^-", written)  # "s-1", as copied from a paper
    if not match or not _UNIT.fullmatch(written):
        raise InputError(f"is {text!r}, which is no number with a unit. Write it as in {example}.")
    if written == unit:
        return float(match[1])
    try:
        quantity = _registry().Quantity(float(match[1]), re.sub(r"^/", "1/", written))
    except Exception:  # pint's parser raises errors of many kinds
        raise InputError(
            f"is {text!r}, but {match[2]!r} is no known unit. Write it as in {example}."
        ) from None
    try:
        converted = quantity.m_as(unit)
    except Exception:
        wanted = unit or "a pure number"
        raise InputError(
            f"is {text!r}, which cannot be converted to {wanted}. Write it as in {example}."
        ) from None
    # "25 nm/s" must give the same run as 1.5, not that of 1.5000000000000002.
    return float(f"{converted:.15g}")


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
