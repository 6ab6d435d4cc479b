"""Small simulated files for a manifest."""

import numpy as np

from har_engine.simulation import simulate


def write_walk(file, seed, *, timed=True):
    acc = simulate([("sitting", 10), ("sit_to_stand", 2), ("walking", 18)], seed).streams["acc"]
    table = np.column_stack([acc.time_s, acc.values]) if timed else acc.values
    file.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(file, table, "%.5f", ",", header="time," * timed + "ax,ay,az", comments="")
