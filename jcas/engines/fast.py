"""Draw the gated RDMs and the array covariance directly, without the waveform.

K beams at sin φ₀ + 2k/K are orthogonal, and together say all that the K antennas do. The first is
the paper's. The others have a random stream of their own, so that it is the same without them.
"""

from functools import partial, reduce

import numpy as np

from jcas.engines.channel import Rays, channels, groups
from jcas.engines.covariance import Covariances
from jcas.engines.engine import Engine, illuminated
from jcas.engines.flaws import Streams, draw_flaws, ripple_spread
from jcas.engines.interference import are_many, draw_interference
from jcas.engines.losses import echo_ici, is_late, kept_channels
from jcas.engines.modes import draw_modes, noise_modes, to_rdms, white_modes
from jcas.engines.nodes import centre_of
from jcas.engines.scene import Scene
from jcas.engines.separability import noise_terms, unmodelled_rest
from jcas.engines.shaped_noise import ShapedNoise
from jcas.radio.array import beamformed
from jcas.radio.modulation import division_noise
from jcas.receiver.chain import gate_transform
from jcas.receiver.frame import ANTENNA_RDMS, Frame
from jcas.receiver.rdm.grid import Grid
from jcas.receiver.rdm.ici import Ici
from jcas.scene.paths import Paths


class FastEngine(Engine):
    def _prepare(self, scene: Scene) -> None:
        setup, static, generators = self.setup, scene.static, self.generators
        keys = setup.impairments
        self._streams = [Streams.of(each) for each in generators] if keys.in_effect else []
        self._flaws = [draw_flaws(setup, each) for each in self._streams]
        self._shaped = ShapedNoise(setup) if keys.noise_edge_db or keys.noise_hump_db else None

        still, late = kept_channels(static, setup), is_late(static, setup)
        if still is not None and self._flaws:
            still *= [each.gains for each in self._flaws]
        self._covariances = Covariances(scene, still, self._flaws, setup, generators)
        self._static_maps = None if still is None else _static_maps(still, setup.grid)
        self._late = {at: static[at, rays] for at, rays in enumerate(late) if rays.any()}
        self._has_array = ANTENNA_RDMS in self.extras
        self._for_others = [each.spawn(1)[0] for each in generators] if self._has_array else []
        # A lone echo's interference and the noise are drawn as one, in modes.
        self._is_lone = scene.moving.rays == len(noise_terms(setup.grid)) == 1

    def step(self, paths: Paths, weights: np.ndarray) -> Frame:
        setup, has_array = self.setup, self._has_array
        array, grid = setup.radio.array, setup.grid
        arrivals = illuminated(paths, weights, setup).arrivals(array)
        if self._flaws:
            arrivals = arrivals * np.array([each.antenna_gains for each in self._flaws])[:, None]
        rays, ici = Rays.of(paths, arrivals, setup), echo_ici(paths.state, setup)
        is_a_mode = self._is_a_mode(rays)

        covariance, echoes = self._echoes(rays, ici, paths.state, ~is_a_mode)
        angle_rad = array.bartlett_angle(covariance, setup.receiver.angle_step_deg)
        beams = array.orthogonal_beams(angle_rad)[:, : array.antennas if has_array else 1]
        rdms = self._noise(rays, _with_rest(ici, grid), paths.state, beams, is_a_mode)
        for at, maps in echoes.items():
            rdms[at] += maps
        if self._static_maps is not None:
            rdms += self._static_maps if has_array else beamformed(beams, self._static_maps)
        for at, late in self._late.items():
            gains = late.arrivals(array) * (self._flaws[at].antenna_gains if self._flaws else 1)
            rdms[at] += self._interference(
                at, late.state, gains, echo_ici(late.state, setup), beams
            )
        if self._shaped:
            for own, beam, streams in zip(rdms, beams[:, 0], self._streams, strict=True):
                self._shaped.add_to(own, None if has_array else beam, streams)

        rdm = (beamformed(beams[:, :1], rdms) if has_array else rdms)[:, 0]
        time_s, snapshots = next(self._times_s), self._covariances.snapshots
        frame = Frame(setup.radio, grid, time_s, rdm, covariance, snapshots, angle_rad)
        return frame.holding({ANTENNA_RDMS: rdms}) if has_array else frame

    def _is_a_mode(self, rays: Rays) -> np.ndarray:
        """(trajectory,): whether it has one echo, which is a mode of the noise, as in the paper."""
        setup = self.setup
        is_point = not (setup.impairments.has_ripple or setup.target.moves_in_frame)
        return _is_in_gate(rays, setup.grid) & (self._is_lone and is_point and setup.grid.is_plain)

    def _echoes(
        self, rays: Rays, ici: Ici, state: np.ndarray, needs_map: np.ndarray
    ) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """The array's covariances, and the echoes' maps of the trajectories that need one."""
        setup, covariances = self.setup, self._covariances
        maps: dict[int, np.ndarray] = {}
        array, needs_channel = setup.radio.array, covariances.needs_channel
        noise, scales = covariances.next_noise(), covariances.scales(ici, state)
        if needs_channel:
            covariance = np.empty((len(state), array.antennas, array.antennas), complex)
        else:
            covariance = covariances.of_one_ray(rays.arrivals, noise)

        wanted = np.flatnonzero(needs_map | needs_channel)
        for at, band, frame in groups(rays, wanted, setup, ripple_spread(setup.impairments)):
            own, flaws = rays.take(at), [self._flaws[each] for each in at if self._flaws]
            both = channels(own, band, frame, [ici.kept[at], scales[at]])
            kept, other = (each.rippled(flaws) for each in both)
            if needs_channel:
                covariance[at] = covariances.of_channel(kept, other, own.arrivals, at, noise[at])
            if not self._has_array:
                angle_rad = array.bartlett_angle(covariance[at], setup.receiver.angle_step_deg)
                kept = kept.in_beams(array.beam_weights(angle_rad)[:, None])
            drawn = zip(at, kept.maps(setup.grid), strict=True)
            maps |= {index: each for index, each in drawn if needs_map[index]}
        return covariance, maps

    def _noise(
        self, rays: Rays, ici: Ici, state: np.ndarray, beams: np.ndarray, is_a_mode: np.ndarray
    ) -> np.ndarray:
        """(trajectory, output, range, velocity): white noise, and the echoes' interference.

        The outputs are the antennas, or else the one beam.
        """
        setup, grid, antennas = self.setup, self.setup.grid, self.setup.radio.antennas
        power = setup.noise_power * division_noise(setup.modulation) / antennas
        outputs = antennas * beams.conj().mT if self._has_array else np.ones((len(beams), 1, 1))
        white = partial(
            white_modes, first=self.generators, others=self._for_others, beams=beams.shape[1]
        )
        if self._is_lone:
            arrivals = rays.arrivals
            if setup.impairments.has_ripple:
                arrivals = arrivals * np.array([each.ripple_rms for each in self._flaws])[:, None]
            cells = np.hstack([rays.range, rays.velocity])
            lone = Ici(ici.kept[:, 0] * is_a_mode, ici.amplitude_noise[:, 0], ici.phase_noise[:, 0])
            gains = (beams * arrivals).sum(axis=-1)
            echo = cells, _is_in_gate(rays, grid), lone
            return to_rdms(draw_modes(white(grid), *echo, grid, gains, power, outputs), grid)

        terms = (
            to_rdms(noise_modes(white(term), term, power * share**2, outputs), term)
            for share, term in noise_terms(grid)
        )
        rdms, is_many = reduce(np.add, terms), are_many(state.shape[1], setup.targets)
        for at, arrivals in enumerate(rays.arrivals):
            own = Ici(*(part[at] for part in ici))
            rdms[at] += self._interference(at, state[at], arrivals, own, beams, is_many)
        return rdms

    def _interference(
        self,
        at: int,
        state: np.ndarray,
        arrivals: np.ndarray,
        ici: Ici,
        beams: np.ndarray,
        is_many: bool = False,
    ) -> np.ndarray:
        """(output, range, velocity), of one trajectory's rays with arrivals (ray, antenna)."""
        ripple = self._flaws[at].ripple if self._flaws else None

        def gains_at(places: np.ndarray) -> np.ndarray:
            across = ripple.at(places) if ripple else np.ones((arrivals.shape[1], 1))
            if self._has_array:
                return across[..., None] * arrivals.T[:, None]
            return (across.T * beams[at] @ arrivals.T)[None]

        return draw_interference(
            state, gains_at, ici, self.setup.grid, self.generators[at], is_many
        )


simulate = FastEngine.simulate


def _is_in_gate(rays: Rays, grid: Grid) -> np.ndarray:
    """(trajectory,): whether the first ray lies among the samples that are searched."""
    ranges, velocities = (
        np.abs(cells[:, 0] - centre_of(axis)) <= axis.cells[-2] - centre_of(axis)
        for cells, axis in zip((rays.range, rays.velocity), grid.axes, strict=True)
    )
    return ranges & velocities


def _with_rest(ici: Ici, grid: Grid) -> Ici:
    """An irregular mask multiplies an echo by real weights as good as random: amplitude noise."""
    rest = unmodelled_rest(grid).mean * grid.elements * ici.kept**2
    return ici._replace(amplitude_noise=ici.amplitude_noise + rest)


def _static_maps(channels: np.ndarray, grid: Grid) -> np.ndarray:
    """(trajectory, antenna, range, velocity), of channels (trajectory, antenna, subcarrier)."""
    to_range, to_velocity = (gate_transform(axis, np.dtype(complex)) for axis in grid.axes)
    if not grid.pattern:
        profiles = (channels @ to_range.T).astype(np.complex64)
        return profiles[..., None] * to_velocity.sum(axis=1).conj().astype(np.complex64)
    # Each subcarrier has a Doppler profile of its own, from the symbols in which it senses.
    relative = grid.weights / np.maximum(
        np.outer(grid.velocity.weights, grid.range.weights), 1e-300
    )
    profiles, to_range = (
        x.astype(np.complex64) for x in (relative.T @ to_velocity.conj().T, to_range)
    )
    return np.array([to_range @ (x[..., None] * profiles) for x in channels.astype(np.complex64)])
