"""When a key has no effect. A new key that depends on another gets a row in `RULES`."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from jcas.methods.runner.settings import MethodSettings
from jcas.scene.ensemble import SEPARATION_KEYS
from jcas.scene.motion import SYNTHETIC_KEYS, TABLE_KEYS

Reader = Literal["study", "jcas.simulate", "jcas track", "jcas.track"]


@dataclass(frozen=True)
class Use:
    """Settings, and what is done with them."""

    reader: Reader
    settings: BaseModel
    taken: Collection[str] | None = None  # the methods' keyword arguments, if they are known
    swept: Collection[str] = ()

    def __getitem__(self, key: str) -> Any:
        return value_of(self.settings, key)

    def of_group(self, name: str) -> "Use":
        """As if that group's keys were the study's."""
        return replace(
            self,
            settings=self.settings.model_copy(update={**vars(self["groups"][name]), "groups": {}}),
        )

    @property
    def is_tracking(self) -> bool:
        return self.reader in ("jcas track", "jcas.track")


class Rule(NamedTuple):
    keys: str  # keys or whole sections, separated by spaces
    applies: Callable[[Use], Any]
    reason: str  # follows "has no effect"


METHOD_KEYS = " ".join(MethodSettings.model_fields)
RULES = (
    Rule(
        f"{METHOD_KEYS} trajectories settling_frames keep_rdms keep_antenna_rdms batch_size link",
        lambda use: use.reader == "jcas.simulate",
        "in jcas.simulate, which only makes the frames of one trajectory",
    ),
    Rule(
        "gospa", lambda use: use.reader == "jcas.simulate", "in jcas.simulate, which scores nothing"
    ),
    Rule("recording.truth gospa", lambda use: use.reader == "jcas.track", "in jcas.track"),
    Rule("recording.file", lambda use: use.is_tracking, "here: the recording is an argument"),
    Rule("recording", lambda use: not use["recording.file"], "without recording.file"),
    Rule(
        "recording.stream recording.sender",
        lambda use: not use["recording.format"],
        "but on a Wi-Fi log",
    ),
    Rule("recording.chip", lambda use: use["recording.format"] != "nexmon", "but on a Nexmon log"),
    Rule(
        "recording.variable recording.sent recording.axes recording.order recording.every "
        "recording.subcarrier_indices recording.start_offset radio.cyclic_prefix "
        "radio.frame_period_s",
        lambda use: use["recording.format"],
        "on a Wi-Fi log",
    ),
    Rule(
        "snr_db modulation engine seed trajectories frames batch_size keep_rdms "
        "beyond_prefix budget trajectory target targets scene clutter beam link "
        "impairments groups walls ground diffuse",
        lambda use: use["recording.file"],
        "on a recording",
    ),
    Rule(
        METHOD_KEYS.replace("false_alarm_rate", ""),
        lambda use: use.taken is not None,
        "when no chosen method takes it",
    ),
    # In tracking it also picks the frames for a method that has no detector.
    Rule("false_alarm_rate", lambda use: not use.is_tracking, "when no chosen method takes it"),
    Rule(
        "bandwidth_sweep_holds",
        lambda use: "radio.bandwidth_hz" not in use.swept,
        "without a sweep of radio.bandwidth_hz",
    ),
    Rule(
        "receiver.beams", lambda use: use.taken is not None, "when no chosen method uses the array"
    ),
    Rule("target trajectory diffuse", lambda use: use["targets"] == 0, "without a target"),
    Rule(
        "scene.paths",
        lambda use: use["targets"] == 1 and use["scene.paths"] == "table",
        "until targets says how many of the table's paths to play at once",
    ),
    Rule("scene", lambda use: use["targets"] in (0, 1), "with fewer than two targets"),
    Rule(
        " ".join(f"scene.{key}" for key in SEPARATION_KEYS),
        lambda use: use["scene.paths"] != "pair",
        "unless scene.paths is pair",
    ),
    Rule(
        "scene.miss_distance_m",
        lambda use: use["scene.paths"] != "crossing",
        "unless scene.paths is crossing",
    ),
    Rule(
        "scene.stay_share",
        lambda use: use["scene.paths"] == "table",
        "on a table, whose paths have their own times",
    ),
    Rule("link.symbols", lambda use: use["link.snr_db"] is None, "without link.snr_db"),
    Rule(
        "beam.terminal_angle_deg beam.terminal_share",
        lambda use: use["beam.normalise_echo"] and use["link.snr_db"] is None,
        "without link.snr_db or beam.normalise_echo: false",
    ),
    Rule(
        "beam.terminal_angle_deg",
        lambda use: not use["beam.terminal_share"] and use["link.snr_db"] is None,
        "when beam.terminal_share is 0",
    ),
    Rule(
        "clutter.scatterers clutter.sway_mps",
        lambda use: use["clutter.power_db"] is None,
        "without clutter.power_db",
    ),
    Rule(
        "clutter.sway_hz clutter.swaying_share",
        lambda use: not use["clutter.swaying"],
        "without clutter.power_db and clutter.sway_mps",
    ),
    Rule("ground", lambda use: not use["ground.height_m"], "without ground.height_m"),
    Rule("diffuse", lambda use: not use["diffuse.count"], "without diffuse.rice_factor_db"),
    Rule(
        "target.sigma_db",
        lambda use: use["target.fluctuation"] != "lognormal",
        "unless target.fluctuation is lognormal",
    ),
    Rule(
        "target.reference_range_m",
        lambda use: use["has_budget"] and use["clutter.is_empty"],
        "with a budget, unless a level in clutter is measured against its echo",
    ),
    Rule(
        "clutter.direct_path_db",
        lambda use: not use["radio.transmitter_m"],
        "without radio.transmitter_m",
    ),
    Rule(
        "impairments.adc_backoff_db",
        lambda use: not use["impairments.adc_bits"],
        "without impairments.adc_bits",
    ),
    Rule(
        "impairments.ripple_cycles impairments.ripple_common_share",
        lambda use: not use["impairments.has_ripple"],
        "without impairments.ripple_db or impairments.ripple_deg",
    ),
    Rule(
        "impairments.noise_hump_range_m impairments.noise_hump_width_m",
        lambda use: not use["impairments.noise_hump_db"],
        "without impairments.noise_hump_db",
    ),
    Rule(
        "nr.prs_symbols nr.prs_offset nr.prs_first_symbol",
        lambda use: not use["nr.prs_comb"],
        "without nr.prs_comb",
    ),
    Rule(
        "nr.special_symbols",
        lambda use: "S" not in (use["nr.tdd"] or ""),
        "without a slot S in nr.tdd",
    ),
    Rule(
        "target.blocked_frames",
        lambda use: not use["target.blocked_share"],
        "without target.blocked_share",
    ),
    Rule(
        "receiver.angle_window receiver.angle_step_deg",
        lambda use: use["radio.antennas"] == 1,
        "with one antenna",
    ),
    Rule(
        " ".join(f"trajectory.{key}" for key in SYNTHETIC_KEYS),
        lambda use: use["trajectory.model"] == "file",
        "on a table of paths",
    ),
    Rule(
        " ".join(f"trajectory.{key}" for key in TABLE_KEYS),
        lambda use: use["trajectory.model"] != "file",
        "unless trajectory.model is file",
    ),
    Rule(
        "trajectory.start_range_m trajectory.start_angle_deg",
        lambda use: use["trajectory.model"] == "file" and use["trajectory.base_station_m"],
        "with trajectory.base_station_m, which fixes where the paths lie",
    ),
    Rule(
        "trajectory.pass_share",
        lambda use: use["trajectory.model"] != "vehicle",
        "unless trajectory.model is vehicle",
    ),
    Rule(
        "trajectory.facing_deg",
        lambda use: not use["trajectory.base_station_m"],
        "without trajectory.base_station_m",
    ),
    Rule(
        "trajectory.correlation_time_s",
        lambda use: use["trajectory.acceleration_mps2"] == 0,
        "when trajectory.acceleration_mps2 is 0",
    ),
)


def why_idle(key: str, use: Use) -> str | None:
    """Why a key has no effect, or None if it has one."""
    section, _, name = key.partition(".")
    if {key, section} & set(use.taken or ()) or (
        section == "options" and name in (use.taken or ())
    ):
        return None  # a method may ask for any key
    if (groups := use["groups"]) and not use["recording.file"]:
        group, _, inner = name.partition(".")
        if section == "groups" and inner != "targets":
            return why_idle(inner, use.of_group(group))
        if section in ("target", "trajectory"):
            reasons = [_why_idle_in(use.of_group(each), key, use) for each in groups]
            return reasons[0] if all(reasons) else None
    rules = (rule for rule in RULES if {key, section} & set(rule.keys.split()))
    return next((f"has no effect {rule.reason}." for rule in rules if rule.applies(use)), None)


def _why_idle_in(group: Use, key: str, study: Use) -> str | None:
    is_reference = not study["has_budget"] or not study["clutter.is_empty"]
    if group[key] == study[key] or (is_reference and key in ("target.kind", "target.rcs_dbsm")):
        return why_idle(key, group)
    return "has no effect, since each group has its own, or its kind's."


def value_of(settings: Any, key: str) -> Any:
    """The value of a dotted key, or None if the settings lack it."""
    for name in key.split("."):
        is_mapping = isinstance(settings, Mapping)
        settings = settings.get(name) if is_mapping else getattr(settings, name, None)
    return settings
