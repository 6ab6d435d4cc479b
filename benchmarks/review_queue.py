"""Fit the queue's probability of an error, and hold it and the panel's estimate to the truth."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from benchmarks.annotator.arms import NO_BIASES, both_sensors, default_method_alone, new_queue
from benchmarks.annotator.error_model import fitted, marked, model_for
from benchmarks.annotator.recordings import all_cases, cases
from benchmarks.annotator.simulation import GOAL, LOOK_S, Run, pooled
from benchmarks.support.common import number, percent, publish, table
from har_engine.review.error_model import ERROR_MODEL

BINS = (0, 0.01, 0.02, 0.05, 0.1, 0.2, 1)
BUDGETS = (0, 5, 10, 20, 40)


def calibration() -> str:
    expected, wrong = [], []
    for case in all_cases():
        each = marked(case)
        wholly, partly = each.signs.probabilities(model_for(case))
        expected.append((1 - (1 - wholly[each.signs.rows]) * (1 - partly))[each.scored])
        wrong.append(each.wrong[each.scored])
    chance, is_wrong = np.concatenate(expected), np.concatenate(wrong)
    rows = []
    for low, high in pairwise(BINS):
        here = (chance >= low) & (chance < high)
        shares = (here, chance[here], is_wrong[here])
        rows.append((f"{low:.0%} to {high:.0%}", *(percent(each.mean()) for each in shares)))
    return table(("Probability of an error", "Share of the time", "Expected", "Wrong"), rows)


def estimates(groups: dict[str, Sequence[Run]]) -> str:
    rows = []
    for name, runs in groups.items():
        for budget in BUDGETS:
            steps = [(run, run.after(budget)) for run in runs]
            said, true = np.array([(run.estimate[at], run.agreement[at]) for run, at in steps]).T
            figures = (pooled(runs, said), pooled(runs, true), np.abs(said - true).mean())
            too_high = f"{(said - true > 0.01).sum()} of {len(runs)}"
            rows.append((name, budget, *map(percent, figures), too_high))
    header = ("Recordings", "Actions for each hour", "Estimate", "Agreement", "Mean gap")
    return table((*header, "Over 1 point too high"), rows)


def stopping(groups: dict[str, Sequence[Run]]) -> str:
    rows = []
    for name, runs in groups.items():
        steps = [(run, np.flatnonzero(run.may_stop)[0]) for run in runs]
        actions, true = np.array([(run.actions[at], run.agreement[at]) for run, at in steps]).T
        rows.append(
            (
                name,
                number(actions.sum() / sum(run.hours for run in runs), 1),
                percent(pooled(runs, [run.agreement[0] for run in runs])),
                percent(pooled(runs, true)),
                f"{(true >= GOAL).sum()} of {len(runs)}",
                percent(true.min()),
            )
        )
    header = ("Recordings", "Actions for each hour", "Agreement before", "After", "At 98%")
    return table((*header, "Lowest"), rows)


def main() -> None:
    if fitted() != ERROR_MODEL:
        print(f"The fit to everyone is {fitted()}, but the queue has {ERROR_MODEL}.")
    publish("annotation.md", "calibration", calibration())
    unseen_set = [replace(case, set_unseen=True) for case in cases("harth", "lower_back")]
    groups = {
        "Unseen people": list(map(new_queue, all_cases())),
        "Linked sensors": [
            both_sensors(case.data_set, case.number, LOOK_S, NO_BIASES)
            for case in all_cases()
            if case.placement == "lower_back"
        ],
        "Unseen set": list(map(default_method_alone, unseen_set)),
    }
    publish("annotation.md", "estimates", estimates(groups))
    publish("annotation.md", "stopping", stopping(groups))


if __name__ == "__main__":
    main()
