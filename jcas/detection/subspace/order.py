"""How many of a subspace method's estimates are echoes: a likelihood-ratio test of the order.

Smoothing adds a subarray's shifts in power, so an eigenvalue stands out from the noise only some
3 dB later than its echo does in the whole frame. The eigenvalues therefore only propose echoes.
One counts if it lowers the residual of the whole frame's least-squares fit by more than noise would
at the false-alarm rate. The fit moves no estimate, and finds no echo that was not proposed.
"""

import numpy as np

from jcas.detection.false_alarms import mean_level, stands_out_inside
from jcas.detection.likelihood.atoms import by_range, cell_sizes
from jcas.detection.likelihood.candidates import residual_of
from jcas.detection.likelihood.estimates import estimates
from jcas.detection.likelihood.joint_fit import Fit, fit_at, refined
from jcas.detection.likelihood.level import least_level
from jcas.detection.maps import array_of
from jcas.radio.array import beamformed
from jcas.receiver.frame import Frame

REACH_CELLS = 1  # an estimate further from the likelihood's peak is not one of that echo
TOLERANCE = 0.02  # of the noise: what a fit may leave to gain
WORTH_TRYING = 0.8  # of the threshold: beside another echo, a peak looks lower


class OrderTest:
    """For one trajectory's maps (antenna, range, velocity), at so many false alarms a frame."""

    def __init__(self, rdms: np.ndarray, frame: Frame, false_alarm_rate: float) -> None:
        self.rdms, self.maps = rdms[None], by_range(rdms[None])
        self.frame, self.grid, self.rate = frame, frame.grid, false_alarm_rate
        self.cells = cell_sizes(self.grid, array_of(frame))

    def echoes(self, clear: np.ndarray, doubtful: np.ndarray) -> dict[str, np.ndarray]:
        """Arrays of `Detections`, the strongest first, from proposed positions (echo, axis).

        The `doubtful` ones are tested on what the `clear` ones leave, which they may repeat.
        """
        places, fit, arrays = self._pruned(clear / self.cells, clear / self.cells)
        further, peaks = self._promising(doubtful / self.cells, fit)
        if len(further):
            starts = np.concatenate([fit.places[0], peaks])
            places, fit, arrays = self._pruned(np.concatenate([places, further]), starts)
        if not len(places):
            return {}
        # An efficient estimate's error is independent of its distance from any other estimate.
        excess = ((places - fit.places[0]) * self.cells) ** 2
        arrays["noise_covariance"] += excess[..., None] * np.eye(len(self.cells))
        arrays["values"] = places * self.cells
        order = np.argsort(-np.abs(fit.amplitudes[0]))
        return {name: values[order] for name, values in arrays.items()}

    def _pruned(
        self, places: np.ndarray, starts: np.ndarray
    ) -> tuple[np.ndarray, Fit, dict[str, np.ndarray]]:
        """Drop echoes until all stand out. The rest, and their fit."""
        while len(places):
            fit = fit_at(starts[None], self.maps, self.grid)
            level = self._levels(residual_of(fit, self.rdms, self.grid), starts, fit).min()
            fit = refined(fit, self.maps, self.grid, np.array([TOLERANCE * level]))
            arrays = {name: x[0] for name, x in estimates(fit, self.rdms, self.frame).items()}
            ratio = arrays["peak_to_mean"] * _is_near(places, fit.places[0])
            if (is_kept := self._stands_out(ratio)).all():
                return places, fit, arrays
            # Of two on one peak, neither stands out until the other has gone.
            peaks, rank = fit.places[0], ratio.argsort().argsort()
            is_kept |= (_is_near(peaks[:, None], peaks) & (rank < rank[:, None])).any(axis=1)
            places, starts = places[is_kept], peaks[is_kept]
        return places, fit_at(places[None], self.maps, self.grid), {}

    def _promising(self, places: np.ndarray, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
        """The places beside which the fit's residual has a high peak, and those peaks."""
        residual = residual_of(fit, self.rdms, self.grid)
        maps = np.broadcast_to(by_range(residual), (len(places), *self.maps.shape[1:]))
        levels = self._levels(residual, places, fit)
        alone = refined(fit_at(places[:, None], maps, self.grid), maps, self.grid, levels / 10)
        peaks = alone.places[:, 0]
        is_high = self._stands_out(alone.explained / levels / WORTH_TRYING)
        is_kept = is_high & _is_near(places, peaks)
        return places[is_kept], peaks[is_kept]

    def _levels(self, residual: np.ndarray, places: np.ndarray, fit: Fit) -> np.ndarray:
        """(place,): the residual's mean power in a beam towards each."""
        weights = array_of(self.frame).sum_and_difference(places[:, -1] * self.cells[-1])[:, 0]
        beams = beamformed(weights[None], residual)[0]
        return np.maximum(mean_level(beams, self.grid), least_level(fit))

    def _stands_out(self, peak_to_mean: np.ndarray) -> np.ndarray:
        return stands_out_inside(peak_to_mean, self.rate, self.grid, self.rdms.shape[1])


def _is_near(places: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    return np.abs(places - peaks).max(axis=-1) < REACH_CELLS
