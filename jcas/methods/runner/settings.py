"""The study keys that configure the methods."""

from typing import Any

from pydantic import Field

from jcas.detection.settings import Cfar, Subspace
from jcas.parameters import Parameters
from jcas.tracking.settings import KalmanNoise


class MethodSettings(Parameters):
    """Each method takes the keys that it names as keyword arguments."""

    n_czt: int = Field(2048, ge=2, le=2**20, description="Range bins of the CZT, N_CZT.")
    czt_window_cells: float = Field(
        128.0, ge=1e-3, le=65536, description="Window of `czt`, in native range cells."
    )
    czt_min_window_m: float = Field(0.01, ge=1e-6, description="Smallest window of `kalman_czt`.")
    zero_padding: int = Field(16, ge=1, le=1024, description="N_pad / N of `zp`.")
    false_alarm_rate: float = Field(
        1e-3,
        gt=0,
        le=10,
        description="Mean number of false alarms in a frame. A detector of one echo has at most 1.",
    )
    false_track_rate: float = Field(
        1e-3, gt=0, le=1, description="False tracks that noise may start in a frame."
    )
    show_reflections: bool = Field(
        False, description="Also report the tracks that are taken for another's reflections."
    )
    max_echoes: int = Field(
        32, ge=1, le=64, description="Most echoes in a frame. Beyond it the strongest are kept."
    )
    omp_rounds: int = Field(
        100, ge=0, le=1000, description="Most rounds of cyclic refinement after each echo of `omp`."
    )
    antenna_error: float = Field(
        0.0,
        ge=0,
        le=1,
        description="RMS error of the antennas' complex gains that a detector allows for at least. "
        "`multi` also measures it, and `cfar` takes 0.15 or more. "
        "For a recording the default is 0.1, or 6° of phase.",
    )
    body_size_m: float = Field(
        0.0,
        ge=0,
        le=100,
        description="Echoes this close are always one target. Bodies are recognised without it.",
    )
    kalman: KalmanNoise = KalmanNoise()
    cfar: Cfar = Cfar()
    subspace: Subspace = Subspace()
    options: dict[str, Any] = Field(
        {}, description="Further keyword arguments for your own methods, by name."
    )
