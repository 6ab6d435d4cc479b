"""Where methods disagree with a track. It needs no reference labels."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from har_engine.labels import NO_DATA, UNKNOWN
from har_engine.segments import Track
from har_engine.utils.arrays import Floats, Ints, merged_edges, true_runs


@dataclass(frozen=True, eq=False)
class Disagreement:
    """Half-open spans in time order, each with the share of methods that differ there.

    Time on which all agree is left out.
    """

    start_ms: Ints
    end_ms: Ints
    share: Floats

    def __len__(self) -> int:
        return len(self.share)

    def disputes(self, track: Track, least_share: float) -> "Disagreement":
        """Return unbroken spans of `least_share` or more, each within one segment of `track`.

        A span's share is its average over time.
        """
        kept = self.share >= least_share
        start_ms, end_ms, share = self.start_ms[kept], self.end_ms[kept], self.share[kept]
        if len(share) == 0:
            return Disagreement(start_ms, end_ms, share)
        joined = (start_ms[1:] == end_ms[:-1]) & (np.diff(track.rows_at(start_ms)) == 0)
        first = np.flatnonzero(np.append(True, ~joined))
        length_ms = np.add.reduceat(end_ms - start_ms, first)
        weighted = np.add.reduceat(share * (end_ms - start_ms), first)
        return Disagreement(start_ms[first], start_ms[first] + length_ms, weighted / length_ms)


def disagreement(track: Track, others: Iterable[Track]) -> Disagreement:
    """Return the share of `others` whose label differs from `track`'s, to the millisecond.

    A method has a say only where it names an activity, and `track` is judged only where it has
    data. No span crosses an edge of its segments. `others` are read one at a time.
    """
    track = track.take(~track.has_label([NO_DATA]))
    own_edges_ms = merged_edges(track.start_ms, track.end_ms)
    nothing: Ints = np.empty((0, 2), np.int64)
    speaking, differing = [nothing], [nothing]
    for other in others:
        other = other.take(~other.has_label((NO_DATA, UNKNOWN)))
        edges_ms = merged_edges(own_edges_ms, other.start_ms, other.end_ms)
        own = track.codes_at(edges_ms[:-1], track.labels)
        speaks = (own >= 0) & (other.rows_at(edges_ms[:-1]) >= 0)
        differs = speaks & (other.codes_at(edges_ms[:-1], track.labels) != own)
        speaking.append(edges_ms[true_runs(speaks)])
        differing.append(edges_ms[true_runs(differs)])
    voices, against = np.concatenate(speaking), np.concatenate(differing)
    edges_ms = merged_edges(own_edges_ms, voices.ravel(), against.ravel())
    differing_count = _spans_holding(against, edges_ms[:-1])
    some = differing_count > 0
    start_ms = edges_ms[:-1][some]
    share = differing_count[some] / _spans_holding(voices, start_ms)
    return Disagreement(start_ms, edges_ms[1:][some], share)


def _spans_holding(spans_ms: Ints, times_ms: Ints) -> Ints:
    begun, ended = (np.searchsorted(np.sort(edges), times_ms, "right") for edges in spans_ms.T)
    return np.asarray(begun - ended)
