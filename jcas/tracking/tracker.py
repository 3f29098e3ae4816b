"""A tracker of any number of targets, for any detector's output.

Every echo that no track takes begins one, however faint. Evidence then decides whether that echo
exists, and whether it is a target or only a stronger one's reflection.
"""

from dataclasses import replace

import numpy as np

from jcas.detection.bearing import sine_at
from jcas.detection.detections import Detections
from jcas.detection.false_alarms import blind_variance
from jcas.detection.margin import is_inside
from jcas.errors import InputError
from jcas.receiver.frame import Header
from jcas.receiver.rdm.grid import Grid
from jcas.tracking.answers import Targets
from jcas.tracking.assignment import UNASSIGNED
from jcas.tracking.bodies import as_bodies
from jcas.tracking.echoes import CLEAR_DB, Echoes, echoes_of
from jcas.tracking.evidence import (
    THRESHOLD_DB,
    Existence,
    Strength,
    confirming_probability,
    untracked,
)
from jcas.tracking.filters.batch import where
from jcas.tracking.filters.smoothing import Step
from jcas.tracking.filters.track_filter import MAX_STEP_S, Measurement, TrackFilter, has_left
from jcas.tracking.hypotheses import Hypotheses
from jcas.tracking.matching import Match, Prediction, gated, match
from jcas.tracking.reflections import SURE_DB
from jcas.tracking.report import Labels, Tracked, in_slots
from jcas.tracking.space import Space
from jcas.tracking.standing import note_first_signs, with_standing
from jcas.tracking.tracks import NO_IDENTITY
from jcas.tracking.world import World

# The probabilities of existence at which a track ends, before it is confirmed and after.
FORGOTTEN, GONE = 1e-5, 1e-2
PROBABLE = 0.5


class Tracker:
    """It weighs the evidence for each echo, and reports those that are targets.

    Args:
        start: A known first state (trajectory, 3), as a method receives it.
        body_size_m: Echoes this close are always one target. Bodies are recognised without it.
        resolution_cells: Two targets closer than this give the detector one detection. At 0 it
            follows from the detections' variances, as suits a maximum-likelihood detector.
        false_track_rate: How many false tracks noise may start in a frame, at the most.
        show_reflections: Report the tracks that are taken for reflections too.
    """

    def __init__(
        self,
        start: np.ndarray | None = None,
        body_size_m: float = 0,
        resolution_cells: float = 0,
        *,
        false_track_rate: float = 1e-3,
        show_reflections: bool = False,
    ) -> None:
        if not 0 < false_track_rate <= 1:
            raise InputError("jcas.Tracker: false_track_rate must be above 0 and at most 1.")
        self._start, self._body_size_m = start, body_size_m
        self._resolution_cells, self._shows_reflections = resolution_cells, show_reflections
        self._confirming = confirming_probability(false_track_rate)
        self._tracks: Hypotheses | None = None
        self._time_s, self._begun = 0.0, 0

    def update(self, frame: Header, detections: Detections | Targets) -> Tracked:
        """The targets, once their tracks have taken in this frame's detections."""
        space, grid = Space.of(frame), frame.grid
        points = echoes_of(detections, space, grid)
        if self._tracks is None:
            self._world, self._time_s = World(len(detections.state)), frame.time_s
        step_s, self._time_s = min(frame.time_s - self._time_s, MAX_STEP_S), frame.time_s
        self._world.note_echoes(points)
        note_first_signs(points, self._world, space)
        echoes = as_bodies(points, self._world.is_rough, self._body_size_m, space)

        if self._tracks is not None:
            tracks, expected = self._predict(self._tracks, step_s)
            found, ratio = self._associate(tracks, expected, echoes, space)
            tracks = self._update(tracks, echoes, found, ratio, space)
            born = self._begin(echoes, taken=found.echo[tracks.existence.total > PROBABLE])
            tracks = self._end(tracks, expected, grid).followed_by(born)
            tracks = with_standing(tracks, echoes, self._world, step_s, space)
        elif self._start is None:
            tracks = with_standing(self._begin(echoes), echoes, self._world, step_s, space)
        else:
            tracks = self._known(self._start[:, None], space, grid)
        self._tracks = tracks
        return replace(self._report(tracks, step_s, space, grid), overflow=detections.overflow)

    def _predict(self, tracks: Hypotheses, step_s: float) -> tuple[Hypotheses, Prediction]:
        tracks = tracks._replace(
            filters=tracks.filters.predicted(step_s),
            existence=tracks.existence.predicted(self._world.hiding[tracks.owner]),
        )
        is_active = tracks.is_target & (tracks.existence.total > PROBABLE)
        is_active &= (
            tracks.strength.hits != 1
        )  # one echo may be a stray, and a known start has none
        return tracks, Prediction(tracks.owner, *tracks.filters.merged(), is_active)

    def _associate(
        self, tracks: Hypotheses, expected: Prediction, echoes: Echoes, space: Space
    ) -> tuple[Match, np.ndarray]:
        """Each track's echo, and how much likelier that echo is with the track than without."""
        pairs = track, echo = gated(expected, echoes, space)
        variance = (echoes.variance + echoes.scatter)[echo]
        log_ratio = (
            tracks.filters.log_likelihood(
                track, echoes.position[echo], variance, space.array.period
            )
            + tracks.strength.log_density(track, echoes.power_db[echo])
            - np.log(untracked(echoes, self._world.strays)[0][echo])
        )
        detection = self._detection(tracks)
        # A pair must be likelier than a miss if the track exists. Surer tracks then go first.
        visible = tracks.existence.visible / tracks.existence.total
        is_likely = (
            log_ratio > -np.log(Existence(visible, 1 - visible).odds_of_hit(detection))[track]
        )
        scores = np.logaddexp(0, log_ratio + np.log(tracks.existence.odds_of_hit(detection))[track])
        found = match(expected, echoes, pairs, scores * is_likely, space, self._resolution_cells)

        ratio, is_own = np.zeros(len(tracks.owner)), is_likely & (found.echo[track] == echo)
        ratio[track[is_own]] = np.exp(log_ratio[is_own].clip(max=100))  # lest it overflow
        return found, ratio

    def _update(
        self, tracks: Hypotheses, echoes: Echoes, found: Match, ratio: np.ndarray, space: Space
    ) -> Hypotheses:
        has_echo = found.echo != UNASSIGNED
        own = Echoes(*(np.append(x, np.ones((1, *x.shape[1:]), x.dtype), 0) for x in echoes)).take(
            found.echo
        )
        measured = Measurement(
            own.position, own.variance, np.maximum(own.scatter, found.scatter), has_echo
        )
        filters = tracks.filters.corrected(measured, space.array.period)
        restarts = found.is_outlier & tracks.is_astray  # then it is the track that is wrong
        if restarts.any():
            first = TrackFilter.starting(measured._replace(scatter=own.scatter))
            filters = where(restarts, first, filters)

        # A blend or an outlier says nothing for the track, but nothing against it either.
        existence = tracks.existence.updated(
            self._detection(tracks) * (~has_echo | (ratio > 0)), ratio
        )
        is_hit = has_echo & filters.is_hit
        was_stray = ~has_echo & tracks.is_hit & (tracks.strength.hits == 1)
        was_stray &= tracks.strength.snr_db > THRESHOLD_DB
        hits = is_hit & tracks.is_target
        self._world.note_hits(*(tracks.owner[x] for x in (hits, hits & ~tracks.is_hit, was_stray)))
        return tracks._replace(
            filters=filters,
            existence=existence,
            is_confirmed=tracks.is_confirmed | (existence.total >= self._confirming),
            strength=tracks.strength.updated(own.snr_db, own.power_db, is_hit & ~found.shares),
            echo=np.where(is_hit, found.echo, UNASSIGNED),
            is_fresh=restarts,
            shares=found.shares,
            is_astray=found.is_outlier & ~restarts,
        )

    def _end(self, tracks: Hypotheses, expected: Prediction, grid: Grid) -> Hypotheses:
        is_lost = (expected.variance[:, :2] > blind_variance(grid)).any(axis=1)
        is_lost |= has_left(expected.position, expected.variance, grid)
        least = np.where(tracks.is_confirmed, GONE * min(self._confirming / PROBABLE, 1), FORGOTTEN)
        return tracks.take((tracks.existence.total > least) & (tracks.is_hit | ~is_lost))

    def _begin(self, echoes: Echoes, taken: np.ndarray | None = None) -> Hypotheses:
        """One for each echo that is not taken by a track which probably exists."""
        probability = untracked(echoes, self._world.strays)[1]
        # Where there are bodies, faint peaks are mostly their outskirts, and not noise's.
        begins = (probability > FORGOTTEN) & (echoes.is_clear | ~self._world.is_rough[echoes.owner])
        if taken is not None:
            begins[taken[taken != UNASSIGNED]] = False
        echoes, count = echoes.take(begins), int(begins.sum())
        self._begun += count
        never, always = np.zeros(count, bool), np.ones(count, bool)
        return Hypotheses(
            owner=echoes.owner,
            serial=np.arange(self._begun - count, self._begun),
            identity=np.full(count, NO_IDENTITY),
            filters=TrackFilter.starting(Measurement(*echoes[1:4], always)),
            existence=Existence(probability[begins], np.zeros(count)),
            strength=Strength.of(echoes),
            standing_db=np.full(count, float(SURE_DB)),
            is_confirmed=probability[begins] >= self._confirming,
            is_target=never,
            echo=np.flatnonzero(begins),
            is_fresh=always,
            is_astray=never,
            shares=never,
        )

    def _known(self, start: np.ndarray, space: Space, grid: Grid) -> Hypotheses:
        """A known start takes the first frame's place. It says nothing of the echo's strength."""
        known = Targets(start, 0 * start, detected=is_inside(start, grid))
        tracks = self._begin(echoes_of(known, space, grid))
        none, always = np.zeros(len(tracks.owner)), tracks.is_fresh
        return tracks._replace(
            existence=Existence(none + 1, none),
            strength=tracks.strength._replace(hits=none, snr_db=none + CLEAR_DB),
            is_confirmed=always,
            is_target=always,
        )

    def _report(self, tracks: Hypotheses, step_s: float, space: Space, grid: Grid) -> Tracked:
        is_there = tracks.is_confirmed & (tracks.existence.total > min(self._confirming, PROBABLE))
        is_shown = is_there & (tracks.is_target | self._shows_reflections)
        for index in np.flatnonzero(is_shown & (tracks.identity == NO_IDENTITY)):
            tracks.identity[index] = self._world.targets[tracks.owner[index]]
            self._world.targets[tracks.owner[index]] += 1

        labels = Labels(
            tracks.owner,
            tracks.serial,
            tracks.identity,
            is_shown,
            tracks.is_hit,
            tracks.strength.snr_db,
            tracks.existence.total,
            ~tracks.is_target,
        )
        trajectories, bearing = len(self._world.targets), sine_at(space.array)
        shown = in_slots(*tracks.filters.merged(), labels, trajectories, grid, bearing)
        withheld = np.bincount(tracks.owner[is_there & ~is_shown], minlength=trajectories)
        reflection = shown.reflection if self._shows_reflections else None
        return Tracked(
            **vars(replace(shown, reflection=reflection, withheld=withheld)),
            step=Step.of(step_s, tracks.filters, tracks.is_fresh, np.ones(len(is_shown), bool)),
            labels=labels,
            grid=grid,
            bearing=bearing,
        )

    def _detection(self, tracks: Hypotheses) -> np.ndarray:
        return tracks.strength.detection(self._world.floor_db[tracks.owner])
