"""Labelling a recording without storing it. Imports are lazy, to keep --help fast."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from har_engine.errors import InputError

if TYPE_CHECKING:
    from har_engine.models.model import Model
    from har_engine.models.verdict import Verdict
    from har_engine.recording import SampleSource
    from har_engine.segments import Track


def read_model_file(path: Path) -> bytes:
    """Read the file, or just enough of it to tell that it is too large."""
    from har_studio.services.models.exchange import MAX_MODEL_BYTES

    try:
        with path.open("rb") as file:
            return file.read(min(path.stat().st_size, MAX_MODEL_BYTES) + 1)
    except OSError as error:
        cause = f"{path} cannot be read: {error.strerror}."
        raise InputError(cause, "Give a model file that HAR Studio exported.") from error


def model_in_file(path: Path, placement: str) -> "Model":
    from har_studio.core.text import clean_placement
    from har_studio.services.models.exchange import read_model

    model = read_model(read_model_file(path))
    if model.card.placement != clean_placement(placement):
        raise InputError(
            f"{path} is a model for the placement {model.card.placement}, not {placement}.",
            "Give a model for where the device was worn.",
        )
    return model


def judged_track(
    source: "SampleSource",
    model: "Model",
    method: str | None,
    warn: Callable[[str], None],
    progress: Callable[[float], None] | None = None,
) -> "tuple[Track, Verdict]":
    """Return one method's labels, and the verdict on them."""
    from har_engine.methods.events import Noted, Predicted, Skipped
    from har_engine.models.verdict import judge
    from har_engine.pipeline import analyse, first_method

    method = first_method(source, model) if method is None else method
    track, reasons, warnings = None, [], []
    for event in analyse(source, model, [method], progress):
        if isinstance(event, Noted):
            warn(event.warning)
            warnings.append(event.warning)
        elif isinstance(event, Predicted):
            track = event.track
        elif isinstance(event, Skipped):
            reasons.append(event.reason)
    if track is None:
        cause = f"{method} cannot label this recording. {' '.join(reasons)}"
        raise InputError(cause, "Choose another method.")
    return track, judge(track, method, warnings, source.coverage["acc"].rate_hz, model.card)
