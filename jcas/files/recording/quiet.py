"""A recording without its hum. Lines are learnt from a stretch of frames, which is read ahead."""

import logging
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from jcas.files.recording.schedule import Schedule
from jcas.receiver.clocks.hum import LEAST_FRAMES, Line, Snapshot, remove_hum
from jcas.receiver.rdm.grid import Grid

STRETCH_FRAMES, STRETCH_VALUES = 32, 2**21


def without_hum(
    frames: Iterable[np.ndarray], schedule: Schedule, grid: Grid
) -> Iterator[np.ndarray]:
    """The channels (antenna, symbol, subcarrier) of all frames, in their order."""
    radio, count, frames = schedule.radio, len(schedule.time_s), iter(frames)
    most = STRETCH_VALUES // (radio.antennas * radio.symbols * radio.subcarriers)
    if most < 2 * LEAST_FRAMES or count < LEAST_FRAMES:
        yield from frames
        return
    cell_hz, told = 2 * grid.velocity.cell / radio.wavelength_m, list[float]()
    earlier, earlier_lines = list[Snapshot](), list[Line]()
    for indices in np.array_split(np.arange(count), -(-count // min(most, STRETCH_FRAMES))):
        stretch = [
            Snapshot(channels.copy(), schedule.time_s[index] + schedule.symbol_times_s(index))
            for index, channels in zip(indices, islice(frames, len(indices)), strict=True)
        ]
        lines = remove_hum(stretch, grid, radio.wavelength_m)
        # A line may begin or end in a neighbouring stretch, and be too brief to be found there.
        _subtract_others(earlier, earlier_lines, lines, cell_hz)
        _subtract_others(stretch, lines, earlier_lines, cell_hz)
        for size_hz in (abs(x.frequency_hz) for x in lines):
            if all(abs(size_hz - x) > cell_hz for x in told):
                told.append(size_hz)
                logging.getLogger("jcas").warning(
                    f"Hum at {size_hz:.3g} Hz, or {size_hz * radio.wavelength_m / 2:.3g} m/s, is "
                    "removed: it lasts, and its range does not follow its Doppler."
                )
        yield from (each.channels for each in earlier)
        earlier, earlier_lines = stretch, lines
    yield from (each.channels for each in earlier)


def _subtract_others(
    frames: list[Snapshot], own: list[Line], others: list[Line], cell_hz: float
) -> None:
    for line in others:
        if not any(
            abs(x.frequency_hz - line.frequency_hz) < cell_hz and abs(x.delay - line.delay) <= 1
            for x in own
        ):
            for frame in frames:
                frame.subtract(line)
