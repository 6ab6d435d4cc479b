"""Reference labels from a file."""

import os
from pathlib import Path

import pandas as pd

from har_engine import exchange
from har_engine.recording import duration_ms
from har_studio.api._arguments import FilePath, expect, refusing_in_python_words, warn
from har_studio.api._reading import Recording, samples_of
from har_studio.api._segments import LONGEST_MS, as_table


def read_labels(
    path: FilePath,
    *,
    recording: Recording | None = None,
    layer: str | None = None,
    shorter_wins: bool = False,
    vouch: bool = False,
    encoding: str | None = None,
) -> pd.DataFrame:
    """The segments in a CSV, Label Studio, ELAN or Audacity file.

    Clock times need `recording`. Spans that the file marks as a model's are left out, unless you
    `vouch` for them.
    """
    from har_studio.services.annotation.label_import import model_spans_text, persons_spans

    expect("path", path, str | os.PathLike, "a path")
    expect("layer", layer, str | None, "a name or a number as text")
    expect("encoding", encoding, str | None, "text")
    samples = None if recording is None else samples_of(recording)
    with refusing_in_python_words():
        found = exchange.read_labels(
            Path(path),
            duration_ms=duration_ms(samples) if samples else LONGEST_MS,
            start_time=samples.start_time if samples else None,
            encoding=encoding,
        )
        labels = found.labels(layer, shorter_wins=shorter_wins)
    warn(labels.warnings)
    if not vouch and (marked := model_spans_text(labels)):
        warn([f"{marked} They are left out; `vouch` keeps them."])
    return as_table(persons_spans(labels, vouch=vouch))
