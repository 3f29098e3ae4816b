"""Numbers as people write them: 25e6, 25 MHz, 2,5, 10 000."""

import math
import re
from decimal import Decimal

# By the suffix of a key or column: the units it takes, and their size in the key's own unit.
UNITS: dict[str, dict[str, float]] = {
    "hz": {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12},
    "s": {"s": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9},
    "m": {"m": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3},
    "mps": {"m/s": 1, "mps": 1, "km/h": 1 / 3.6, "cm/s": 1e-2, "mm/s": 1e-3},
    "mps2": {"m/s2": 1, "m/s²": 1, "m/s^2": 1},
    "deg": {"deg": 1, "°": 1, "rad": 180 / math.pi},
    "db": {"dB": 1},
}
QUANTITY = re.compile(r"([-+]?[.,]?\d[\d.,_' ]*(?:[eE][-+]?\d{1,3})?)\s*(\D.*)?")
COMMA_OR_GROUP = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def unit_size(unit: str, key: str) -> float:
    """The size of a written unit, in the unit that ends the key's name."""
    units = UNITS.get(key.rpartition("_")[2], {})
    for name, size in units.items():
        if name.casefold() == unit.casefold():
            return size
    remedy = f"Use {', '.join(units)}" if units else "Give a plain number"
    raise ValueError(f"'{unit}' is not a unit of this value. {remedy}")


def parse_quantity(text: str, key: str) -> int | float:
    """The number in a text, in the unit of its key. Raises ValueError with the remedy."""
    match = QUANTITY.fullmatch(text.strip())
    if not match:
        raise ValueError(f"'{text}' is not a number. Write it like 2048, -2.5 or 25e6")
    digits = re.sub(r"[_' ]", "", match[1])
    if COMMA_OR_GROUP.fullmatch(digits):
        whole, fraction = digits.replace(",", ""), digits.replace(",", ".")
        raise ValueError(f"'{text}' could be {whole} or {fraction}. Write one of these")
    try:
        # In decimal, so that 2.4 GHz and 2.4e9 are one number and share a cache key.
        number = Decimal(_without_commas(digits))
    except ArithmeticError:
        raise ValueError(f"'{text}' is not a number. Write it like 2048, -2.5 or 25e6") from None
    if match[2]:
        number *= Decimal(repr(unit_size(match[2], key)))
    return int(number) if number == int(number) and abs(number) < 1e30 else float(number)


def _without_commas(digits: str) -> str:
    if re.fullmatch(r"[-+]?\d{1,3}((,\d{3}){2,}|(,\d{3})+\.\d*)", digits):
        return digits.replace(",", "")
    if re.fullmatch(r"[-+]?\d{1,3}((\.\d{3}){2,}|(\.\d{3})+,\d*)", digits):
        digits = digits.replace(".", "")
    return digits.replace(",", ".")
