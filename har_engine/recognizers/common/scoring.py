"""Running a fitted recognizer over a recording's frames."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from har_engine.features.base import FeatureSet
from har_engine.recognizers.base import Recognizer
from har_engine.sequence.observations import normalise
from har_engine.signal.blocks import Signal
from har_engine.signal.frames import Frames, FrameScores, FrameTrace, as_drawn
from har_engine.signal.resample import STEP_MS
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import AnyArray, block_rows, blocks, collected, materialize, part_of


def frames_of(signal: Signal, features: FeatureSet) -> Frames:
    return Frames(signal.runs * STEP_MS, features.hop * STEP_MS)


def score_frames(recognizer: Recognizer, evidence: AnyArray, frames: Frames) -> FrameScores:
    shifts: list[Ints] = []

    def decided() -> Iterator[Floats]:
        for first, stop in pairwise(frames.edges.tolist()):
            run = part_of(evidence, first, stop)
            scores = materialize(recognizer.decide(run))
            if (found := recognizer.edge_shifts_ms(run, scores)) is not None:
                shifts.append(found)
            yield from map(normalise, blocks(scores))

    rows = collected(decided(), like=evidence)
    return FrameScores(frames, recognizer.labels, rows, np.concatenate(shifts) if shifts else None)


def trace_frames(recognizer: Recognizer, evidence: AnyArray, frames: Frames) -> FrameTrace | None:
    settings = recognizer.trace_settings()
    columns: dict[str, Floats] = {}
    for first, stop in pairwise(frames.edges.tolist()):
        for name, run in recognizer.trace(part_of(evidence, first, stop)).items():
            if name not in columns:
                columns[name] = np.empty(len(frames), np.float16)
            for rows in block_rows(run):
                columns[name][first:stop][rows] = as_drawn(run[rows])
    return FrameTrace(frames, columns, settings) if columns else None
