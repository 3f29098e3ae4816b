import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

from jcas import InputError
from jcas.files.text.quantities import parse_quantity
from jcas.study.loading import load_study
from jcas.study.schema import Study

CLEAN = """\
frames: 10
snr_db: -2.5
radio:
  bandwidth_hz: 50e6
gate:
  range_m: [0.5, 72]
methods: [rdm, kalman_czt]
sweep:
  n_czt: [64, 128]
"""


def test_an_empty_file_and_the_shipped_paper_study_are_the_defaults(load):
    defaults = Study(trajectory=Study().trajectory.resolved())
    assert load("# nothing\n").base == defaults
    assert load_study(ROOT / "config/studies/paper.yaml").base == defaults


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/studies/*.yaml")), ids=lambda p: p.stem)
def test_shipped_studies_load(path):
    assert load_study(path).name == path.stem


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding(load, encoding):
    assert load("# café at 20°\n" + CLEAN, encoding) == load(CLEAN)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "  \n\n"),
        ("  ", "\t"),
        ("50e6", "50 MHz"),
        ("50e6", "0,05 ghz"),
        ("50e6", "50 000 000"),
        ("50e6", "50,000,000"),
        ("-2.5", "−2,5\xa0dB"),
        ("frames: 10", "My first study\n\nFrames: 010"),
        ("[0.5, 72]", "[0,5; 72]"),
        ("[0.5, 72]", "[50 cm, '72 m']"),
        ("[rdm, kalman_czt]", "RDM, Kalman-CZT"),
        ("radio:\n  bandwidth_hz", "radio.bandwidth_hz"),
        ("frames: 10", "frames: 10\nengine: Fast\nreceiver:"),
    ],
)
def test_files_as_people_type_them(load, old, new):
    assert load(CLEAN.replace(old, new)).points == load(CLEAN).points


@given(st.floats(-1e20, 1e20))
def test_numbers_survive_printing(number):
    assert float(parse_quantity(repr(number), "snr_db")) == number


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trajectorys: 5", "line 1: trajectorys: unknown key. Did you mean 'trajectories'?"),
        (
            "radio:\n  subcariers: 64",
            "line 2: radio.subcariers: unknown key. Did you mean 'radio.subc",
        ),
        ("bandwidth: 1e6", "Did you mean 'radio.bandwidth_hz'?"),
        ("swep: {snr_db: [1]}", "Did you mean 'sweep'?"),
        ("sweep: {snr: [1]}", "sweep.snr: unknown key. Did you mean 'snr_db'?"),
        ("radio: 5", "radio: is a section"),
        ("methods: [kalman_ctz]", "unknown method 'kalman_ctz'. Did you mean 'kalman_czt'?"),
        ("methods: []", "at least one method"),
        ("engine: wavefrom", "Did you mean 'waveform'?"),
        ("frames: 0", "frames: 0 is not possible"),
        ("frames: 2.5", "frames: 2.5 is not possible"),
        ("frames:", "frames: has no value"),
        ("snr_db: nan", "is not a number"),
        ("snr_db: [1, 2]", "snr_db: [1, 2] is not possible"),
        ("trajectories: 1,000", "could be 1000 or 1.000"),
        ("radio: {carrier_hz: 5 m}", "'m' is not a unit of this value. Use Hz"),
        ("seed: 1\nSeed: 2", "line 2: seed: is already set on line 1"),
        ("gate: {range_m: 72}", "must be a list like [0.0, 72.0]"),
        ("impairments: {random_phase: true}", "the fast engine cannot simulate this. Set"),
        ("cases: {a: {impairments.adc_bits: 8}}", "with case = a: the fast engine cannot"),
        ("cases: {a: {snr: 3}}", "cases.a.snr: unknown key. Did you mean 'snr_db'?"),
        ("options: {gain: 3}", "options.gain: none of the methods takes it"),
        ("options: {n_czt: 16}", "options.n_czt: is a key of the study"),
        ("trajectory: {file: a.csv, model: drone}", "trajectory.file: has no effect on the model"),
        ("cases: {a: {seed: 3}}\nsweep: {seed: [1]}", "cases.a.seed: is swept as well"),
        ("methods: [mine.py]", "there is no file"),
        ("trajectory: {model: file}", "Name it in trajectory.file"),
        ("trajectory: {file: gone.csv}", "gone.csv: cannot be read"),
        ("gate: {range_m: [72, 0]}", "the lower limit must come first"),
        ("gate: {range_m: [0, 200]}", "the cyclic prefix covers only 179.9 m"),
        ("gate: {velocity_mps: [-200, 0]}", "beyond the unambiguous velocity of ±180.3 m/s"),
        ("gate: {range_m: [0, 30]}", "none of 1000 paths"),
        ("gate: {range_m: [0, 10]}", "lies outside gate.range_m"),
        ("sweep: {n_czt: [64, 0]}", "sweep.n_czt: 0 is not possible"),
        ("sweep: {n_czt: [64, 64]}", "lists 64 twice"),
        ("sweep: {radio.cyclic_prefix: [30, 5]}", "with radio.cyclic_prefix = 5: reaches 72 m"),
        ("sweep: [snr_db]", "takes keys with values"),
        ("frames: 5\nsettling_frames: 5", "leaves none of the 5 frames"),
        ("frames: [1", "is not valid YAML"),
        ("a: &a [*a]", "expands to over"),
        ("#" * 200_000, "over the limit"),
        (f"sweep: {{seed: {list(range(50))}, n_czt: {list(range(2, 52))}}}", "has 2500 points"),
    ],
    ids=lambda text: text[:30],
)
def test_mistakes_get_one_clear_message(load, text, message):
    with pytest.raises(InputError) as error:
        load(text)
    assert "study.yaml" in str(error.value)
    assert message in str(error.value)
    assert "\n" not in str(error.value)


def test_cases_are_one_more_swept_key(load):
    sweep = load(
        "cases:\n  plain: {}\n  walk: {trajectory.model: pedestrian}\nsweep: {seed: [1, 2]}"
    )
    points = sweep.points
    assert [tuple(point.swept.values()) for point in points[1:3]] == [("plain", 2), ("walk", 1)]
    assert [point.study.trajectory.resolved().speed_mps[0] for point in points[1:3]] == [23, 0.8]


def test_each_case_fits_its_paths_to_itself(load):
    sweep = load("cases: {car: {}, walk: {trajectory.model: pedestrian, frames: 400}}")
    assert [round(course.duration_s) for *_, course in sweep.each_course()] == [2, 9]
