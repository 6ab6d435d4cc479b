"""Labelled recordings as a device would give them that takes gravity out."""

from dataclasses import replace

import numpy as np
from scipy import signal

from har_engine.datasets.labelled import LabelledRecording
from har_engine.labels import BUILTIN_LABELS, TRANSITION
from har_engine.recording import Recording, Stream

#: Stands for every posture, since they all look alike without gravity.
STILL = "still"

_GRAVITY_HZ = 0.3


def without_gravity(recording: LabelledRecording) -> LabelledRecording:
    """Return the high-passed accelerometer alone. Postures become `STILL`, transitions untyped."""
    acc = recording.source.read("acc", 0, np.inf)
    rate_hz = recording.source.coverage["acc"].rate_hz
    high_pass = signal.butter(2, _GRAVITY_HZ, "highpass", fs=rate_hz, output="sos")
    body = signal.sosfiltfilt(high_pass, acc.values, axis=0).astype(np.float32)
    names = dict.fromkeys(BUILTIN_LABELS.of_kind("static"), STILL)
    names |= dict.fromkeys(BUILTIN_LABELS.of_kind("transition"), TRANSITION)
    source = Recording({"acc": Stream(acc.time_s, body)}, has_gravity=False)
    return replace(recording, source=source, reference=recording.reference.renamed(names))
