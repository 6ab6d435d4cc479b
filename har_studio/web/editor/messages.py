"""What the editor sends and receives. Spans and notes travel as arrays of their fields."""

import json
import struct
from collections.abc import Mapping
from dataclasses import asdict, astuple
from datetime import UTC
from typing import Any

from har_engine.labels import Label
from har_engine.methods import method_title
from har_engine.placements import placement_text
from har_engine.segments import Segment, Track
from har_engine.signal.pyramid import Envelope
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import list_methods
from har_studio.services.annotation.syncing import Stopped, Update
from har_studio.services.labels.catalogue import OWN_KEYS, list_labels
from har_studio.services.labels.tier_catalogue import get_tier_set
from har_studio.services.linking.overview import linked_channels
from har_studio.services.recordings.recordings import get_recording

_LABEL_FIELDS = ("name", "kind", "colour", "key", "posture", "ends", "marks_fault")


def update(
    studio: Studio, recording_id: int, found: Update, stopped: Stopped | None
) -> dict[str, Any]:
    snapshot = found.snapshot
    return {
        "key": found.key,
        "position": vars(found.position),
        "recording": _recording(studio, recording_id, found),
        "labels": palette(list_labels(studio)),
        "tiers": [asdict(tier) for tier in get_tier_set(studio).values()],
        "entries": found.entries,
        "stored": found.stored,
        "snapshot": snapshot
        and {
            "base": list(snapshot.base.tuples()),
            "painted": list(snapshot.painted.tuples()),
            "notes": snapshot.notes,
            "tiers": tiers(snapshot.tiers),
            "tiersBeneath": tiers(snapshot.tiers_beneath),
            "aliases": snapshot.aliases,
            "stacks": {kind: vars(stack) for kind, stack in snapshot.stacks.items()},
        },
        "stopped": stopped and vars(stopped),
    }


def tiers(tracks: Mapping[str, Track]) -> dict[str, list[Segment]]:
    return {key: list(track) for key, track in tracks.items()}


def palette(labels: list[Label]) -> list[dict[str, Any]]:
    """Return the labels in the order of their keys.

    An editor of the first release that is still open after an upgrade gives keys by position.
    """

    def rank(label: Label) -> int:
        return OWN_KEYS.find(label.key) if label.key and label.key.isalnum() else len(OWN_KEYS)

    ordered = sorted(labels, key=rank)
    return [{field: getattr(label, field) for field in _LABEL_FIELDS} for label in ordered]


def ranged(item: Any, **replaced: object) -> dict[str, Any]:
    """Return a dataclass's fields, with `start_ms` and `end_ms` under the editor's names."""
    return {name.removesuffix("_ms"): value for name, value in vars(item).items()} | replaced


def envelopes(views: Mapping[str, Envelope]) -> bytes:
    """Encode signals as a uint32 size, a JSON list, then each channel's times, lows and highs.

    Times are float64 ms and values float32, an axis after the other. Each channel starts at a
    multiple of 8 bytes, so that the browser can use the arrays without copying.
    """
    head = json.dumps(
        [
            {"channel": name, "rows": len(view.time_s), "axes": view.low.shape[1], "raw": view.raw}
            for name, view in views.items()
        ]
    ).encode()
    head += b" " * (-(4 + len(head)) % 8)
    parts = [struct.pack("<I", len(head)), head]
    for view in views.values():
        parts.append((view.time_s * 1000).astype("<f8").tobytes())
        parts += [side.T.astype("<f4").tobytes() for side in (view.low, view.high)]
    return b"".join(parts)


def _recording(studio: Studio, recording_id: int, found: Update) -> dict[str, Any]:
    info = get_recording(studio, recording_id)
    start, with_methods = info.start_time, may(studio, Action.SEE_METHODS)
    offset = start.utcoffset() if start else None
    # A clock of unknown zone is sent as if it were UTC, so that it shows what the device showed.
    instant = start if start is None or start.tzinfo else start.replace(tzinfo=UTC)
    methods = list_methods(studio, recording_id) if with_methods else []
    linked = linked_channels(studio, recording_id) if info.link else {}
    return {
        "id": info.id,
        "name": info.name,
        "durationMs": info.duration_ms,
        "clockStartMs": round(instant.timestamp() * 1000) if instant else None,
        "timeZone": info.timezone,
        "utcOffsetS": round(offset.total_seconds()) if offset else 0,
        "simulated": info.simulated,
        "channels": [*info.sensors, "std", *linked],
        "placement": placement_text(info.placement),
        "linked": {
            name: {"placement": placement_text(each.placement), "clock": astuple(each.clock)}
            for name, each in linked.items()
        },
        "baseMethod": found.base_method if with_methods else None,
        "methods": methods,
        "methodTitles": {code: method_title(code) for code in methods},
        "readOnly": found.read_only,
        "videoOffsetMs": found.video_offset_ms,
    }
