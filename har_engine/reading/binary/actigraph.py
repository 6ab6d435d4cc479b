"""ActiGraph .gt3x files, with a log of records or in the older format of NHANES.

Of info.txt, which can name the wearer, only the device's settings are read.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from har_engine.errors import Ambiguous, InputError
from har_engine.notices import Advice
from har_engine.reading.base import Request
from har_engine.reading.binary.damage import Damage, intact_records
from har_engine.reading.binary.device_file import (
    DOWNLOAD_AGAIN,
    Decoded,
    DeviceFile,
    Gathered,
    format_units,
    has_suffix,
)
from har_engine.reading.binary.gt3x_archive import Content, find_entries
from har_engine.reading.binary.gt3x_log import (
    LONGEST_RECORD_BYTES,
    Log,
    locate_records,
    unpack_12_bits,
)
from har_engine.reading.common.cells import is_calendar_time
from har_engine.reading.common.dates import DAY_S
from har_engine.reading.common.notes import Notes
from har_engine.reading.common.options import given_rate_hz
from har_engine.reading.containers.member import Member
from har_engine.reading.sensors.samples import Samples
from har_engine.reading.tabular.vendors.profile import fixed_zone
from har_engine.utils.chunked import mapped
from har_engine.utils.formatting import counted, duration_text

_FIRST_ENTRY = re.compile(rb"PK\x03\x04.{26}(log|activity|epoch)\.bin", re.DOTALL)
#: By the start of the serial number, for files that state no scale.
_COUNTS_PER_G = {"NEO": 341, "CLE": 341, "MRA": 341, "MOS": 256, "TAS": 256}
_YEAR_1_S = -719_162 * DAY_S
#: Two samples of the older format.
_PAIR_BYTES = 9
_UNITS = format_units({"acc": "g", "temperature": "°C"})


@dataclass(frozen=True)
class _Info:
    """The lines of info.txt."""

    text: str

    def value(self, key: str) -> str:
        found = re.search(rf"^{key}: *(.*?)\s*$", self.text, re.MULTILINE)
        return found[1] if found else ""

    def number(self, key: str, largest: float) -> float | None:
        text = self.value(key).replace(",", ".")
        number = float(text) if re.fullmatch(r"[0-9]{1,19}(\.[0-9]*)?", text) else 0
        return number if 1 <= number <= largest else None

    def seconds(self, key: str) -> int | None:
        """Return a time, which is written in .NET ticks, as local seconds since 1970."""
        seconds = round((self.number(key, 1e19) or 0) / 1e7) + _YEAR_1_S
        return seconds if is_calendar_time(seconds) else None

    @property
    def rate_hz(self) -> int | None:
        return round(self.number("Sample Rate", 1000) or 0) or None

    @property
    def zone(self) -> tzinfo | None:
        return fixed_zone(self.value("TimeZone"))


def stated_end_s(info_text: str) -> int | None:
    """Return the time of the last sample in local seconds since 1970, if info.txt gives it."""
    return _Info(info_text).seconds("Last Sample Time")


class Actigraph(DeviceFile):
    description = "an ActiGraph .gt3x file"

    def matches(self, member: Member) -> bool:
        head = member.head()
        named = has_suffix(member, ".gt3x") and b"\0" in head
        return named or bool(_FIRST_ENTRY.match(head))

    def decode(self, member: Member, request: Request, damage: Damage) -> Decoded:
        entries, notes = find_entries(member), request.notes
        texts = {name: entry.text() for name, entry in entries.items() if ".bin" not in name}
        info = _Info(texts.get("info.txt", ""))
        entry = entries.get("log.bin") or entries.get("activity.bin")
        if entry is None:
            raise InputError(
                f"{member.name} is not a whole .gt3x file: it has no log.bin or activity.bin.",
                DOWNLOAD_AGAIN,
            )
        content = Content(member, entry, damage)
        if "log.bin" in entries:
            signals = _read_log(content, info, member.name, damage, notes)
        else:
            signals = _read_activity(content, info, member.name, request)
        # Compressed data repeats what came before, and so spreads damage past records' checksums.
        if content.is_altered and (entry.deflated or not damage.places):
            notes.warn(
                "damaged_blocks",
                "The file's checksum fails, so some samples may be wrong, and it does not show "
                f"which. {DOWNLOAD_AGAIN}",
            )
        if not info.text and not damage.cut:
            notes.warn("damaged_blocks", "The file's info.txt is missing or damaged.")
        if re.search(r'"isCalibrated"\s*:\s*false', texts.get("calibration.json", "")):
            notes.warn(
                "factory_calibration",
                "The file holds counts without ActiGraph's factory calibration, whose form is "
                "not published. They were read at the nominal scale. For calibrated values, "
                "export CSV with ActiLife or CentrePoint.",
            )
        return Decoded(signals, info.zone)


def _read_log(
    chunks: Iterable[bytes], info: _Info, name: str, damage: Damage, notes: Notes
) -> list[Samples]:
    log = Log(name, info.rate_hz)
    for records in intact_records(
        chunks, locate_records, LONGEST_RECORD_BYTES, damage, padded=True
    ):
        log.add(records)
    log.finish(stated_end_s(info.text) or info.seconds("Stop Date"))
    if log.sleeps:
        notes.say(
            f"The device lay still and slept {counted(log.sleeps, 'time')}, "
            f"{duration_text(log.slept_s)} in all. That is read as rest in the last posture."
        )
    if log.has_imu:
        notes.left_out("the gyroscope and magnetometer", "those of a GT9X Link are not read.")
    model = info.value("Serial Number")[:3]
    scale = log.counts_per_g or info.number("Acceleration Scale", 32768) or _COUNTS_PER_G.get(model)
    turned = model == "MOS" and info.value("Firmware") == "1.6.0"
    if turned:
        notes.say("Firmware 1.6.0 turned the x and y axes by 90°, which was corrected.")
    axes, signs = ([1, 0, 2], np.array([1, -1, 1])) if turned else (slice(None), np.ones(3))
    factors = (signs / (scale or 1)).astype(np.float32)
    acc = [
        replace(each, values=mapped(lambda c: c[:, axes] * factors, each.values), sleeps=True)
        for each in log.counts.samples(_UNITS if scale else {"acc": None})
    ]
    return acc + log.temperature.samples(_UNITS)


def _read_activity(
    chunks: Iterable[bytes], info: _Info, name: str, request: Request
) -> list[Samples]:
    """Read the older format: nothing but samples, in the order y, x, z, from the start date on."""
    rate_hz, start_s = info.rate_hz or given_rate_hz(request.options), info.seconds("Start Date")
    if rate_hz is None:
        raise Ambiguous(
            f"{name} is damaged or cut off: its info.txt, which gives the rate, is lost.",
            Advice("Copy or download it again, or {set rate_hz} and {start}."),
            "rate_hz",
        )
    gathered, carried = Gathered(name), b""

    def add(content: bytes) -> None:
        counts = unpack_12_bits(np.frombuffer(content, np.uint8)[None])[0][:, [1, 0, 2]]
        seconds = (start_s or 0) + (len(gathered) + np.arange(len(counts))) / rate_hz
        # The rounding is part of the format's description.
        in_g = np.round(counts / _COUNTS_PER_G["NEO"], 3).astype(np.float32)
        gathered.add(seconds, {"acc": in_g})

    for chunk in chunks:
        content = carried + chunk
        whole = len(content) - len(content) % _PAIR_BYTES
        add(content[:whole])
        carried = content[whole:]
    add(carried)
    return [
        replace(each, times=replace(each.times, dated=start_s is not None), sleeps=True)
        for each in gathered.samples(_UNITS)
    ]
