"""The paper's chain as one would first write it: whole frames, in plain NumPy and SciPy.

It shares no code with jcas. Each transform is computed once a frame, although both starts and
several methods use it, and the filters' few FLOPs are left out. Both favour this baseline.
"""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import fft
from scipy.signal import czt

N, PREFIX, M, K, N_CZT = 2048, 30, 259, 4, 2048
BANDWIDTH_HZ, CARRIER_HZ, LIGHT_MPS = 25e6, 5e9, 299_792_458
CELL_M = LIGHT_MPS / (2 * BANDWIDTH_HZ)


def cpu_seconds_by_stage(frames: int) -> dict[str, float]:
    """The median CPU time of each stage for one frame."""
    times: dict[str, list[float]] = defaultdict(list)

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        started = time.process_time()
        yield
        times[name].append(time.process_time() - started)

    rng = np.random.default_rng(0)
    range_m, velocity_mps, angle_rad = 41.3, 26.0, 0.3
    for _ in range(frames):
        with stage("waveform and noise"):
            sent, samples = echo(range_m, velocity_mps, angle_rad, rng)
        with stage("receiver"):
            channel = receive(samples, sent)
        with stage("rdm, kalman, ebm"):
            native_m = peak_row(fft.ifft(fft.fft(channel, axis=1), axis=0)) * CELL_M
        with stage("zp"):
            padded_m = peak_row(fft.ifft(fft.fft(channel, axis=1), 16 * N, axis=0)) * CELL_M / 16
        with stage("czt"):
            zoomed_m = czt_range(channel, native_m, 128 * CELL_M)
        with stage("kalman_czt"):
            fine_m = czt_range(channel, range_m + 0.002, 0.022)
        errors_m = np.abs(np.array([native_m, padded_m, zoomed_m, fine_m]) - range_m)
        if (errors_m > [3, 0.2, 0.2, 0.007]).any():
            raise RuntimeError(f"the literal chain misses its target by {errors_m} m")
    return {name: float(np.median(values)) for name, values in times.items()}


def echo(
    range_m: float, velocity_mps: float, angle_rad: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    sent = np.exp(1j * np.pi * (rng.integers(4, size=(N, M)) / 2 + 1 / 4))
    delay = np.exp(-2j * np.pi * np.arange(N)[:, None] * range_m / CELL_M / N)
    symbols = fft.ifft(sent * delay, axis=0, norm="ortho")
    signal = np.vstack([symbols[-PREFIX:], symbols]).T.ravel()
    doppler_hz = 2 * velocity_mps * CARRIER_HZ / LIGHT_MPS
    signal *= np.exp(2j * np.pi * doppler_hz * np.arange(signal.size) / BANDWIDTH_HZ)
    noise = rng.normal(scale=np.sqrt(0.5), size=(K, 2 * signal.size)).view(complex)
    return sent, np.outer(np.exp(1j * np.pi * np.arange(K) * np.sin(angle_rad)), signal) + noise


def receive(samples: np.ndarray, sent: np.ndarray) -> np.ndarray:
    window = samples[:, -samples.shape[1] // 10 :]
    sines = np.sin(np.radians(np.arange(-90, 90.25, 0.25)))
    steering = np.exp(1j * np.pi * np.outer(sines, np.arange(K)))
    power = np.einsum("ga,ab,gb->g", steering.conj(), window @ window.conj().T, steering).real
    beam = (steering[power.argmax()].conj() @ samples).reshape(M, N + PREFIX).T
    return fft.fft(beam[PREFIX:], axis=0) / sent


def czt_range(channel: np.ndarray, centre_m: float, window_m: float) -> float:
    first_m, step_m = centre_m - window_m / 2, window_m / N_CZT
    doppler = czt(channel, M, np.exp(-2j * np.pi / M), -1, axis=1)
    w, a = np.exp(2j * np.pi * np.array([-step_m, first_m]) / (N * CELL_M))
    return first_m + step_m * peak_row(czt(doppler.conj(), N_CZT, w, a, axis=0))


def peak_row(rdm: np.ndarray) -> int:
    return int(np.unravel_index(np.abs(rdm).argmax(), rdm.shape)[0])
