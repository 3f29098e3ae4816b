"""What an echo loses to its Doppler shift and to a delay beyond the cyclic prefix."""

import math

import numpy as np

from jcas.engines.setup import Setup
from jcas.radio.modulation import division_noise
from jcas.receiver.rdm.ici import Ici, doppler_ici
from jcas.scene.paths import Paths
from jcas.scene.truth import RANGE, VELOCITY


def echo_ici(state: np.ndarray, setup: Setup) -> Ici:
    """For states (..., 3), with the inter-carrier and the inter-symbol interference.

    What earlier symbols leave in the FFT's window is circular noise, unless they were silent.
    """
    radio, grid, division = setup.radio, setup.grid, division_noise(setup.modulation)
    if not (state[..., RANGE] > radio.prefix_range_m).any():
        return doppler_ici(state[..., VELOCITY], radio, division, grid)

    def in_window(samples: np.ndarray) -> np.ndarray:
        return np.clip(np.ceil(samples) - radio.cyclic_prefix, 0, radio.subcarriers).astype(int)

    delay = np.nan_to_num(radio.delay_samples(state[..., RANGE]))
    own = doppler_ici(state[..., VELOCITY], radio, division, grid, in_window(delay))
    interval, half = radio.symbol_samples + radio.gap_samples, np.zeros(delay.shape)
    for back in range(1, min(math.ceil(delay.max() / interval) + 1, radio.symbols)):
        end = delay - (back - 1) * interval - radio.gap_samples
        share = (in_window(end) - in_window(end - radio.symbol_samples)) / radio.subcarriers
        was_sent = setup.pattern.sends[:-back] @ grid.velocity.weights[back:] ** 2
        half += division * share * was_sent * grid.velocity.elements / 2
    return Ici(own.kept, own.amplitude_noise + half, own.phase_noise + half)


def is_late(paths: Paths, setup: Setup) -> np.ndarray:
    """(..., ray): whether it comes from beyond the cyclic prefix, and so interferes."""
    return paths.range_m > setup.radio.prefix_range_m


def kept_channels(static: Paths, setup: Setup) -> np.ndarray | None:
    """(trajectory, antenna, subcarrier): what static rays leave on their own subcarriers.

    None if there are none, or if the mean is removed, which takes them exactly.
    """
    if not static.rays or setup.grid.velocity.removes_mean:
        return None
    return np.array([own.channel(setup.radio, echo_ici(own.state, setup).kept) for own in static])
