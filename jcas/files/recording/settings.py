"""What a user says about a recording: the keys of a radio file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from jcas.errors import InputError
from jcas.parameters import Parameters
from jcas.radio.nr.defaults import filled_in_by_nr
from jcas.radio.nr.settings import Nr
from jcas.radio.numerology import Gate, Radio
from jcas.receiver.settings import Receiver

FILE_KEYS = (
    "recording.file",
    "recording.truth",
    "recording.sent",
    "recording.times",
    "sensing_mask",
)
# Where a recording's defaults differ: every real radio sees clutter, and no real target is a point.
DEFAULTS: dict[str, Any] = {"receiver.clutter": "mean", "antenna_error": 0.1}
LOG_DEFAULTS: dict[str, Any] = {"receiver.sync": "static", "receiver.window": "hann"}
Decibels = Annotated[float, Field(ge=-100, le=100)]


def defaults_for(values: Mapping[str, Any]) -> dict[str, Any]:
    """The defaults of a recording that has these values, by dotted key.

    A Wi-Fi log has its own, and among them the format that its first bytes show.
    """
    log = values.get("recording.format")
    if not log and (file := values.get("recording.file")):
        from jcas.files.recording.wifi.formats import format_of  # of no use to a simulation

        log = format_of(Path(file))
    return DEFAULTS | (LOG_DEFAULTS | {"recording.format": log} if log else {})


class Layout(Parameters):
    """Where a recording is, and how to read it. What is unset is worked out, and reported."""

    file: str | None = Field(None, description="A recording, which takes the simulation's place.")
    truth: str | None = Field(
        None, description="Its table of truth. Unset in a study: NAME.truth.csv beside it."
    )
    format: Literal["intel5300", "atheros", "nexmon"] | None = Field(
        None, description="Of a Wi-Fi log. Unset: the one that the file's first bytes show."
    )
    stream: int = Field(0, ge=0, le=7, description="The transmit stream to take of a Wi-Fi log.")
    sender: str | None = Field(
        None, description="The MAC address whose packets to take of a log. Unset: the busiest."
    )
    chip: Literal["4339", "43455c0", "4358", "4366c0"] | None = Field(
        None, description="The Broadcom chip of a Nexmon log. Unset: the one that it names."
    )
    variable: str | None = Field(None, description="The array to read, if the file has several.")
    sent: str | None = Field(
        None, description="The sent symbols to divide by: a variable, a file, or FILE:VARIABLE."
    )
    times: str | None = Field(
        None, description="Time stamps, by frame or by symbol, named the same way."
    )
    time_unit: Literal["s", "ms", "us", "ns", "days"] | None = Field(
        None, description="Of the time stamps. Unset: the one that they name, or s."
    )
    axes: tuple[str, ...] | None = Field(
        None, description="The array's axes in order, of frame, antenna, symbol, subcarrier, pair."
    )
    order: Literal["auto", "ascending", "fft"] = Field("auto", description="Of the subcarriers.")
    subcarrier_indices: tuple[int, ...] | None = Field(
        None, description="Where the file's subcarriers lie in the band, with 0 at the carrier."
    )
    ignored_subcarriers: tuple[int, ...] | None = Field(
        None, description="Subcarriers that hold junk, counted the same way."
    )
    real: bool = Field(False, description="Whether the samples are an FMCW radar's real ones.")
    conjugate: bool | None = Field(
        None, description="Whether the phase rises with delay, as in FMCW, and must be conjugated."
    )
    every: int = Field(1, ge=1, le=10_000, description="Only every n-th symbol was kept.")
    cut: int | None = Field(
        None, ge=4, le=16384, description="Cut each stored frame into frames of so many symbols."
    )
    start_offset: int | None = Field(
        None, ge=0, description="In a capture, the samples before the first symbol's prefix."
    )
    first_time_s: float | None = Field(
        None, description="Time of the first frame's centre. Unset: its stamp, or 0."
    )
    range_offset_m: float = Field(
        0.0, description="What the radio's own delay adds to every range."
    )
    antenna_phases_deg: tuple[float, ...] | None = Field(
        None, description="The phase that each antenna adds, which is taken off."
    )
    antenna_gains_db: tuple[Decibels, ...] | None = Field(
        None, description="The gain that each antenna adds, which is taken off."
    )
    antenna_spacing_m: float | None = Field(
        None, gt=0, le=100, description="Between neighbouring antennas. Unset: half a wavelength."
    )
    calibrated: bool | None = Field(
        None, description="Whether the angle can be trusted. Unset: yes, but for a Wi-Fi card."
    )

    def paths(self) -> list[Path]:
        """The files that are read, the recording first, with those that they refer to."""
        from jcas.files.recording.containers import files_behind  # of no use to a simulation

        named = [Path(str(self.file))]
        named += [self.locate(reference)[0] for reference in (self.sent, self.times) if reference]
        paths = [path for file in dict.fromkeys(named) for path in files_behind(file)]
        return list(dict.fromkeys([*paths, Path(self.truth)] if self.truth else paths))

    def locate(self, reference: str) -> tuple[Path, str | None]:
        """The file and the variable that `sent` or `times` refers to."""
        file, _, variable = reference.rpartition(":")
        if Path(reference).is_file():
            return Path(reference), None
        return (Path(file), variable) if file else (Path(str(self.file)), reference)

    def places(self, key: str, subcarriers: int) -> np.ndarray | None:
        """A key's indices, which count from the carrier, as places in the ascending band."""
        if not (indices := getattr(self, key)):
            return None
        low, high = -(subcarriers // 2), (subcarriers - 1) // 2
        if outside := [index for index in indices if not low <= index <= high]:
            raise InputError(
                f"{self.file}: recording.{key}: {outside[0]} is outside the band's {low} to "
                f"{high}. Count from 0 at the carrier, and count the empty subcarriers too in "
                "radio.subcarriers (64 for Wi-Fi at 20 MHz)."
            )
        if len(set(indices)) < len(indices):
            raise InputError(f"{self.file}: recording.{key}: repeats an index. Give each once.")
        return np.array(indices) - low


class Recorded(Parameters):
    """All that turns a recording into frames."""

    radio: Radio = Radio()
    nr: Nr = Nr()
    gate: Gate = Gate()
    receiver: Receiver = Receiver()
    recording: Layout = Layout()
    sensing_mask: str | None = Field(
        None, description="A file of 0 and 1 that marks the resource elements that sense."
    )

    _fill_in = model_validator(mode="before")(filled_in_by_nr)

    def paths(self) -> list[Path]:
        """The files that are read: the recording's, and then the mask."""
        return self.recording.paths() + ([Path(self.sensing_mask)] if self.sensing_mask else [])
