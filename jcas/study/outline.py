"""What a study is about, as far as its plan tells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

THRESHOLD_KEY = "false_alarm_rate"
# The values of this key share a panel, since they are there to be compared.
OVERLAID_KEY = "receiver.beams"


@dataclass(frozen=True)
class Outline:
    """What decides a study's figures and tables. It is known before the study has run."""

    swept: list[str]
    has_link: bool = False
    has_detector: bool = False
    has_target: bool = True  # at some point of the sweep
    has_noise_alone: bool = False  # likewise
    has_several: bool = False  # likewise
    has_pair: bool = False  # likewise: two targets at a set separation, and no others
    has_percentiles: bool = False  # earlier results lack them
    has_scene: bool = False  # of one target; earlier sweeps lack it
    has_reports: bool = False  # a target, and reports of it to count; earlier results lack them
    has_steps: bool = False  # cases with a sweep of their own
    thresholded: Sequence[str] = ()  # the methods that take the rate; earlier results lack them
    has_sketches: bool = False  # of scenes that hold more than points before a perfect radio
    has_spectrograms: bool = False
    is_ideal: bool = True  # whether every point is what the bounds assume
    # For the figures of one point: of those with the most targets, a sketched one or the middle.
    shown_point: int = 0

    @classmethod
    def of(cls, plan: Mapping[str, Any]) -> "Outline":
        """From the record of a plan."""
        studies = [point["study"] for point in plan["points"]]
        targets = [study["targets"] for study in studies]
        most = max(targets)
        fullest = [index for index, count in enumerate(targets) if count == most]
        return cls(
            swept=list(plan["sweep"]["values"]),
            has_link=any(point["link"] for point in plan["points"]),
            has_detector=any(plan["thresholded"]),
            has_target=any(targets),
            has_noise_alone=0 in targets,
            has_several=most > 1,
            has_pair=any(x["targets"] == 2 and x["scene"]["paths"] == "pair" for x in studies),
            has_percentiles=any(targets),
            has_scene=most == 1,
            has_reports=most > 1 or (most == 1 and any(x["detections"] for x in plan["points"])),
            has_steps=bool(plan["sweep"]["steps"]),
            thresholded=list(compress(plan["names"], plan["thresholded"])),
            has_sketches=bool(plan["scenes"]),
            has_spectrograms=bool(plan["spectrograms"]),
            is_ideal=plan["is_ideal"],
            shown_point=next(
                (x for x in plan["scenes"] if x in fullest), fullest[len(fullest) // 2]
            ),
        )

    @property
    def has_example(self) -> bool:
        has_pictures = self.has_sketches or self.has_spectrograms
        return not self.swept or self.has_several or self.has_scene or has_pictures

    @property
    def has_roc(self) -> bool:
        return self.has_detector and self.has_target and THRESHOLD_KEY in self.swept

    @property
    def is_about_detection(self) -> bool:
        compares_beams = self.has_detector and OVERLAID_KEY in self.swept
        return self.has_noise_alone or self.has_roc or compares_beams
