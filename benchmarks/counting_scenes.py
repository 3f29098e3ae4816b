"""Measured scenes for `counting.py`. Every reference is model-labelled: none was measured apart.

- room: a person at 60 GHz. The reference is the smoothed range of the strongest moving echo.
  Recordings add, so two stretches, of which the second is delayed and 3 dB weaker, are two people.
- walk: one Wi-Fi link of a walk on a known path, at a constant speed between fitted times.
- still: a Wi-Fi link on which nothing moves.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml
from scipy.constants import c
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import hilbert

import jcas

ROOM = yaml.safe_load((Path(__file__).parents[1] / "config/studies/room_60ghz.yaml").read_text())
BANDWIDTH_HZ, PADDING, WEAKER_DB = 1e9, 4, 3
# Where to seek the strongest echo. Farther off, a reflection outshines the person now and then.
PERSON_M = {"18_52_13": (1.5, 3.2), "18_52_43": (0.3, 1.5)}
SMALL_MOVER = {"18_52_13": (60, 0.8)}  # its first frame, and its range
# The recording, first frame and added range of each person, and the number of frames.
ROOMS = {
    "room": ([("18_52_13", 0, 0)], None),
    "room_early": ([("18_52_13", 0, 0)], 60),
    "pair_1.5m": ([("18_52_13", 0, 0), ("18_52_13", 30, 1.5)], 30),
    "pair_2.5m": ([("18_52_13", 30, 0), ("18_52_13", 0, 2.5)], 30),
    "pair_long": ([("18_52_13", 0, 0), ("18_52_13", 77, 2)], 77),
    "near_room": ([("18_52_43", 0, 0)], None),
    "near_pair": ([("18_52_43", 0, 0), ("18_52_13", 0, 0)], 31),
}

RECEIVERS_M = {1: 4, 2: 4j, 3: 0}  # the third is below the sender, at the origin
CENTRE_M, RADIUS_M = 2.5 + 2.5j, 1.5
WALKS_S = {
    "circle_t3": (1.6, 13.0),
    "circle_t5": (1.4, 13.3),
    "circle_t7": (1.5, 11.8),
    "diamond_t3": (1.3, 13.3),
    "diamond_t5": (2.3, 15.4),
    "diamond_t7": (0.9, 11.3),
}
HELD_OUT = ("near_", "diamond_")


@dataclass(frozen=True)
class Scene:
    """`reference` maps the frames' times to range and velocity (frame, mover, 2), or NaN."""

    name: str
    kind: str
    source: np.ndarray | Path
    radio: dict[str, Any]
    reference: Callable[[np.ndarray], np.ndarray]
    people: int = 1
    keys: dict[str, Any] = field(default_factory=dict)

    def track(self, method: str | Callable = "multi_kalman", **keys: Any) -> xr.Dataset:
        return jcas.track(self.source, self.radio, method=method, **self.keys | keys)


def scenes(
    data: Path, names: Sequence[str] = ("*",), frames: int | None = None, held_out: bool = False
) -> Iterator[Scene]:
    """Those whose name fits one of the patterns. `frames` shortens the rooms."""
    makers = {name: partial(room, data, name, frames) for name in ROOMS}
    makers |= {f"{x}-{n}": partial(walk, data, x, n) for x in WALKS_S for n in RECEIVERS_M}
    for name, make in (makers | {"still": partial(still, data)}).items():
        if any(fnmatch(name, x) for x in names) and (held_out or not name.startswith(HELD_OUT)):
            yield make()


def room(data: Path, name: str, frames: int | None = None) -> Scene:
    stretches, length = ROOMS[name]
    parts, levels, people, others = [], [], [], []
    for file, first, added_m in stretches:
        chirps = np.load(data / f"room_60ghz/{file}.npy").astype(float)
        channels = hilbert(chirps - chirps.mean(axis=-1, keepdims=True)).conj()
        range_m, power = strongest_mover(channels, PERSON_M[file])
        taken = np.arange(first, len(channels))[:length]
        frequency_hz = np.linspace(0, BANDWIDTH_HZ, channels.shape[-1], endpoint=False)
        levels.append(np.median(power[taken]))
        gain = np.sqrt(levels[0] / levels[-1]) * 10 ** (-WEAKER_DB / 20 * len(parts))
        parts.append(gain * channels[taken] * np.exp(-4j * np.pi * frequency_hz * added_m / c))
        people.append(range_m[taken] + added_m)
        since, small_m = SMALL_MOVER.get(file, (np.inf, np.nan))
        others.append(np.where(taken >= since, small_m + added_m, np.nan))
    ranges_m = np.transpose(people + others)[:frames]
    reference = np.stack([ranges_m, np.full_like(ranges_m, np.nan)], axis=-1)
    source, keys = np.sum(parts, axis=0)[:frames], {"gate": ROOM["gate"]}
    return Scene(name, "room", source, ROOM["radio"], lambda _: reference, len(people), keys)


def strongest_mover(channels: np.ndarray, span_m: tuple[float, float]) -> np.ndarray:
    """(2, frame): its range, smoothed over about a second, and its power. By a plain FFT."""
    symbols, subcarriers = channels.shape[-2:]
    moving = channels[:, 0] - channels[:, 0].mean(axis=1, keepdims=True)
    windowed = moving * np.outer(np.hanning(symbols), np.hanning(subcarriers))
    profile = np.fft.ifft(np.fft.fft(windowed, axis=1), PADDING * subcarriers)
    range_m = np.arange(PADDING * subcarriers) * c / (2 * BANDWIDTH_HZ * PADDING)
    power = np.max(np.abs(profile) ** 2, axis=1) * (span_m[0] < range_m) * (range_m < span_m[1])
    smooth_m = uniform_filter1d(median_filter(range_m[power.argmax(axis=1)], 9), 5)
    return np.stack([smooth_m, power.max(axis=1)])


def walk(data: Path, name: str, receiver: int) -> Scene:
    radio: dict[str, Any] = {"carrier_hz": 5.24e9}
    if place := RECEIVERS_M[receiver]:
        radio["transmitter_m"] = (-abs(place), 0)

    def reference(time_s: np.ndarray) -> np.ndarray:
        walker = walked(name, np.add.outer((-0.01, 0, 0.01), time_s))
        before, now, after = (abs(walker) + abs(walker - place)) / 2
        return np.column_stack([now, (before - after) / 0.02])[:, None]

    file = f"{name}-{receiver}"
    return Scene(file, "walk", data / f"witraj/{file}.dat", radio, reference)


def walked(name: str, time_s: np.ndarray) -> np.ndarray:
    """Places x + jy: once counterclockwise from the left extreme. NaN before and after."""
    turns = np.interp(time_s, WALKS_S[name], (0, 1), left=np.nan, right=np.nan)
    if name.startswith("circle"):
        return CENTRE_M - RADIUS_M * np.exp(2j * np.pi * turns)
    return CENTRE_M - RADIUS_M * np.interp(4 * turns, range(5), 1j ** np.arange(5))


def still(data: Path) -> Scene:
    def nothing(time_s: np.ndarray) -> np.ndarray:
        return np.empty((len(time_s), 0, 2))

    file = data / "wifi_still/cal-12-r1.dat"
    return Scene("still", "still", file, {"carrier_hz": 5.825e9}, nothing, people=0)
