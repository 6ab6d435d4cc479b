"""Running a model's methods on a recording."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from har_engine.clinical.movement.non_wear import detect_non_wear
from har_engine.features.base import FeatureSet
from har_engine.labels import NO_DATA, UNKNOWN
from har_engine.methods import Method, default_method, method_title
from har_engine.methods.events import Event, Noted, Predicted, Scored, Skipped, Traced
from har_engine.methods.postprocessing import apply_methods
from har_engine.models.model import Fitted, Inputs, Model, Sensors
from har_engine.models.out_of_distribution import gait_warnings
from har_engine.notices import Notice
from har_engine.recognizers import RECOGNIZERS
from har_engine.recognizers.common.scoring import frames_of, score_frames, trace_frames
from har_engine.recording import SampleSource, duration_ms
from har_engine.segments import Segment, Track
from har_engine.signal.blocks import Signal
from har_engine.signal.calibration import Calibration
from har_engine.signal.frames import Frames
from har_engine.signal.orientation_warnings import orientation_warnings
from har_engine.signal.resample import STEP_MS, covered_runs, has_throughout
from har_engine.signal.screening import screen
from har_engine.transitions.derived import with_derived_transitions
from har_engine.utils.arrays import Floats
from har_engine.utils.chunked import BLOCK_ROWS, AnyArray, Collector
from har_engine.utils.concurrency import prefetch_map, single_blas_thread
from har_engine.utils.memory import release_freed_memory

_EVIDENCE_SHARE = 0.7  # of a recognizer's time, for the progress bar
_TASKS_AT_ONCE = 2  # Each holds tracks that grow with the recording.

_GYRO_UNUSED = Notice(
    "gyro_unused", "The gyroscope covers too little of the recording, so it was not used."
)
_NO_GRAVITY = "Gravity is needed, and the signal has none. Export the total acceleration."
_TOO_SHORT = (
    "The recording has no unbroken second of signal. Record for longer, or at 10 Hz or more."
)


@dataclass(frozen=True)
class _Task:
    name: str
    fitted: Fitted
    methods: list[Method]


def analyse(
    source: SampleSource,
    model: Model,
    methods: Sequence[str] | None = None,
    progress: Callable[[float], None] | None = None,
    non_wear: Track | None = None,
    calibration: Calibration | None = None,
) -> Iterator[Event]:
    """Run `methods`, or all of the model's with the default first, and report as they finish.

    Recognizers that read the same features share one pass over the signal. Every track has
    `non_wear` painted over it. That and the `calibration` are found here unless they are given.
    No method sees the signal of a sensor fault, and idle sleep continues the last posture.
    """
    screened, labels = screen(source), model.card.label_set
    # With no sound second, the methods still run, so that there are tracks to paint the faults on.
    is_sound = (np.diff(screened.coverage["acc"].runs_s) >= 1).any()
    source = screened if is_sound else screened.raw
    first = first_method(source, model)
    names = methods or sorted(model.methods, key=lambda name: name != first)
    wanted = [Method.parse(name) for name in dict.fromkeys(names)]
    passes: dict[tuple[FeatureSet, Sensors], list[_Task]] = {}
    for name in dict.fromkeys(method.recognizer for method in wanted):
        inputs = _inputs_for(source, model, name)
        if inputs is None:
            yield Skipped(name, _skip_reason(source, model, name))
            continue
        fitted = model.fitted(name, inputs)
        task = _Task(name, fitted, [method for method in wanted if method.recognizer == name])
        passes.setdefault((fitted.recognizer.features, inputs.sensors), []).append(task)
    if not passes:
        return

    steps, done = sum(len(tasks) for tasks in passes.values()), 0.0

    def advance(recognizers: float) -> None:
        nonlocal done
        done += recognizers
        if progress is not None:
            progress(min(done / steps, 1.0))

    with single_blas_thread():
        whole = Signal.of(source, ("acc",), body_part=model.card.body_part, calibration=calibration)
        if source.has_gravity and len(whole.runs):
            yield from map(Noted, orientation_warnings(whole.orientation))
        if "gyro" in source.coverage and not has_throughout(source, ("gyro",)):
            yield Noted(_GYRO_UNUSED)
        yield from map(Noted, gait_warnings(model, whole))
        non_wear = detect_non_wear(screened) if non_wear is None else non_wear
        excluded = screened.screening.fault_track(labels).overlay(non_wear)
        derives = model.card.derives_transitions
        has_detectors = not derives or "sit_to_stand" in model.card.labels
        for (features, sensors), tasks in passes.items():
            for event in _run_pass(whole.with_sensors(sensors), features, tasks, advance):
                if isinstance(event, Predicted):
                    track = with_derived_transitions(event.track) if derives else event.track
                    if (rested := screened.screening.with_rest(track, labels)) is not track:
                        track = rested.merged()
                    yield replace(event, track=track.overlay(excluded) if len(excluded) else track)
                elif has_detectors or not isinstance(event, Traced):
                    yield event


def first_method(source: SampleSource, model: Model) -> str:
    """Return the default method or, if it cannot run, a recognizer that can, with `lccas-w`."""
    default = Method.parse(default_method())
    usable = [name for name in RECOGNIZERS if _inputs_for(source, model, name)]
    if default.recognizer in usable or not usable:
        return default.name
    return Method(usable[0], "lccas-w").name


def _inputs_for(source: SampleSource, model: Model, recognizer: str) -> Inputs | None:
    fitting = (each for each in model.inputs(recognizer) if each.gravity == source.has_gravity)
    return next((each for each in fitting if has_throughout(source, each.sensors)), None)


def _run_pass(
    signal: Signal, features: FeatureSet, tasks: list[_Task], advance: Callable[[float], None]
) -> Iterator[Event]:
    frames = frames_of(signal, features)
    if len(frames) == 0:
        yield from (Skipped(task.name, _TOO_SHORT) for task in tasks)
        return
    evidence = _evidence(signal, features, tasks, len(frames), advance)
    release_freed_memory()
    background = _background(signal.source)
    lazy = (_results(task, evidence.pop(0), frames) for task in tasks)
    # A lone task may be the default method, whose first labels should not wait for its others.
    results = _computed_ahead(lazy) if tasks[1:] else lazy
    for task, events in zip(tasks, results, strict=True):
        release_freed_memory()
        for event in events:
            if isinstance(event, Predicted):
                track = background.overlay(event.track).clip(0, duration_ms(signal.source))
                yield replace(event, track=track)
                advance((1 - _EVIDENCE_SHARE) / len(task.methods))
            else:
                yield event


def _computed_ahead(tasks: Iterable[Iterator[Event]]) -> Iterator[Iterator[Event]]:
    """Compute the next tasks' events in threads, and let go of each once it is taken."""

    def emptying(events: deque[Event]) -> Iterator[Event]:
        while events:
            yield events.popleft()

    return map(emptying, prefetch_map(deque, tasks, _TASKS_AT_ONCE, ahead=_TASKS_AT_ONCE - 1))


def _evidence(
    signal: Signal,
    features: FeatureSet,
    tasks: list[_Task],
    frames: int,
    advance: Callable[[float], None],
) -> list[AnyArray]:
    """Return each task's evidence. For a long recording it is kept in a temporary file."""
    keys = [task.fitted.recognizer.evidence_key() for task in tasks]
    distinct = {key: task.fitted.recognizer for key, task in zip(keys, tasks, strict=True)}
    found = [Collector(spill_rows=0 if frames > BLOCK_ROWS else frames) for _ in distinct]

    def of_block(x: Floats) -> list[Floats]:
        return [recognizer.evidence(x) for recognizer in distinct.values()]

    for parts in features.map_blocks(of_block, signal):
        for part, so_far in zip(parts, found, strict=True):
            so_far.add(part)
        advance(_EVIDENCE_SHARE * len(tasks) * len(parts[0]) / frames)
    finished = {key: each.finish() for key, each in zip(distinct, found, strict=True)}
    return [finished[key] for key in keys]


def _results(task: _Task, evidence: AnyArray, frames: Frames) -> Iterator[Event]:
    scores = score_frames(task.fitted.recognizer, evidence, frames)
    # The first labels are complete with their scores, so a caller may stop there.
    results = apply_methods(scores, task.fitted.confusion, task.methods)
    for event in results:
        yield event
        if isinstance(event, Predicted):
            break
    if trace := trace_frames(task.fitted.recognizer, evidence, frames):
        yield Traced(task.name, trace)
    yield Scored(task.name, scores)
    yield from results


def _background(source: SampleSource) -> Track:
    """Return the labels for time that no method covers: `no_data` in gaps, else `unknown`."""
    runs_ms = (covered_runs(source, ()) * STEP_MS).tolist()
    nothing = Track.of([Segment(0, duration_ms(source), NO_DATA)])
    return nothing.overlay(Track.of(Segment(start, end, UNKNOWN, 0.0) for start, end in runs_ms))


def _skip_reason(source: SampleSource, model: Model, recognizer: str) -> str:
    known = model.inputs(recognizer)
    if not known:
        return f"The model has no {method_title(recognizer)} recognizer. Choose another method."
    fitting = [each for each in known if each.gravity == source.has_gravity]
    if not fitting:
        return "It was trained on signals without gravity." if source.has_gravity else _NO_GRAVITY
    needed = ", ".join(fitting[-1].sensors)
    return f"The model needs these sensors throughout: {needed}. Use a model without them."
