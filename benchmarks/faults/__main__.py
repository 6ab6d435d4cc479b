"""Count the kills and full disks that are survived, and time edits beside an import."""

import argparse
import os
from pathlib import Path

import numpy as np

from benchmarks.faults.concurrent_edits import BESIDE, PAUSE_S, PEOPLE, edit_times_s
from benchmarks.faults.processes import in_child, new_home
from benchmarks.faults.rounds import Trial
from benchmarks.faults.tasks import TASKS, noise, store_visit, visit
from benchmarks.support.common import publish, table
from har_engine.pipeline import analyse
from har_studio.services.analysis.model_choice import require_model
from har_studio.services.jobs import analyse as _loaded_before_forking  # noqa: F401


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few rounds, and publish nothing")
    parser.add_argument("--only", choices=("faults", "crowd"), help="one of the two tables")
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    kills, fills, hours = (2, 1, 6) if asked.quick else (40, 10, 72)
    with new_home() as template:
        require_model("waist")
        in_child(template, store_visit)
        for section, make in {
            "faults": lambda: _faults(template, kills, fills, asked.seed),
            "crowd": lambda: _crowd(template, hours),
        }.items():
            if asked.quick:
                print(make())
            elif asked.only in (None, section):
                publish("faults.md", section, make())


def _faults(template: Path, kills: int, fills: int, seed: int) -> str:
    """Return the table of rounds. A round that is not survived raises, and so ends the run."""
    list(analyse(visit(), require_model("waist")))  # Forked rounds inherit the loaded code.
    noise(1)
    rows = []
    for task in TASKS:
        trial = Trial(template, task, seed)
        for fault in [trial.kill] * kills + [trial.fill_disk] * fills:
            fault()
        rows.append([task, f"{kills} of {kills}", f"{fills} of {fills}"])
    return table(["During", "SIGKILLs survived", "Full disks survived"], rows)


def _crowd(template: Path, hours: int) -> str:
    times_ms = {each: 1000 * np.array(edit_times_s(template, each, hours)) for each in BESIDE}
    alone_ms = np.median(times_ms[BESIDE[0]])
    rows = (
        [
            beside,
            len(ms),
            f"{np.median(ms):.0f} ms",
            f"{np.median(ms) / alone_ms:.1f}×",
            f"{np.percentile(ms, 95):.0f} ms",
            f"{ms.max():.0f} ms",
        ]
        for beside, ms in times_ms.items()
    )
    header = ["Running meanwhile", "Edits, all stored", "Median", "Ratio", "95%", "Longest"]
    return (
        f"{PEOPLE} accounts each save an edit about every {PAUSE_S} s, while {hours} h at 100 Hz "
        "are imported and deleted again. No edit met an error. Times leave out HTTP, and were "
        f"taken on {os.cpu_count()} cores at a load of {os.getloadavg()[0]:.1f}."
        f"\n\n{table(header, rows)}"
    )


if __name__ == "__main__":
    main()
