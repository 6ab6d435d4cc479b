"""Profiles of phone apps."""

from contextlib import suppress

from har_engine.reading.common.cells import parse_date_time, parse_number
from har_engine.reading.tabular.structure.dialect import Sheet
from har_engine.reading.tabular.structure.headers import parse_file_name, split_unit
from har_engine.reading.tabular.vendors.profile import Profile, fixed_zone


def sensor_logger(sheet: Sheet) -> Profile | None:
    """Detect Sensor Logger. Its Accelerometer.csv has no gravity; the uncalibrated one has."""
    if sheet.lower_titles[:2] != ["time", "seconds_elapsed"]:
        return None
    named = parse_file_name(sheet.name)
    linear = named.signal == "acc" and "raw" not in named.meanings
    wrist = "gravityx" in sheet.lower_titles
    return Profile(
        "Sensor Logger",
        units={"gyro": "rad/s"} if wrist else {"linear": "m/s²", "gyro": "rad/s"},
        bare="linear" if linear else None,
    )


def sensorlog(sheet: Sheet) -> Profile | None:
    """Detect SensorLog. Its `activity` (the phone's guess) and `label` (a number) are unused."""
    stems = [split_unit(title)[0] for title in sheet.lower_titles]
    if "loggingtime" not in stems:
        return None
    titles = [
        "" if stem in ("activity", "label") or "timestamp" in stem else title
        for stem, title in zip(stems, sheet.header, strict=True)
    ]
    return Profile("SensorLog", titles, {"acc": "g", "linear": "g", "gyro": "rad/s"})


def physics_toolbox(sheet: Sheet) -> Profile | None:
    """Detect Physics Toolbox. Its `ax` has no gravity; its `gFx` has."""
    stems = [split_unit(title)[0].strip() for title in sheet.lower_titles]
    if not {"gfx", "fgx", "at", "atotal"} & set(stems):
        return None
    renamed = {"p": "pressure"} | {f"a{axis}": f"linear acc {axis} (m/s2)" for axis in "xyz"}
    titles = [
        title if split_unit(title)[1] else renamed.get(stem, title)
        for stem, title in zip(stems, sheet.header, strict=True)
    ]
    return Profile("Physics Toolbox", titles, {"gyro": "rad/s"})


def hyperimu(sheet: Sheet) -> Profile | None:
    if not sheet.in_preamble(r"^@\s*(HyperIMU)"):
        return None
    step_ms = parse_number(sheet.in_preamble(r"Sampling \w+:\s*(\d+)\s*ms"), ".")
    start = zone = None
    with suppress(ValueError):
        _, month, day, time, named_zone, year = sheet.in_preamble(r"Date:\s*([^,]+)").split()
        zone = fixed_zone(named_zone)
        start = parse_date_time(f"{day} {month} {year} {time}")
    return Profile(
        "HyperIMU",
        units={"acc": "m/s²", "linear": "m/s²", "gyro": "rad/s"},
        rate_hz=1000 / step_ms if step_ms else None,
        start=start and start.replace(tzinfo=zone),
    )
