"""Label a thigh's CSV file with acti-motus, as its README shows and with its default settings."""

import pandas as pd


def label(source: str, target: str) -> None:
    from actimotus import Activities, Features

    table = pd.read_csv(source, index_col="time", dtype=dict.fromkeys(["ax", "ay", "az"], "f4"))
    if table.index.dtype.kind == "f":
        table.index = pd.to_datetime((table.index * 1000).round().astype("i8"), unit="ms", utc=True)
    else:
        table.index = pd.to_datetime(table.index, format="ISO8601", utc=True)
    table.index.name, table.columns = "datetime", ["acc_x", "acc_y", "acc_z"]
    table["acc_x"] *= -1  # HAR70+'s x reads -1 g when upright, and acti-motus expects +1 g.
    activities, _ = Activities().compute(Features().compute(table))
    names = activities["activity"]
    names[names != names.shift()].to_csv(target)  # A row for each change, as `predict` writes.
