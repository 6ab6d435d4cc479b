"""Simulated files with the troubles of long recordings: gaps, repeats, disorder, faults."""

from datetime import datetime, timedelta

import numpy as np

ROWS = 240
_STARTS = (
    datetime(2025, 3, 14, 23, 59, 57),
    datetime(2025, 3, 30, 1, 59, 57),
    datetime(2025, 10, 26, 1, 59, 57),
    datetime(2025, 10, 26, 2, 59, 57),
)
_DATED = ("%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S.%f", "%H:%M:%S.%f")


def malformed_folder(rng, folder):
    """Write one recording into `folder`, and return the options to read it with."""
    rate_hz, spell = rng.choice([50, 50, 8]), _spelling(rng)
    apart = rng.choice([(), (), ("Gyroscope",), ("Gravity", "Gyroscope")])
    for name in ("Accelerometer", *apart):
        values = rng.choice([_noise, _noise, _faulty])(rng)
        if name == "Gravity" or (name == "Accelerometer" and "Gravity" not in apart):
            values[:, 2] += 9.8
        rows = [
            [spell(time), *(f"{value:.3f}" for value in values[row]), f"task {row // 50}"]
            for row, time in _malformed_times(rng, rate_hz)
        ]
        titles = ["time", "x", "y", "z", "label"]
        if rng.random() < 0.2:
            titles.append("subject")
            rows = [[*row, {0: "1", 170: "2"}.get(at, "")] for at, row in enumerate(rows)]
        for _ in range(rng.choice([0, 0, 2])):
            rng.choice(rows)[rng.randrange(4)] = rng.choice(["", "error"])
        (folder / f"{name}.csv").write_text("".join(",".join(r) + "\n" for r in [titles, *rows]))
    options = {"timezone": rng.choice([None, "Europe/Berlin"]), "part": "1", "acc_unit": "m/s2"}
    return options | ({"rate_hz": rate_hz} if rng.random() < 0.1 else {})


def _spelling(rng):
    start, form = rng.choice(_STARTS), rng.choice(_DATED)

    def dated(seconds):
        return (start + timedelta(seconds=seconds)).strftime(form)

    def put_back(seconds):
        return dated(seconds - 3600 * (seconds >= 3))

    def counter(seconds):
        return f"{(64_000 + 1000 * seconds) % 2**16:.0f}"

    return rng.choice(["{:.4f}".format, lambda s: f"{1.7e9 + s:.3f}", dated, put_back, counter])


def _noise(rng):
    return np.random.default_rng(rng.randrange(2**32)).normal(0, 0.3, (ROWS, 3))


def _faulty(rng):
    values = _noise(rng)
    values[60:180] = values[60]
    values[[5, 6, 30, 200, 201], 0] = 19.6
    return values


def _malformed_times(rng, rate_hz):
    """Pairs of a row of values and its time, as they are written."""
    time_s = np.arange(ROWS) / rate_hz
    rows = list(range(ROWS))
    for trouble in rng.sample(range(10), rng.choice([0, 1, 2, 3])):
        at = rng.randrange(1, ROWS - 40)
        match trouble:
            case 0:
                time_s[at:] += rng.choice([3, 4000])
            case 1:
                time_s += [rng.gauss(0, 0.3 / rate_hz) for _ in time_s]
            case 2:
                rows[at:at] = rows[at : at + rng.choice([1, 4, 30])]
            case 3:
                time_s[at : at + 40 : 10] = time_s[at - 1 : at + 39 : 10]
            case 4:
                rows.insert(rng.randrange(ROWS), rows.pop(at))
            case 5:
                rows.reverse()
            case 6:
                time_s[rng.choice([0, at, -1])] += rng.choice([-9000, 9000, 4e6])
            case 7:
                time_s = np.floor(time_s)
            case 8:
                time_s = np.ceil(time_s * 5) / 5 + np.arange(ROWS) * 1e-4
            case _:
                time_s[at:] -= 3
    return [(row, float(time_s[row])) for row in rows]
