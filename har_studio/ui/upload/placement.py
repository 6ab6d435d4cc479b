"""What the uploaded signals say of where the sensor was worn. The choice stays the user's."""

from collections import defaultdict
from collections.abc import Sequence

import streamlit as st

from har_engine.models.model import Inputs
from har_engine.placements import Placement
from har_engine.utils.formatting import listed_text
from har_studio.core.studio import Studio
from har_studio.services.models.catalogue import list_models
from har_studio.ui.common.messages import show_warnings
from har_studio.ui.common.text import plain
from har_studio.ui.upload.entries import Ready

_MOST_NAMED = 3
_TOO_LITTLE = (
    "The signal cannot tell where it was worn: that takes half a minute of walking, recorded with "
    "gravity at 12.5 Hz or more."
)
_UNCLEAR = "The signal cannot tell where it was worn: its walking is not typical of any one place."
_NOT_YET = (
    "The start of the file cannot tell where it was worn. All of it is checked as it is stored."
)
_NO_LABELS = (
    "The model for this placement needs gravity in the signal, so it will give no labels. Export "
    "the total acceleration, or label the recording by hand."
)


def advise_on_placement(studio: Studio, uploads: Sequence[Ready], chosen: Placement | None) -> None:
    """Suggest a placement where none is chosen, and warn of a chosen one that looks wrong."""
    hints, warnings = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for upload in uploads:
        if (seen := upload.seen) is None:
            continue
        evidence, placement = seen.evidence, upload.placement or chosen
        if placement is None:
            hint = _UNCLEAR if evidence.probabilities else _TOO_LITTLE
            hint = hint if seen.is_whole else _NOT_YET
            if region := evidence.suggestion:
                hint = f"The walking looks like that of a device worn {region.worn}."
            hints[hint].append(upload.name)
        elif warning := evidence.warning(placement):
            warnings[warning].append(upload.name)
        elif not seen.has_gravity and _needs_gravity(studio, placement):
            warnings[_NO_LABELS].append(upload.name)

    def about(text: str, names: list[str]) -> str:
        return text if len(names) == len(uploads) else f"{listed_text(names, _MOST_NAMED)}: {text}"

    if hints:
        lines = (plain(about(*each)) for each in hints.items())
        st.info("  \n".join(lines), icon=":material/directions_walk:")
    show_warnings(*(about(*each) for each in warnings.items()))
    if len(uploads) > 1 and (warnings or len(hints) > 1):
        st.caption("If the sensors were worn in different places, choose each one on its card.")


def _needs_gravity(studio: Studio, placement: Placement) -> bool:
    used = [one for one in list_models(studio) if one.in_use and one.placement == placement]
    inputs = [Inputs.parse(name) for one in used for name in one.card.scores]
    return bool(inputs) and all(each.gravity for each in inputs)
