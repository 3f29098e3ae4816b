"""Units, wherever they are written: after a number, in a heading or a name, or in an attribute."""

import math
import re
import unicodedata

HOUR_S, DAY_S, YEAR_S = 3600, 86_400, 3.15569259747e7  # the tropical year, whatever the calendar
TIME_SYMBOLS = {"s": 1, "min": 60, "h": HOUR_S, "hr": HOUR_S, "d": DAY_S, "yr": YEAR_S}
TIMES: dict[str, float] = {"sec": 1, "second": 1, "minute": 60, "hour": HOUR_S, "day": DAY_S}
TIMES |= {"mins": 60, "hrs": HOUR_S, "week": 7 * DAY_S, "month": YEAR_S / 12, "year": YEAR_S}
# The SI prefixes by their powers of ten: the name, and then the symbols.
SI = {-24: "yocto y", -21: "zepto z", -18: "atto a", -15: "femto f", -12: "pico p", -9: "nano n"}
SI |= {-6: "micro u µ μ", -3: "milli m", -2: "centi c", -1: "deci d", 1: "deka da", 2: "hecto h"}
SI |= {3: "kilo k", 6: "mega M", 9: "giga G", 12: "tera T", 15: "peta P", 18: "exa E"}
SI |= {21: "zetta Z", 24: "yotta Y"}
PREFIXES = {"": 1.0} | {x: float(f"1e{power}") for power, both in SI.items() for x in both.split()}
LOOKALIKES = {"cd", "ph", "yd"}  # candela, phot and yard

FACTOR = r"10(?:\^|\*\*)[-+]?\d{1,2}|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?"
TIME_UNIT = re.compile(
    rf"(?:(?P<factor>{FACTOR})(?:\s*/\s*(?P<fraction>{FACTOR}))?[\s*.·-]*)?(?P<word>[^\W\d]+)"
    rf"(?:\s*(?P<operator>/|per\s|[\s*·])\s*(?P<operand>{FACTOR}))?(?:\s*@.*|\s.*)?",
    re.IGNORECASE,
)
METRE, SECOND = "(?:m|meters?|metres?)", "(?:s|secs?|seconds?)"
# Those that people type. At the end of a name, the rest would be mistaken for other words.
USUAL_TIME = re.compile(rf"([mµμun]|milli|micro|nano)?{SECOND}|min(ute)?s?|h|hrs?|hours?|days?")


def seconds_in(unit: str) -> float | None:
    """The seconds in a unit like 'ms', '0.1 s' or 'hours since 2025-01-01', if it is a time.

    They are written as in UDUNITS-2: github.com/Unidata/UDUNITS-2, lib/udunits2-accepted.xml.
    """
    if not (match := TIME_UNIT.fullmatch(re.sub(r"[()\[\]]", " ", unit).strip())):
        return None
    size = _seconds_in_word(match["word"]) or _seconds_in_word(match["word"].lower())
    factor, fraction, operand = (
        float(re.sub(r"^10(\^|\*\*)", "1e", match[x] or "1"))
        for x in ("factor", "fraction", "operand")
    )
    if not (size and factor and fraction and operand):
        return None
    divides = (match["operator"] or "").strip().lower() in ("/", "per")
    return size * factor / fraction * (1 / operand if divides else operand)


def _seconds_in_word(word: str) -> float | None:
    """Symbols are told apart by their case, and names are not."""
    for prefix, scale in PREFIXES.items():
        if word.startswith(prefix) and word not in LOOKALIKES:
            name = (rest := word.removeprefix(prefix)).lower()
            if size := TIME_SYMBOLS.get(rest, TIMES.get(name, TIMES.get(name.removesuffix("s")))):
                return scale * size
    return None


# By the suffix of a key or column: its usual symbols, and their size in the key's own unit.
SYMBOLS: dict[str, dict[str, float | None]] = {
    "hz": {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12},
    "s": {x: seconds_in(x) for x in ("s", "ms", "us", "µs", "ns")},
    "m": {"m": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3},
    "mps": {"m/s": 1, "mps": 1, "km/h": 1 / 3.6, "cm/s": 1e-2, "mm/s": 1e-3},
    "mps2": {"m/s2": 1, "m/s²": 1, "m/s^2": 1},
    "deg": {"deg": 1, "°": 1, "rad": 180 / math.pi},
    "ppm": {"ppm": 1, "ppb": 1e-3},
    "db": {"dB": 1},
    "dbm": {"dBm": 1},
    "dbi": {"dBi": 1, "dB": 1},
    "m2": {"m2": 1, "m²": 1, "m^2": 1, "sqm": 1},
    "dbsm": {"dBsm": 1, "dBm2": 1, "dBm²": 1},
}
# Units in words, and rarer ones: a pattern for the lower case without separators, and the size.
LENGTHS = {METRE: 1, f"(?:c|centi){METRE}": 1e-2, f"(?:m|milli){METRE}": 1e-3}
LENGTHS |= {"ft|feet|foot": 0.3048}
SPELLINGS: dict[str, dict[str, float]] = {
    "hz": {"hertz": 1},
    "m": LENGTHS | {f"kilo{METRE}": 1e3},
    "mps": {f"(?:{length})(?:/|p|per)?{SECOND}1?": size for length, size in LENGTHS.items()}
    | {f"(?:k|kilo){METRE}(?:/|p|per)?(?:h|hr|hour)1?|kph": 1 / 3.6}
    | {"mph": 0.44704, "kn|kts?|knots?": 1852 / 3600},
    "mps2": {f"{METRE}(?:/|p|per)?{SECOND}(?:2|/s)": 1},
    "deg": {"degs?|degrees?|o": 1, "rads?|radians?": 180 / math.pi, "mrad": 0.18 / math.pi},
}


def unit_size(unit: str, key: str) -> float:
    """The size of a typed unit, in the unit that ends the key's name. Raises ValueError."""
    if size := symbol_size(unit, key):
        return size
    # m s-1, m·s⁻¹ and m_s^{-1} all become ms1.
    letters = re.sub(r"[-−_ .·⋅*^{}]", "", unicodedata.normalize("NFKC", unit).lower())
    suffix = key.rpartition("_")[2]
    if suffix == "s" and USUAL_TIME.fullmatch(letters) and (size := seconds_in(letters)):
        return size
    for pattern, size in SPELLINGS.get(suffix, {}).items():
        if re.fullmatch(pattern, letters):
            return size
    remedy = f"Use {', '.join(SYMBOLS[suffix])}" if suffix in SYMBOLS else "Give a plain number"
    raise ValueError(f"'{unit}' is not a unit of this value. {remedy}")


def symbol_size(unit: str, key: str) -> float | None:
    """The same, if it is written as its usual symbol, in any letter case."""
    symbols = SYMBOLS.get(key.rpartition("_")[2], {})
    return next((size for x, size in symbols.items() if x.casefold() == unit.casefold()), None)
