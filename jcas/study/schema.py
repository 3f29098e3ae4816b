"""The keys of a study file. Every default is the paper's value."""

from typing import Literal

from pydantic import Field

from jcas.engines.setup import Setup
from jcas.files.recording.settings import Layout
from jcas.methods.runner.registry import PUBLISHED
from jcas.methods.runner.settings import MethodSettings
from jcas.metrics.settings import Gospa
from jcas.scene.beam import Terminal
from jcas.scene.motion import Motion


class Study(MethodSettings, Setup):
    """One point of a sweep: all that determines its results, and how to compute them."""

    trajectory: Motion = Motion()
    link: Terminal = Terminal()
    recording: Layout = Layout()
    trajectories: int = Field(1000, ge=1, le=10**7, description="Independent trajectories.")
    frames: int = Field(92, ge=1, le=10**7, description="Frames of each trajectory.")
    seed: int = Field(1, ge=0, lt=2**63, description="Seed of the trajectories and the noise.")
    engine: Literal["fast", "waveform"] = Field("fast", description="The simulator.")
    methods: tuple[str, ...] = Field(
        tuple(method.name for method in PUBLISHED),
        description="Names, paths of Python files, or pairs as DETECTOR+TRACKER.",
    )
    settling_frames: int | None = Field(
        None, ge=0, description="Frames left out of the settled errors. Unset: the first quarter."
    )
    gospa: Gospa = Gospa()
    bandwidth_sweep_holds: Literal["spacing", "samples"] = Field(
        "spacing",
        description="What a sweep of the bandwidth keeps: the subcarrier spacing and the "
        "prefix's duration, or the numbers of subcarriers and prefix samples.",
    )
    keep_rdms: bool = Field(True, description="Keep the RDMs once all methods have used them.")
    keep_antenna_rdms: bool = Field(
        False, description="Store each antenna's RDM too, which takes K times the space."
    )
    batch_size: int | None = Field(
        None, ge=1, le=10_000, description="Trajectories in a job. Unset: by the size of a frame."
    )

    @property
    def settling(self) -> int:
        return self.frames // 4 if self.settling_frames is None else self.settling_frames

    @property
    def paths(self) -> str | None:
        """How the targets' paths relate, if there are several."""
        return self.scene.paths if self.targets > 1 else None

    @property
    def duration_s(self) -> float:
        return (self.frames - 1) * self.radio.frame_interval_s
