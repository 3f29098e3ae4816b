"""Lines in Doppler that last are taken out, and movers are not."""

import numpy as np
import pytest
from support import complex_noise

import jcas
from jcas.radio.numerology import Gate
from jcas.receiver.clocks.hum import Snapshot, remove_hum
from jcas.receiver.rdm.grid import Grid

SIZES = {"subcarriers": 32, "symbols": 64, "antennas": 2}
RADIO = jcas.Radio(carrier_hz=5.8e9, bandwidth_hz=20e6, symbol_period_s=2.5e-3, **SIZES)
GATE = {"range_m": (0, 80), "velocity_mps": (-4, 4)}
GRID = Grid.covering(Gate(**GATE), RADIO)
KEYS = {"gate": GATE, "recording": {"axes": "symbol,antenna,subcarrier", "order": "ascending"}}
TIME_S = np.arange(32 * 64) * 2.5e-3
LINE_HZ = 87.3
LINE_MPS = LINE_HZ * RADIO.wavelength_m / 2


def echo(range_m, modulation, snr_db, sine=0.3):
    """(symbol, antenna, subcarrier), with that peak in a map of unit noise."""
    across = np.exp(-2j * np.pi * np.outer(range_m, np.arange(32) - 15.5) / RADIO.range_cell_m / 32)
    steering = np.exp(1j * np.pi * sine * np.arange(2))
    amplitude = 10 ** (snr_db / 20) / 64 * modulation
    return amplitude[:, None, None] * steering[:, None] * across[:, None]


def mover(first_m, velocity_mps, snr_db):
    range_m = first_m - np.cumsum(velocity_mps + 0 * TIME_S) * 2.5e-3
    return echo(range_m, np.exp(-4j * np.pi * range_m / RADIO.wavelength_m), snr_db, -0.4)


def lamp(snr_db):
    return echo(11, 2 * np.cos(2 * np.pi * LINE_HZ * TIME_S), snr_db)


def spur(snr_db):
    return echo(11, np.exp(2j * np.pi * LINE_HZ * TIME_S), snr_db)


def removed(channels):
    """What is taken out of them, once they have noise."""
    noisy = (channels + complex_noise(*channels.shape)).astype(np.complex64)
    frames = list(
        map(Snapshot, noisy.reshape(32, 64, 2, 32).swapaxes(1, 2), TIME_S.reshape(32, 64))
    )
    remove_hum(frames, GRID, RADIO.wavelength_m)
    return noisy - np.concatenate([x.channels for x in frames], axis=1).swapaxes(0, 1)


def track(channels, method):
    return jcas.track(channels, RADIO, method=method, **KEYS)


def energy_db(channels):
    """In a frame, over the noise."""
    return 10 * np.log10(np.sum(np.abs(channels) ** 2) / 32)


@pytest.mark.parametrize(("line", "snr_db"), [(lamp, 8), (lamp, 45), (spur, 10), (spur, 17)])
def test_a_line_sinks_to_the_noise(line, snr_db):
    assert energy_db(removed(line(snr_db)) - line(snr_db)) < max(8, snr_db - 30)


def test_a_strong_spur_goes_only_if_it_is_not_all_there_is():
    assert not removed(spur(30)).any()
    assert energy_db(removed(spur(30) + mover(50, -1, 45)) - spur(30)) < 10


@pytest.mark.parametrize("snr_db", [8, 14, 40])
@pytest.mark.parametrize("speed_mps", [0.6, 1.5, 3])
def test_steady_movers_are_untouched(speed_mps, snr_db):
    assert not removed(mover(30, speed_mps, snr_db)).any()


def test_noise_whose_level_changes_holds_no_line():
    level = np.repeat(np.arange(32) % 3 == 0, 64)[:, None, None]
    assert not removed(10 * level * np.roll(complex_noise(len(TIME_S), 2, 32), 777, 0)).any()


def test_two_movers_that_cross_at_one_speed_are_no_lamp():
    assert not removed(mover(31.5, 0.6, 25) + mover(28.5, -0.6, 25)).any()


@pytest.mark.parametrize(
    "walker",
    [mover(60, LINE_MPS, 20), mover(15, LINE_MPS + (TIME_S - 2.5) / 2, 35)],
    ids=["holds the Doppler", "passes through"],
)
def test_a_mover_at_a_lines_doppler_remains(walker):
    error_db = energy_db(removed(lamp(15) + walker) - lamp(15))
    assert error_db < min(energy_db(lamp(15)), energy_db(walker) - 10)


def test_a_lamp_is_removed_from_when_it_is_lit_to_when_it_is_not():
    channels = np.tile(lamp(25), (3, 1, 1))
    channels[: 27 * 64] = channels[69 * 64 :] = 0
    channels += complex_noise(*channels.shape)
    assert track(channels, "gridless")["detected"].sum() <= 1


def test_a_lamp_gives_no_track_and_stays_in_the_spectrogram(caplog):
    channels = (lamp(25) + complex_noise(len(TIME_S), 2, 32))[: 8 * 64]
    assert not track(channels, "multi_kalman")["detected"].any()
    assert caplog.text.count("Hum at 87") == 1
    spectrum = jcas.spectrogram(channels, RADIO, **KEYS).median("time_s")
    assert abs(spectrum.idxmax()) == pytest.approx(LINE_MPS, abs=0.1)
