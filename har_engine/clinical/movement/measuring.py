"""Non-wear, intensity, steps and rest of a recording, measured and stored with its calibration."""

import io
import json
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from har_engine.clinical.movement.hourly_blocks import feed
from har_engine.clinical.movement.intensity import Enmo, EnmoMeter
from har_engine.clinical.movement.non_wear import NonWearMeter
from har_engine.clinical.movement.rest.detection import Rest, find_rest
from har_engine.clinical.movement.rest.directions import DirectionMeter
from har_engine.labels import BUILTIN_LABELS, NON_WEAR, LabelSet
from har_engine.placements import PLACEMENTS, Placement
from har_engine.recording import SampleSource, duration_ms
from har_engine.segments import Segment, Track
from har_engine.signal.calibration import Calibration, Calibrator
from har_engine.signal.screening import Screening, screen
from har_engine.tiers import IN_BED, NIGHT
from har_engine.utils.arrays import Ints

#: Raise this with any change to the faults, calibration, non-wear, ENMO, steps or rest that a
#: signal gives. Recordings that were stored with a lower one are then measured again.
VERSION = 4


@dataclass(frozen=True, eq=False)
class Movement:
    """What is measured from a recording's signal. Times are ms from its start.

    `non_wear` is as detected. It goes over a model's labels and under a person's.
    `enmo` is of the calibrated signal. It is None without gravity, and if the calibration is not
    trusted. `calibration` is None without gravity. It and `rate_hz` are None before version 3.
    `step_ms` are candidate steps, in order, of which only those in walking time count. It is None
    at a placement where steps are not counted, without gravity, or below 11 Hz.
    `rest` is None at a placement that has no rule for it, without gravity, and before version 4.
    """

    non_wear: Track
    enmo: Enmo | None
    step_ms: Ints | None
    calibration: Calibration | None = None
    rate_hz: float | None = None
    screening: Screening = field(default_factory=Screening)
    rest: Rest | None = None

    def excluded(self, labels: LabelSet = BUILTIN_LABELS) -> Track:
        """Return the time without an activity: non-wear and sensor faults."""
        return self.non_wear.overlay(self.screening.fault_track(labels))

    @property
    def tiers(self) -> dict[str, Track]:
        """The detected spans of each tier that has any."""
        if self.rest is None or len(self.rest.in_bed_ms) == 0:
            return {}
        return {NIGHT: Track.from_bounds(self.rest.in_bed_ms, IN_BED)}

    def to_bytes(self) -> bytes:
        """Return an npz file. Times are stored as differences, which compress well."""
        arrays: dict[str, Any] = {"non_wear_ms": [self.non_wear.start_ms, self.non_wear.end_ms]}
        if self.enmo is not None:
            arrays["enmo_ms"] = np.diff([self.enmo.start_ms, self.enmo.end_ms], prepend=0)
            arrays["enmo_mg"] = self.enmo.mg
        if self.step_ms is not None:
            arrays["step_ms"] = np.diff(self.step_ms, prepend=0)
        if self.calibration is not None:
            arrays["calibration"] = json.dumps(asdict(self.calibration))
        if self.rate_hz is not None:
            arrays["rate_hz"] = self.rate_hz
        if self.rest is not None:
            arrays |= self.rest.arrays()
        arrays["screening"] = self.screening.to_json()
        file = io.BytesIO()
        np.savez(file, **arrays)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Movement":
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            bounds_ms = arrays["non_wear_ms"].T.tolist()
            enmo = None
            if "enmo_ms" in arrays:
                start_ms, end_ms = arrays["enmo_ms"].cumsum(axis=1)
                enmo = Enmo(start_ms, end_ms, arrays["enmo_mg"])
            return cls(
                Track.of(Segment(start, end, NON_WEAR) for start, end in bounds_ms),
                enmo,
                arrays["step_ms"].cumsum() if "step_ms" in arrays else None,
                _calibration(str(arrays["calibration"])) if "calibration" in arrays else None,
                float(arrays["rate_hz"]) if "rate_hz" in arrays else None,
                Screening.from_json(str(found))
                if (found := arrays.get("screening"))
                else Screening(),
                Rest.from_arrays(arrays),
            )


def _calibration(text: str) -> Calibration:
    fields = json.loads(text)
    return Calibration(**fields | {name: tuple(fields[name]) for name in ("offset_ms2", "scale")})


def measure_movement(source: SampleSource, placement: Placement) -> Movement:
    """Measure a recording without its faults, an hour at a time."""
    # SciPy is slow to load, and most callers only read what was stored.
    from har_engine.clinical.movement.steps import StepMeter

    source = screen(source)
    non_wear, enmo, steps = NonWearMeter(source), EnmoMeter(source), StepMeter(source, placement)
    rate_hz = source.coverage["acc"].rate_hz
    calibrator = Calibrator(rate_hz)
    rule, directions = PLACEMENTS[placement].rest_rule, DirectionMeter(source)
    meters = [non_wear.add, enmo.add, *([directions.add] if rule else [])]
    feed(source, *meters, lambda hour: calibrator.add(hour.own), in_threads=steps.add)
    calibration = calibrator.result() if source.has_gravity else None
    trusted = calibration is not None and calibration.trusted
    if calibration and trusted and calibration.corrects:
        enmo = EnmoMeter(source)
        feed(source, enmo.add, calibration=calibration)
    intensity = enmo.result() if trusted else None
    off, rest = non_wear.result(), None
    if rule and calibration:
        rest = find_rest(directions.result(calibration), rule, off, duration_ms(source))
    return Movement(off, intensity, steps.result(), calibration, rate_hz, source.screening, rest)
