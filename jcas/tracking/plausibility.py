"""Signs in a recording's echoes that its radio file or its gate is wrong."""

from collections.abc import Iterable, Iterator

import numpy as np

from jcas.echoes.measurement import measure
from jcas.rdm.frame import Frame

STRICT_RATE = 1e-6  # so that false alarms raise no warning
TOLERANCE, SIGMAS = 0.05, 5
ENOUGH_STEPS = 32
BURST, PERIOD = 4, 32  # after that many, it watches only a few successive frames in each period


class Plausibility:
    """Watches the strongest echo of the frames as they stream by."""

    def __init__(self) -> None:
        self._detections = self._on_edge = self._steps = 0
        self._unambiguous_mps = 0.0
        # Of the change of range that Doppler predicts, and the one that is measured.
        self._moments = np.zeros((2, 2))

    def watch(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        last = None
        for index, frame in enumerate(frames):
            if self._steps >= ENOUGH_STEPS and index % PERIOD >= BURST:
                last = None
                yield frame
                continue
            echo, now = measure(frame, STRICT_RATE), None
            if echo.detected:
                now = np.array([frame.time_s, *echo.position[0, :2]])
                axes = zip(frame.grid.axes, now[1:], strict=True)
                self._detections += 1
                self._on_edge += any(not x.values[2] < value < x.values[-3] for x, value in axes)
            if now is not None and last is not None:
                step_m = -(now[0] - last[0]) * (now[2] + last[2]) / 2, now[1] - last[1]
                self._moments += np.outer(step_m, step_m)
                self._steps += 1
            last, self._unambiguous_mps = now, frame.radio.unambiguous_velocity_mps
            yield frame

    def warnings(self) -> Iterator[str]:
        if self._on_edge > self._detections / 2:
            yield (
                f"Warning: {self._on_edge} of {self._detections} sampled echoes lie on the gate's "
                "edge, so they may be sidelobes of something outside it. Move or widen the gate."
            )
        (predicted, product), (_, measured) = self._moments
        if self._steps > 3 and predicted > 0:
            ratio = product / predicted
            error = np.sqrt(max(measured - ratio * product, 0) / (self._steps - 1) / predicted)
            if abs(ratio - 1) > max(TOLERANCE, SIGMAS * error):
                yield (
                    f"Warning: the range changes {ratio:.3g} times as fast as Doppler says, which "
                    "misleads a tracker. Either Doppler is aliased, as the target is faster than "
                    f"the unambiguous ±{self._unambiguous_mps:.3g} m/s and needs symbols closer "
                    "together, or one of these is wrong: the frames' times, or the radio's "
                    "carrier_hz, bandwidth_hz, symbol_period_s and frame_period_s."
                    + " If the radios have separate clocks, pass --sync static."
                    * int(abs(ratio) < 0.2)
                )
