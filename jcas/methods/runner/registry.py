"""The methods that a study can name: those built in, installed plug-ins, and Python files."""

import inspect
import logging
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from jcas.errors import InputError, suggest
from jcas.methods.runner.detecting import bound_detector
from jcas.methods.runner.loading import REPORTING, check_detector, load_method, module_of
from jcas.methods.runner.scans import scan_of
from jcas.receiver.frame import ANTENNA_RDMS, EXTRAS, Frame

ENTRY_POINTS = "jcas.methods"
PAIR = re.compile(r"(.+?\.py|[\w-]+) *\+ *(.+\.py|[\w-]+)")  # a detector, and the tracker it feeds


@dataclass(frozen=True)
class Method:
    """Where a method's code is, and how tables and figures describe it."""

    name: str
    title: str = ""
    transform: str = "gate"  # what it needs of a whole frame: fft, zp, czt, or the gated RDM
    extra_flops: float = 0  # on top of that transform, per frame
    origin: str = ""  # a module's name or a file, unless it is built in
    function: Callable[..., Any] | None = None  # in a script, in place of a module
    pair: "tuple[Method, Method] | None" = None  # a detector, and the tracker that it feeds

    @property
    def source(self) -> str:
        """Where its `track` is."""
        return self.pair[1].source if self.pair else self.origin or f"jcas.methods.{self.name}"

    @property
    def spelling(self) -> str:
        """What `find_method` finds it by."""
        if self.pair and self.name not in REGISTRY:
            return "+".join(each.spelling for each in self.pair)
        return self.source if self.source.endswith(".py") else self.name

    @property
    def is_own(self) -> bool:
        """Whether any of its code is the user's."""
        return any(each.origin for each in self.pair or [self])

    @cached_property
    def module(self) -> ModuleType:
        return module_of(self.function, self.name) if self.function else load_method(self.source)

    @property
    def is_causal(self) -> bool:
        return not hasattr(self.module, "smooth")

    @property
    def label(self) -> str:
        return self._title if self.is_causal else f"{self._title} (non-causal)"

    @property
    def _title(self) -> str:
        if self.pair:
            detector, tracker = self.pair
            return f"{detector._title} {tracker._title.removeprefix('Multi ')}"
        return self.title or str(getattr(self.module, "LABEL", self.name))

    @property
    def is_detector(self) -> bool:
        """Whether it reports the detections of its own `detect`."""
        only_reports = getattr(self.module.track, "__module__", "") == REPORTING
        return only_reports and hasattr(self.module, "detect")

    @cached_property
    def detector(self) -> "Method | None":
        """The one whose detections it takes in place of the maps."""
        if self.pair or self.is_detector:
            return self.pair[0] if self.pair else self
        name = getattr(self.module, "DETECTOR", None)
        if not isinstance(name, str):
            return None
        if name.lower() not in DETECTORS:  # no error, for a method may mean something else by it
            logging.getLogger("jcas").warning(
                f"{self.source}: DETECTOR: '{name}' is unknown, so the frames have no detections. "
                + suggest(name, DETECTORS)
            )
            return None
        return REGISTRY[name.lower()]

    @property
    def reads_maps(self) -> bool:
        """A detector's own `NEEDS` is for its `detect`."""
        return not self.detector or (hasattr(self.module, "NEEDS") and self.detector != self)

    @property
    def keys(self) -> dict[str, bool]:
        """The keys that it and its detector take, and whether they require them."""
        of_detector = _keys_of(self.detector.module.detect) if self.detector else {}
        return of_detector | _keys_of(self.module.track)

    @property
    def taken(self) -> set[str]:
        """The keys that bear on it, in lower case."""
        uses_array = ANTENNA_RDMS in self.extras("all")
        return {key.lower() for key in self.keys} | ({"receiver.beams"} if uses_array else set())

    def extras(self, beams: str) -> tuple[str, ...]:
        """What it and its detector need besides the paper's beam, given `receiver.beams`."""
        needs = self._needs | (self.detector._needs if self.detector else set())
        return tuple(x for x in EXTRAS if x in needs and (x != ANTENNA_RDMS or beams == "all"))

    @property
    def _needs(self) -> set[str]:
        needs = getattr(self.module, "NEEDS", ())
        needs = set(map(str, needs if isinstance(needs, list | tuple | set) else [needs]))
        for name in needs - set(EXTRAS):
            raise InputError(f"{self.source}: NEEDS: '{name}' is unknown. {suggest(name, EXTRAS)}")
        return needs

    def settings(self, values: Mapping[str, Any], function: str = "track") -> dict[str, Any]:
        """What one of its functions takes of a study's values, and of the `options` among them."""
        keys, options = _keys_of(getattr(self.module, function)), values.get("options", {})
        available = {key: options[key.lower()] for key in keys if key.lower() in options}
        if self.detector and hasattr(self.detector.module, "RESOLUTION_CELLS"):
            available.setdefault("resolution_cells", self.detector.module.RESOLUTION_CELLS)
        available |= values
        for key, is_required in keys.items():
            if is_required and key not in available:
                raise InputError(
                    f"{self.source}: {function}() needs '{key}', which is no study key. Give it a "
                    f"default, or set options.{key}."
                )
        return {key: available[key] for key in keys if key in available}

    def fed(self, frames: Iterable[Frame], values: Mapping[str, Any]) -> Iterator[Any]:
        """What its `track` takes: these frames, or their detections."""
        if not self.detector:
            return iter(frames)
        detect = bound_detector(self.detector.module, self.detector.settings(values, "detect"))
        return (scan_of(frame, detect, self.reads_maps) for frame in frames)


def _keys_of(function: Callable[..., Any]) -> dict[str, bool]:
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default is p.empty for p in parameters if p.kind is p.KEYWORD_ONLY}


PUBLISHED = (
    Method("rdm", "RDM", "fft"),
    Method("kalman", "Kalman", "fft", extra_flops=50),
    Method("ebm", "EBM", "fft", extra_flops=3),
    Method("zp", "ZP", "zp"),
    Method("czt", "CZT", "czt"),
    Method("kalman_czt", "KalmanCZT", "czt", extra_flops=50),
)
GRIDLESS = (
    Method("gridless", "Gridless"),
    Method("gridless_kalman", "Gridless Kalman"),
    Method("gridless_smoother", "Gridless smoother"),
    Method("multi", "Multi"),
    Method("multi_kalman", "Multi Kalman"),
    Method("multi_smoother", "Multi smoother"),
)
TEXTBOOK = (
    Method("cfar", "CFAR"),
    Method("omp", "OMP"),
    Method("music", "MUSIC"),
    Method("esprit", "ESPRIT"),
)
REGISTRY = {method.name: method for method in PUBLISHED + GRIDLESS + TEXTBOOK}
DETECTORS = ("gridless", "multi", "cfar", "omp", "music", "esprit")  # their files define `detect`
TRACKERS = {name: REGISTRY[f"multi_{name}"] for name in ("kalman", "smoother")}


def _paired(detector: Method, tracker: Method) -> Method:
    """`gridless` gives one echo, so its pairs are the trackers of one target."""
    suffix = tracker.name if tracker.origin else tracker.name.removeprefix("multi_")
    method = Method(f"{detector.name}_{suffix}", origin=tracker.origin, pair=(detector, tracker))
    if not method.is_own:
        return REGISTRY.get(method.name, method)
    _own(method.name, detector.origin or tracker.origin)  # which refuses a built-in name
    return method


def find_method(name: str) -> Method:
    """The method of a name in any letter case, in a Python file, or of a DETECTOR+TRACKER."""
    if len(parts := parts_of(name)) == 2:
        return _paired(_find_detector(parts[0]), _find_tracker(parts[1]))
    if name.endswith(".py"):
        if not Path(name).is_file():
            raise InputError(f"there is no file {name}. Check its path.")
        return _own(Path(name).stem, name)
    key = name.lower().replace("-", "_")
    if key in REGISTRY:
        return REGISTRY[key]
    installed = {
        point.name.lower().replace("-", "_"): point for point in entry_points(group=ENTRY_POINTS)
    }
    if key not in installed:
        raise InputError(f"unknown method '{name}'. {suggest(key, [*REGISTRY, *installed])}")
    return _own(key, installed[key].module)


def parts_of(name: str, located: Callable[[str], str] = str) -> list[str]:
    """The detector and the tracker of a pair, or else the name itself. Files are `located`."""
    pair = PAIR.fullmatch(name)
    parts = pair.groups() if pair and not Path(located(name)).is_file() else [name]
    return [located(part) if part.endswith(".py") else part for part in parts]


def _find_detector(name: str) -> Method:
    if not callable(getattr((method := find_method(name)).module, "detect", None)):
        raise InputError(
            f"'{name}' is no detector. Before a +, name one of {', '.join(DETECTORS)}, or a file "
            "that defines detect(frame)."
        )
    check_detector(method.module, method.source)
    return method


def _find_tracker(name: str) -> Method:
    method = TRACKERS.get(name.lower()) or find_method(name)
    takes_any = method.origin and method.detector and not method.is_detector
    if not takes_any and method not in TRACKERS.values():
        raise InputError(
            f"'{name}' cannot track another's detections. After a +, name "
            f"{', '.join(TRACKERS)}, or a file that sets DETECTOR."
        )
    return method


def method_of(function: Callable[..., Any]) -> Method:
    name = getattr(function, "__name__", type(function).__name__)
    return Method(name, origin=f"{name}()", function=function)


def _own(name: str, origin: str) -> Method:
    if name in REGISTRY or not re.fullmatch(r"\w[\w -]*", name):
        raise InputError(
            f"{origin}: '{name}' cannot name a method. Use letters, digits and underscores, and "
            "none of the built-in names."
        )
    return Method(name, origin=origin)


_PAIRS = [_paired(detector, tracker) for detector in TEXTBOOK for tracker in TRACKERS.values()]
REGISTRY |= {method.name: method for method in _PAIRS}
