"""The intensity of a stored recording, which needs no model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.intensity_strip import with_levels
from har_engine.clinical.measures import INTENSITY_HEADLINES
from har_engine.clinical.movement.intensity import Enmo
from har_engine.clinical.summary import Day, Session
from har_studio.core.studio import Studio, visible_recording
from har_studio.core.text import clean_placement
from har_studio.services.samples.movement import ensure_movement, find_movement

_Part = TypeVar("_Part", Day, Session)


def get_enmo(studio: Studio, recording_id: int) -> Enmo | None:
    """None for a recording without gravity."""
    return ensure_movement(studio, recording_id).enmo


def shown_by_level(studio: Studio, parts: Sequence[_Part], definitions: Definitions) -> list[_Part]:
    """Days or sessions, with levels in the strips of those that have intensity alone."""
    unlabelled = [part for part in parts if part.figures.headlines == INTENSITY_HEADLINES]
    keys = {key for part in unlabelled for key in np.unique(part.strip.keys).tolist()} - {-1}
    intensity = {}
    with studio.reading() as session:
        for key in keys:
            recording = visible_recording(session, key)
            thresholds = definitions.intensity.get(clean_placement(recording.placement))
            movement = find_movement(session, recording)
            if thresholds and movement and movement.enmo:
                intensity[key] = (movement.enmo, thresholds)
    return [
        replace(part, strip=with_levels(part.strip, intensity)) if part in unlabelled else part
        for part in parts
    ]
