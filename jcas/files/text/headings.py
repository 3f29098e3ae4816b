"""What the heading of a column means: 'Time (ms)', 'posX', 'true_velocity_m_s'."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from jcas.files.text.units import symbol_size, unit_size

MAX_LENGTH = 100
PLAINEST = (0, False)
TRUE = "(?:true|truth|groundtruth|gt|ref|reference|actual|target)"
POSITION = "(?:pos|position|poseposition|coord|coordinate|loc|location|center|centre|world|local)"
CROSS_SECTION = "(?:mean)?(?:rcs|(?:radar)?crosssection)"
MOVER = (
    "(?:ped|pedestrian|pers|person|human|walker|agent|actor|obj|object|target|tgt|subject"
    "|participant|user|ue|veh|vehicle|car|drone|uav|robot|tag|path|traj|trajectory|trk|track|tracklet)"
)


def _either_side(name: str, word: str) -> str:
    return f"{word}?(?:{name})|(?:{name}){word}"


def _coordinate(axis: str, compass: str) -> str:
    return _either_side(f"{_either_side(axis, POSITION)}|p{axis}|{compass}(?:ing)?", TRUE)


# By key: its names, in lower case and without separators. Where a table has several of them, the
# column that matches the earliest pattern is read.
NAMES = {
    "time_s": (
        "time|t|timestamp",
        "(?:elapsed|rel|relative|sim|frame|sample|unix|epoch|posix|utc|iso)time(?:stamp)?"
        "|times|timestamps|ts|stamp|elapsed|timeelapsed|datetime|timeofday|clock|utc"
        "|secs?|seconds",
        "date",
    ),
    "x_m": ("x", _coordinate("x", "east")),
    "y_m": ("y", _coordinate("y", "north")),
    "range_m": (
        "range|distance|r",
        _either_side("(?:slant|radial)?(?:range|distance|dist|rng|r)", TRUE),
    ),
    "velocity_mps": (
        "velocity|radialvelocity|v",
        _either_side(_either_side("velocity|vel|v", "(?:radial|closing)"), TRUE)
        + "|vr|vrad|closingspeed",
    ),
    "range_rate_mps": (_either_side("rangerate|rdot|rangedot|drdt", TRUE),),
    "angle_deg": (
        "angle|azimuth",
        _either_side(
            "angle|ang|(?:azimuth|azim|az|bearing)(?:angle)?|aoa|doa|angleofarrival", TRUE
        ),
    ),
    "kind": (f"{MOVER}?kind",),
    "rcs_dbsm": ("rcsdbsm", CROSS_SECTION),
    "rcs_m2": ("rcsm2", CROSS_SECTION),
    "id": (
        "id|(?:path|track|person)(?:id)?|trajectory",
        f"{MOVER}(?:id|no|nr|num|number|index|idx|name)?|id{MOVER}|[ptu]id|uuid|identifier",
    ),
}
# They say how a time is written, and stand where its unit would.
TIME_FORMAT = re.compile(
    r"utc|gmt|iso[ -]?(8601)?|unix|epoch|posix|.*\b(h+:mm|mm:ss|yyyy)\b.*", re.I
)


class Heading(NamedTuple):
    key: str
    unit: str
    rank: tuple[int, bool]  # which pattern its name fits, and whether its unit is unusual


def read_headings(cells: Sequence[str], keys: Sequence[str]) -> list[Heading | None]:
    """What each cell of a header gives."""
    plain = [cell.lower() for cell in cells]
    other = "az" if "ay" in plain else ""  # an acceleration, and no azimuth
    return [None if x.lower() == other else _read_heading(x, keys) for x in cells]


def _read_heading(text: str, keys: Sequence[str]) -> Heading | None:
    """Which of these keys a heading gives. After a plain name, any unit in brackets is kept."""
    if len(text) > MAX_LENGTH:
        return None
    text = text.strip("'*` ")
    if bracketed := re.fullmatch(r"([^(\[{]*)[(\[{]\s*(?:in )?(.*?)\s*[)\]}]", text):
        splits = [(bracketed[1], bracketed[2])]
    else:
        gaps = re.finditer(r"[ _]in[ _]|[-_/., ]+|(?<=[a-z])(?=[A-Z°])", text)
        splits = [*((text[: gap.start()], text[gap.end() :]) for gap in gaps), (text, "")]
    for name, unit in splits:
        name = re.sub(r"[-_/. ]", "", name.lower())
        for key in keys:
            matches = [bool(re.fullmatch(pattern, name)) for pattern in NAMES[key]]
            if any(matches) and (_takes(key, unit) or (bracketed and matches[0])):
                is_plain = not unit or symbol_size(unit, key)
                return Heading(key, unit, (matches.index(True), not is_plain))
    return None


def heading_unit_size(unit: str, key: str) -> float:
    """As `unit_size`, for a heading, which may also give no unit or the format of a time."""
    is_format = key == "time_s" and TIME_FORMAT.fullmatch(unit)
    return 1.0 if unit in ("", "-") or is_format else unit_size(unit, key)


def _takes(key: str, unit: str) -> bool:
    """False for the rest of another column's name, as in range_std."""
    try:
        return bool(heading_unit_size(unit, key))
    except ValueError:
        return False
