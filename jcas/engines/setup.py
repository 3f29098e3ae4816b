"""Everything but the trajectories that decides what the receiver sees."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from pydantic import Field, model_validator

from jcas.engines.pattern import Pattern, pattern_of
from jcas.parameters import Parameters
from jcas.radio.modulation import Modulation
from jcas.radio.nr.defaults import filled_in_by_nr
from jcas.radio.nr.settings import Nr
from jcas.radio.numerology import Gate, Radio, with_usual_gate
from jcas.receiver.rdm.grid import Grid
from jcas.receiver.settings import Receiver
from jcas.scene.beam import Beam
from jcas.scene.budget import REFERENCE_RANGE_M, Budget, direct_over_echo_db
from jcas.scene.clutter import Clutter
from jcas.scene.diffuse import Diffuse
from jcas.scene.echoes import World
from jcas.scene.ensemble import MAX_TARGETS, Ensemble
from jcas.scene.groups import Group, with_groups_filled
from jcas.scene.impairments import STATIC_KEYS, Impairments
from jcas.scene.mirrors import Ground, Wall, mirrors_of
from jcas.scene.target import STANDARD_TARGETS, Target
from jcas.scene.truth import ANGLE, RANGE, Traits


class Setup(Parameters):
    """The parameters of an engine."""

    snr_db: float = Field(0.0, ge=-100, le=100, description="SNR of one sample at one antenna.")
    targets: int = Field(
        1, ge=0, le=MAX_TARGETS, description="Targets in the scene. 0: noise alone."
    )
    modulation: Modulation = Field("qpsk", description="The sent symbols.")
    sensing_mask: str | None = Field(
        None, description="A file of 0 and 1 that marks the resource elements that sense."
    )
    beyond_prefix: bool = Field(
        False, description="Let the gate reach past the cyclic prefix, where symbols interfere."
    )
    radio: Radio = Radio()
    nr: Nr = Nr()
    gate: Gate = Gate()
    budget: Budget = Budget()
    beam: Beam = Beam()
    target: Target = Target()
    groups: dict[str, Group] = Field({})
    scene: Ensemble = Ensemble()
    walls: dict[str, Wall] = Field({})
    ground: Ground = Ground()
    diffuse: Diffuse = Diffuse()
    clutter: Clutter = Clutter()
    impairments: Impairments = Impairments()
    receiver: Receiver = Receiver()

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        return with_groups_filled(with_usual_gate(filled_in_by_nr(values)))

    @property
    def pattern(self) -> Pattern:
        return pattern_of(self.radio, self.nr, self.sensing_mask)

    @property
    def grid(self) -> Grid:
        return self.pattern.grid(self.gate, self.receiver)

    @property
    def bare_grid(self) -> Grid:
        """Without the receiver's window and clutter filter, as bounds take it."""
        return self.pattern.grid(self.gate, Receiver())

    @property
    def length_key(self) -> str:
        """The key that sets the length of a frame."""
        return "nr.slots" if self.nr.channel_hz else "radio.symbols"

    @property
    def has_budget(self) -> bool:
        return self.budget.power_dbm is not None

    @property
    def reference_range_m(self) -> float | None:
        """Where the reference echo, of power 1, comes from. None if range changes no power."""
        return self.target.reference_range_m or (REFERENCE_RANGE_M if self.has_budget else None)

    @property
    def noise_power(self) -> float:
        """At each antenna, relative to the reference echo."""
        snr_db = self.snr_db
        if self.has_budget and (range_m := self.reference_range_m):
            snr_db = self.budget.snr_db(self.radio, self.target.rcs_dbsm or 0, range_m, range_m)
        return 10 ** (-snr_db / 10)

    @property
    def static_paths(self) -> Clutter:
        """`clutter`, with the direct path that this radio has."""
        level_db = self.clutter.direct_path_db if self.radio.link.is_bistatic else None
        if level_db is None and self.radio.link.is_bistatic and self.has_budget:
            range_m = self.target.reference_range_m or REFERENCE_RANGE_M
            baseline_m = max(2 * self.radio.direct_range_m, self.radio.wavelength_m)  # far field
            level_db = direct_over_echo_db(baseline_m, self.target.rcs_dbsm or 0, range_m)
        return self.clutter.model_copy(update={"direct_path_db": level_db})

    @property
    def world(self) -> World:
        mirrors = mirrors_of(self.walls, self.ground, self.radio.carrier_hz)
        return World(self.radio, mirrors, self.diffuse)

    @property
    def cast(self) -> dict[str, tuple[int, Target]]:
        """How many targets there are of what sort: by group, or else all without a name."""
        groups = {name: (group.targets, group.target) for name, group in self.groups.items()}
        return groups or {"": (self.targets, self.target)}

    @property
    def rays(self) -> int:
        """The moving rays of a frame, unless a table gives targets other kinds."""
        world = self.world
        echoes = sum(count * world.rays(target.shape) for count, target in self.cast.values())
        return max(echoes, 1) + self.clutter.swaying

    def target_of(self, traits: Traits) -> Target:
        """A table's kind and cross-section replace those of the study or the group."""
        target = self.groups[traits.group].target if traits.group else self.target
        return (
            _with_traits(target, traits) if traits.kind or traits.rcs_dbsm is not None else target
        )

    def echo_power(self, state: np.ndarray) -> np.ndarray:
        """The mean power of a lone target's echo, from states (..., 3).

        With several targets use `echo_powers`, since each then has a power of its own.
        """
        return self.echo_powers(state[..., None, :])[..., 0]

    def echo_powers(
        self, state: np.ndarray, traits: Sequence[Sequence[Traits]] | None = None
    ) -> np.ndarray:
        """(..., target): each echo's mean power, from all targets' states (..., target, 3).

        The reference echo has 1. The transmit beam follows the first target. With `traits`, the
        states end in (trajectory, target, 3), and each target has its own cross-section.
        """
        if self.beam.normalise_echo:
            return self.ray_powers(state, traits)
        angle_rad, array = state[..., ANGLE], self.radio.array
        weights = self.beam.weights(angle_rad[..., 0], array)
        return self.ray_powers(state, traits) * self.beam.echo_gains(weights, angle_rad, array)

    def ray_powers(
        self, state: np.ndarray, traits: Sequence[Sequence[Traits]] | None = None
    ) -> np.ndarray:
        """The same before the beam's gain: the radar equation's fall with range, if any."""
        range_m, reference_m, link = state[..., RANGE], self.reference_range_m, self.radio.link
        if reference_m and link.is_bistatic:  # R⁴ becomes R_t²·R_r²
            back_m = link.distance_from_receiver(state)
            range_m = np.sqrt(back_m * (2 * range_m - back_m))
        power = (reference_m / range_m) ** 4 if reference_m else np.ones(range_m.shape)
        if traits:
            usual_dbsm = self.target.rcs_dbsm or 0
            own = np.array([[self.target_of(x).rcs_dbsm for x in each] for each in traits], float)
            power = power * 10 ** (np.nan_to_num(own - usual_dbsm) / 10)
        return power * self.scene.relative_powers(state.shape[-2])

    def beyond_fast_engine(self) -> list[str]:
        """The keys whose values only the waveform engine can simulate."""
        keys = [f"impairments.{x}" for x in self.impairments.in_effect if x not in STATIC_KEYS]
        return keys + ["receiver.sync"] * (self.receiver.sync != "none")


@lru_cache(maxsize=1024)
def _with_traits(target: Target, traits: Traits) -> Target:
    keys = STANDARD_TARGETS.get(traits.kind, {}) | {"kind": traits.kind or target.kind}
    if traits.rcs_dbsm is not None:
        keys["rcs_dbsm"] = traits.rcs_dbsm
    return target.model_copy(update=keys)
