"""W-Trans and the post-processors, on the scores of any classifier."""

from numbers import Real
from typing import Any, get_args

import numpy as np
import pandas as pd

from har_engine.errors import InputError
from har_engine.reading.common.limits import MAX_LABELS, MAX_SPAN_S
from har_engine.sequence import POSTPROCESSORS, Learner, learners
from har_engine.sequence.observations import Observations, normalise, observation_matrix
from har_engine.sequence.postprocessors import DECODERS
from har_engine.signal.frames import Frames
from har_engine.utils.arrays import Floats, Ints, true_runs
from har_studio.api._arguments import expect, numbers
from har_studio.api._segments import as_table

Matrix = pd.DataFrame | np.ndarray[Any, Any]

#: Shares are scaled to this many examples, so that additive smoothing does not change them.
_SHARE_SCALE = 1e6


def postprocess(
    scores: pd.DataFrame,
    *,
    confusion: Matrix,
    hop_s: float,
    start_s: float = 0.0,
    postprocessor: str = "lccas-w",
) -> pd.DataFrame:
    """Smooth any classifier's scores into segments, with transitions learned from the scores.

    Parameters
    ----------
    scores : DataFrame
        A column for each label and a row for each window, in time order. A higher score is
        likelier. A row of NaN is a gap.
    confusion : DataFrame or 2-D array
        The classifier's confusion matrix on unseen people, as counts or shares, with true labels
        as rows. An array follows the order of the columns of `scores`.
    hop_s : float
        The seconds from one row to the next.
    start_s : float, default 0
        The time at which the first row's label starts.
    postprocessor : str, default "lccas-w"
        The decoder and its learner, such as "woody-w".

    Returns
    -------
    DataFrame
        Segments, with the columns `start_s`, `end_s`, `label` and `confidence`. A gap gets none.

    Raises
    ------
    InputError
        If the tables are incomplete or do not match, or an option is unknown or out of range.
    """
    _check_choice("postprocessor", postprocessor, tuple(POSTPROCESSORS))
    labels, rows, seen = _observations(scores, confusion)
    expect("hop_s", hop_s, Real, "a number of seconds")
    expect("start_s", start_s, Real, "a number of seconds")
    if not (hop_s >= 0.001 and start_s >= 0 and start_s + hop_s * len(scores) <= MAX_SPAN_S):
        raise InputError(
            f"Rows cannot lie {hop_s} s apart from {start_s} s on.",
            f"Give a `hop_s` of 0.001 or more, and stay within 0 to {MAX_SPAN_S} s.",
        )
    decoder, learner = POSTPROCESSORS[postprocessor]
    transitions = learners.learn_transitions(seen, learner)[-1]
    codes, confidence = DECODERS[decoder].decode(seen, transitions)
    # Counted in rows first, so that a hop that is no whole millisecond does not drift.
    table = as_table(Frames(rows, 1).track(codes, labels, confidence))
    for edge in ("start_s", "end_s"):
        table[edge] = (start_s + (1000 * table[edge]).round() * hop_s).round(3)
    return table


def learn_transitions(
    scores: pd.DataFrame, *, confusion: Matrix, learner: str = "w-trans"
) -> pd.DataFrame:
    """Learn the transition matrix that `postprocess` would use.

    Parameters
    ----------
    scores, confusion
        As for `postprocess`.
    learner : {"w-trans", "baum-welch"}, default "w-trans"

    Returns
    -------
    DataFrame
        The probability of going from each row's label to each column's.

    Raises
    ------
    InputError
        If the tables are incomplete or do not match, or the learner is unknown.
    """
    known: tuple[Learner, ...] = get_args(Learner)
    _check_choice("learner", learner, known)
    labels, _, seen = _observations(scores, confusion)
    learned = learners.learn_transitions(seen, known[known.index(learner)])[-1]
    return pd.DataFrame(learned, index=list(labels), columns=list(labels))


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {name} {value!r}.", f"Choose from {', '.join(choices)}.")


def _observations(
    scores: pd.DataFrame, confusion: Matrix
) -> tuple[tuple[str, ...], Ints, Observations]:
    """Return the labels, the first and stop row of each run, and the learners' input."""
    expect("scores", scores, pd.DataFrame, "a DataFrame with a column a label")
    labels = tuple(map(str, scores.columns))
    if len(set(labels)) != len(labels) or not 2 <= len(labels) <= MAX_LABELS:
        raise InputError(
            "The columns of `scores` are not a set of labels.",
            f"Give from 2 to {MAX_LABELS} columns, each with its own name.",
        )
    values = numbers("scores", scores)
    present = np.any(~np.isnan(values), axis=1)
    if not present.any() or not np.isfinite(values[present]).all():
        raise InputError(
            "`scores` is empty, or has missing or infinite values.",
            "Give each row a finite score for every label, or NaN throughout for a gap.",
        )
    rows = true_runs(present)
    matrix = observation_matrix(_counts(confusion, labels))
    return labels, rows, Observations(normalise(values[present]), matrix, Frames(rows, 1).edges)


def _counts(confusion: Matrix, labels: tuple[str, ...]) -> Floats:
    if isinstance(confusion, pd.DataFrame):
        named = confusion.rename(index=str, columns=str)
        if not all(axis.is_unique and set(axis) <= set(labels) for axis in named.axes):
            raise InputError(
                "`confusion` names a label twice, or one that is no column of `scores`.",
                f"Name its rows and columns from {', '.join(labels)}.",
            )
        confusion = named.reindex(index=list(labels), columns=list(labels), fill_value=0)
    counts, size = numbers("confusion", confusion), len(labels)
    usable = (np.isfinite(counts) & (counts >= 0)).all() and counts.any()
    if counts.shape != (size, size) or not usable:
        raise InputError(
            f"`confusion` is not a {size} by {size} matrix of counts.",
            "Give a row for each true label and a column for each predicted one.",
        )
    return counts * _SHARE_SCALE if counts.sum(axis=1).max() < 1.05 else counts
