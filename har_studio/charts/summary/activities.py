"""How a summary names, orders and colours activities."""

from collections.abc import Mapping, Sequence

from har_engine.clinical.intensity_strip import LEVEL_LABELS
from har_engine.labels import BUILTIN_LABELS, NO_DATA, TRANSITION, UNKNOWN, kind_of, label_text
from har_studio.charts.style import LEVEL_SCALE, NEUTRAL, colour_of

_TITLES = {
    NO_DATA: "Nothing recorded",
    UNKNOWN: "Worn, activity unknown",
    "non_wear": "Not worn",
    TRANSITION: "Changing posture",
}
_LEVEL_COLOURS = dict(zip(LEVEL_LABELS, LEVEL_SCALE, strict=True))


def activity_title(label: str) -> str:
    if label in _TITLES:
        return _TITLES[label]
    return label_text(label).capitalize() if label in BUILTIN_LABELS else label_text(label)


def activity_style(label: str, colours: Mapping[str, str]) -> dict[str, object]:
    """A bar's marker. Time that is no activity is told apart by more than its shade of grey."""
    if label == NO_DATA:
        return {"color": "rgba(127,140,153,0.16)", "line": {"width": 0}}
    colour = colour_of(label, {**_LEVEL_COLOURS, **colours})
    marker: dict[str, object] = {"color": colour, "line": {"width": 0}}
    if label == "non_wear":
        hatch = {"shape": "/", "size": 6, "solidity": 0.45, "fgcolor": NEUTRAL}
        marker["pattern"] = hatch | {"bgcolor": "rgba(0,0,0,0)"}
    return marker


def broad_label(label: str) -> str:
    """Over hours, the six kinds of transition are too brief to tell apart."""
    return TRANSITION if kind_of(label) == "transition" else label


def in_order(labels: Sequence[str]) -> list[str]:
    known = [
        label
        for label in dict.fromkeys(["lying", *LEVEL_LABELS, *BUILTIN_LABELS])
        if label in labels
    ]
    return known + sorted(set(labels) - set(known))
