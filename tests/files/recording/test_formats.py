"""One recording, saved in every format and layout, must give one track."""

import os
from itertools import permutations

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import sigmf
import xarray as xr
from scipy.io import savemat

import jcas
from jcas.engines.ofdm import modulate
from jcas.engines.setup import Setup
from jcas.engines.waveform import Transceiver
from jcas.receiver.chain import demodulate
from jcas.scene.paths import Paths

AXES = ("frame", "antenna", "symbol", "subcarrier")
RADIO = jcas.Radio(carrier_hz=60e9, bandwidth_hz=10e6, subcarriers=48, cyclic_prefix=16, symbols=20)
TIME_S = np.arange(6) * RADIO.frame_interval_s
TRUTH = np.column_stack([81 - 45 * TIME_S, np.full(6, 45), np.full(6, 0.3)])

generator = np.random.default_rng(0)
CLUTTER = Paths.of(
    np.outer(np.arange(48) * RADIO.range_cell_m, (1, 0, 0)),
    power=30**2 / 48,
    fading=generator.normal(size=(48, 8)).view(complex) / np.sqrt(2),
)
transceiver = Transceiver(Setup(radio=RADIO, snr_db=20), generator, TIME_S)
CAPTURES = [transceiver.capture(Paths.of(state[None])) for state in TRUTH]
SAMPLES, SENT = np.array([x.samples for x in CAPTURES]), np.array([x.sent for x in CAPTURES])
# As a channel, and so without the interference that such late rays would bring.
SAMPLES += np.array([[modulate(sent * x, RADIO) for x in CLUTTER.channel(RADIO)] for sent in SENT])
RECEIVED = demodulate(SAMPLES, RADIO)
CHANNELS = RECEIVED / SENT[:, None]


def pair(array, dtype=np.float32):
    return np.stack([array.real, array.imag], axis=-1).astype(dtype)


def compound(array, names):
    return pair(array).view([(name, np.float32) for name in names])[..., 0]


def npy(array):
    np.save("r.npy", array)
    return ["r.npy"]


def npz(save=np.savez, **arrays):
    save("r.npz", **arrays)
    return ["r.npz"]


def matlab_5(**arrays):
    savemat("r.mat", arrays, do_compression=True)
    return ["r.mat"]


def matlab_73(array):
    """As MATLAB writes it: HDF5 behind a text header, transposed, with a compound type."""
    with h5py.File("r.mat", "w", userblock_size=512) as file:
        file["H"] = compound(np.ascontiguousarray(array.T), ("real", "imag"))
    with open("r.mat", "r+b") as file:  # noqa: PTH123
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return ["r.mat"]


def hdf5(array, **options):
    with h5py.File("r.h5", "w") as file:
        file.create_dataset("run 1/csi", data=array, **options)
        file["run 1/gain"], file["note"] = [1.0, 2.0], "text"
    return ["r.h5"]


def netcdf(array, names=AXES, **options):
    xr.Dataset({"h": (names, array)}).to_netcdf("r.nc", engine="netcdf4", **options)
    return ["r.nc"]


def capture_file(datatype, lead=37, **fields):
    stream = np.moveaxis(SAMPLES, 1, -1).reshape(-1, 4)
    stream = np.concatenate([np.zeros((lead, 4)), stream, stream[:100]])
    values = pair(stream) if datatype == "cf32_le" else np.rint(150 * pair(stream)).astype("<i2")
    values.tofile("r.sigmf-data")
    fields = {"core:datatype": datatype, "core:num_channels": 4, "core:sample_rate": 10e6} | fields
    meta = sigmf.SigMFFile(data_file="r.sigmf-data", global_info=fields)
    meta.add_capture(0)
    meta.tofile("r.sigmf-meta")
    np.save("sent.npy", SENT)
    return ["r.sigmf-meta", "--sent", "sent.npy", "--start-offset", lead]


def archive():
    _, *flags = capture_file("cf32_le")
    sigmf.fromfile("r.sigmf-meta").archive("whole.sigmf")
    return ["whole.sigmf", *flags]


def sent_apart():
    np.save("sent.npy", SENT.T)
    return [*npy(RECEIVED), "--sent", "sent.npy"]


SAVINGS = {
    "npy, double precision": lambda: npy(CHANNELS.astype(complex)),
    "npy, Fortran order": lambda: npy(np.asfortranarray(CHANNELS)),
    "npy, big-endian": lambda: npy(CHANNELS.astype(">c8")),
    "npy, trailing pair": lambda: npy(pair(CHANNELS)),
    "npy, integer pair": lambda: npy(np.rint(1e5 * pair(CHANNELS)).astype(np.int32)),
    "npy, compound": lambda: npy(compound(CHANNELS, "IQ")),
    "npy, spare axis": lambda: npy(CHANNELS[:, None]),
    "npy, tiny values": lambda: npy(CHANNELS * 1e-9),
    "npy, run of symbols": lambda: npy(np.concatenate([*CHANNELS, CHANNELS[0, :, :7]], axis=1)),
    "npy, FFT order": lambda: [*npy(np.fft.ifftshift(CHANNELS, axes=-1)), "--order", "fft"],
    "npy, conjugate": lambda: [*npy(CHANNELS.conj()), "--conjugate"],
    "npy, sent apart": sent_apart,
    "npz": lambda: npz(anything=CHANNELS, carrier=60e9, notes=np.arange(3)),
    "npz, compressed": lambda: npz(np.savez_compressed, h=CHANNELS),
    "npz, rx and tx": lambda: npz(rx=RECEIVED, tx=SENT),
    "npz, named": lambda: [*npz(a=RECEIVED, b=SENT), "--variable", "a", "--sent", "b"],
    "MATLAB 5": lambda: matlab_5(H=CHANNELS.T, fc=60e9),
    "MATLAB 5, struct": lambda: matlab_5(run={"H": CHANNELS, "name": "x"}),
    "MATLAB 7.3": lambda: [*matlab_73(CHANNELS), "--axes", ",".join(AXES)],
    "HDF5": lambda: hdf5(CHANNELS),
    "HDF5, compressed pair": lambda: hdf5(pair(CHANNELS.T), compression="gzip"),
    "netCDF": lambda: netcdf(CHANNELS, auto_complex=True),
    "netCDF 3": lambda: netcdf(pair(CHANNELS), (*"abcd", "ri"), format="NETCDF3_CLASSIC"),
    "SigMF cf32": lambda: capture_file("cf32_le"),
    "SigMF archive": archive,
    "SigMF ci16": lambda: capture_file("ci16_le"),
}


def assert_same_track(track, expected):
    """To a tenth of the track's own uncertainty. Rounding to 16 bits adds a fortieth, RMS."""
    pd.testing.assert_frame_equal(track[["time_s", "detected"]], expected[["time_s", "detected"]])
    for value, std in zip(track.columns[1:4], track.columns[5:8], strict=True):
        assert (abs(track[value] - expected[value]) < expected[std] / 10).all()


def assert_on_target(track, within_m=0.05):
    assert track["detected"].all()
    np.testing.assert_allclose(track["range_m"], TRUTH[:, 0], atol=within_m)
    np.testing.assert_allclose(track["velocity_mps"], 45, atol=0.15)


@pytest.fixture
def reference(jcas_track):
    track = jcas_track(*npy(CHANNELS))
    assert_on_target(track)
    np.testing.assert_allclose(track["angle_deg"], np.degrees(0.3), atol=0.1)
    return track


@pytest.mark.parametrize("save", SAVINGS.values(), ids=SAVINGS)
def test_every_format(jcas_track, reference, save):
    assert_same_track(jcas_track(*save()), reference)


@pytest.mark.parametrize("block_bytes", [1, 70_000, 10**8])
def test_every_axis_order(jcas_track, reference, monkeypatch, block_bytes):
    monkeypatch.setattr("jcas.files.recording.formats.lazy_array.MAPPED_BYTES", block_bytes)
    monkeypatch.setattr(
        "jcas.files.recording.layout.frame_sequence.BLOCK_BYTES",
        dict.fromkeys(["in order", "scattered"], block_bytes),
    )
    for order in permutations(range(4)):
        assert_same_track(jcas_track(*npy(CHANNELS.transpose(order).copy())), reference)


def test_an_absent_frame_or_antenna_axis(jcas_track, reference):
    assert_same_track(jcas_track(*npy(CHANNELS[0])), reference[:1])
    single = jcas_track(*npy(CHANNELS[:, 0]))
    assert_on_target(single)
    assert single[["angle_deg", "angle_std_deg"]].isna().all(axis=None)
    assert "Antennas: 1, not the radio's 4" in jcas_track.printed


@pytest.mark.parametrize("empty", [0, np.nan])
@pytest.mark.parametrize("comb", [1, 3])
def test_guards_and_combs_in_either_order(jcas_track, empty, comb):
    channels = np.full_like(CHANNELS, empty)
    channels[..., 6:42:comb] = CHANNELS[..., 6:42:comb]
    channels[..., 24] = empty
    track = jcas_track(*npy(channels))
    assert_on_target(track, within_m=0.1)
    assert_same_track(jcas_track(*npy(np.fft.ifftshift(channels, axes=-1))), track)
    assert "fft order, as their guards show" in jcas_track.printed


def test_every_second_symbol(jcas_track):
    track = jcas_track(*npy(CHANNELS[:, :, ::2]), "--every", 2)
    assert_on_target(track)
    blanked = CHANNELS * (np.arange(20) % 2 == 0)[:, None]
    np.testing.assert_allclose(jcas_track(*npy(blanked))["range_m"], track["range_m"], atol=1e-3)
    jcas_track.add_to_radio("symbols: 10, symbol_period_s: 12.8 us")
    assert_same_track(jcas_track(*npy(CHANNELS[:, :, ::2])), track)


def test_every_second_symbol_of_all_that_were_sent(jcas_track):
    expected = jcas_track(*npy(CHANNELS[:, :, ::2]), "--every", 2)
    assert_same_track(jcas_track(*npz(rx=RECEIVED[:, :, ::2], tx=SENT), "--every", 2), expected)


def test_guards_that_are_zero_only_to_rounding(jcas_track):
    sent = SENT * np.where(abs(np.arange(48) - 24) > 20, 1e-17, 1)
    assert_on_target(jcas_track(*npz(rx_symbols=RECEIVED, tx_symbols=sent)), within_m=0.1)


def test_a_staggered_comb_limits_the_gate(jcas_track):
    staggered = CHANNELS * ((np.arange(48) + 2 * np.arange(20)[:, None]) % 4 == 0)
    assert_on_target(jcas_track(*npy(staggered)), within_m=0.15)
    jcas_track.radio.write_text(jcas_track.radio.read_text().replace("80, 80", "150, 150"))
    assert "gate.range_m: reaches 200 m, beyond the unambiguous 179.9 m" in jcas_track.refusal(
        "r.npy"
    )


def test_dropped_symbols_do_not_turn_clutter_into_a_target(jcas_track):
    channels = CHANNELS.copy()
    channels[2, :, 11] = channels[3, 2, 5] = channels[4] = np.nan
    track = jcas_track(*npy(channels))
    assert track["detected"].tolist() == [1, 1, 1, 1, 0, 1]
    np.testing.assert_allclose(track["velocity_mps"], 45, atol=0.5)


def test_time_stamps_from_every_place(jcas_track):
    kept, stamps = [0, 1, 5], 1.7e9 + TIME_S[[0, 1, 5]]
    track = jcas_track(*npz(h=CHANNELS[kept], time=stamps))
    np.testing.assert_allclose(track["time_s"], stamps, rtol=0, atol=1e-6)

    np.savetxt("t.csv", 1e3 * TIME_S[kept], header="Time (ms)")
    np.save("t.npy", TIME_S[kept, None] + (np.arange(20) - 9.5) * RADIO.symbol_interval_s)
    for place in ("t.csv", "t.npy"):
        track = jcas_track(*npy(CHANNELS[kept]), "--times", place)
        np.testing.assert_allclose(track["time_s"], TIME_S[kept], atol=1e-9)

    assert_same_track(jcas_track(*npz(h=CHANNELS[kept], time_us=1e6 * TIME_S[kept])), track)
    clock = np.datetime64("2020-01-01") + np.rint(1e9 * TIME_S[kept]).astype("m8[ns]")
    shifted = jcas_track(*npz(h=CHANNELS[kept], time=clock), "--first-time", 0)
    np.testing.assert_allclose(shifted["time_s"], TIME_S[kept], atol=1e-6)

    netcdf(CHANNELS[kept], auto_complex=True)
    with netCDF4.Dataset("r.nc", "a") as file:
        file.createVariable("time", int, "frame").units = "microseconds since 2020-01-01"
        file["time"][:] = np.rint(1e6 * TIME_S[kept])
    assert_same_track(jcas_track("r.nc"), track)


def test_netcdf_output_and_the_api_agree_with_the_csv(jcas_track, reference):
    assert jcas_track.run("r.npy", output="out.nc") == 0
    with jcas.open_dataset("out.nc") as stored:
        assert (stored.attrs["format_version"], stored["range_m"].attrs["units"]) == (3, "m")
        gate = {"range_m": (0, 200), "velocity_mps": (-80, 80)}
        for track in (
            stored,
            jcas.track("r.npy", "radio.yaml"),
            jcas.track(CHANNELS, RADIO, gate=gate),
        ):
            for name in reference:
                np.testing.assert_allclose(track[name], reference[name], rtol=1e-7)


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.99])
@pytest.mark.parametrize(
    "name",
    [
        "npy, Fortran order",
        "npz",
        "npz, compressed",
        "MATLAB 5",
        "MATLAB 7.3",
        "HDF5",
        "netCDF",
        "netCDF 3",
        "SigMF ci16",
    ],
)
def test_a_truncated_file_is_refused(jcas_track, name, share):
    file, *flags = SAVINGS[name]()
    cut = jcas_track.folder / file.replace("-meta", "-data")
    os.truncate(cut, int(share * cut.stat().st_size))
    message = jcas_track.refusal(file, *flags)
    assert "r." in message
    assert "damaged" in message or "empty" in message


REFUSALS = {
    "--axes frame,antenna,symbol,subcarrier or --axes antenna,frame": lambda: npy(CHANNELS[:4]),
    "--order fft or --order ascending": lambda: npy(np.fft.ifftshift(CHANNELS, axes=-1)),
    "Say which order": lambda: npy(CHANNELS * (abs(np.arange(48) - 24) > 3)),
    "has the fields mag, phase": lambda: npy(compound(CHANNELS, ("mag", "phase"))),
    "Pass --conjugate": lambda: npy(CHANNELS.conj()),
    "does not fit frames of 48 subcarriers": lambda: npy(CHANNELS[..., :40]),
    "has 6 along 'antenna', not 4": lambda: [
        *npy(CHANNELS),
        "--axes",
        "antenna,frame,symbol,subcarrier",
    ],
    "Did you mean 'symbol'?": lambda: [*npy(CHANNELS), "--axes", "frame,antenna,sybmol,subcarrier"],
    "Choose with --variable": lambda: npz(a=CHANNELS, b=CHANNELS),
    "Did you mean 'chan'?": lambda: [*npz(chan=CHANNELS), "--variable", "chna"],
    "is real": lambda: npy(np.abs(CHANNELS)),
    "Python objects are never loaded": lambda: npy(np.array([{"h": 1}])),
    "only zeros or NaN": lambda: npy(CHANNELS * np.nan),
    "r.npy": lambda: npy(CHANNELS[:0]),
    "has 3 frames, but 6 were received": lambda: npz(rx=RECEIVED, tx=SENT[:3]),
    "frame 2 has no time, or does not follow": lambda: npz(h=CHANNELS, t=[0, 1, 1.0, 2, 3, 4]),
    "needs its sent symbols and its start": lambda: capture_file("cf32_le")[:3],
    "is sampled at 2e+07 Hz": lambda: capture_file("cf32_le", **{"core:sample_rate": 20e6}),
    "beyond the unambiguous": lambda: npy(CHANNELS * (np.arange(48) % 6 == 0)),
    "absent.npy: is missing": lambda: ["absent.npy"],
    "is not a NumPy, MATLAB": lambda: ["radio.yaml"],
    "--window: receiver.window: 'han' is not known": lambda: [*npy(CHANNELS), "--window", "han"],
    "Did you mean 'gridless'?": lambda: [*npy(CHANNELS), "--method", "gridles"],
}


@pytest.mark.parametrize("message", REFUSALS)
def test_what_is_ambiguous_or_wrong_is_refused(jcas_track, message):
    assert message in jcas_track.refusal(*REFUSALS[message]())


def test_limits_are_checked_before_reading(jcas_track):
    with h5py.File("r.h5", "w") as file:
        file.create_dataset("h", (10**8, 4, 20, 48), np.complex64, chunks=(1, 4, 20, 48))
    assert "has 100000000 frames, over" in jcas_track.refusal("r.h5")


def test_an_input_is_never_overwritten(jcas_track):
    netcdf(CHANNELS, auto_complex=True)
    assert "would be lost" in jcas_track.refusal("r.nc", output="r.nc")
