"""The command that shows and sets the study's definitions."""

from typing import Annotated

from typer import Option

from har_engine.errors import InputError
from har_studio.cli.common import options
from har_studio.cli.common.console import emit_json, emit_table
from har_studio.cli.common.lazy import opened_studio


def definitions(
    pairs: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="Such as valid_day_h=8. Repeatable."),
    ] = None,
    reset: Annotated[bool, Option("--reset", help="Go back to the defaults.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """List the definitions that every summary uses, such as the hours of a valid day."""
    if reset and pairs:
        raise InputError("--reset and --set exclude each other.", "Reset first, and then set.")
    values = _values(pairs or [])

    from har_engine.clinical.definitions import Definitions
    from har_engine.clinical.settings import SETTINGS, numbers_text, setting_values
    from har_studio.services.definitions import get_definitions, reset_definitions, set_definitions

    studio = opened_studio()
    if reset:
        reset_definitions(studio)
    now = setting_values(set_definitions(studio, values) if values else get_definitions(studio))
    if as_json:
        emit_json(now)
        return
    emit_table(
        ["name", "value", "default", "limits", "meaning"],
        (
            [
                name,
                numbers_text(now[name], ","),
                numbers_text(row.value_in(Definitions()), ","),
                f"{row.least:g} to {row.text(row.most)}",
                row.title,
            ]
            for name, row in SETTINGS.items()
        ),
    )


def _values(pairs: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = map(str.strip, pair.partition("="))
        if not equals:
            raise InputError(f"--set {pair!r} gives no value.", "Write it like valid_day_h=8.")
        if name in values:
            raise InputError(f"--set names {name!r} twice.", "Give each definition once.")
        values[name] = value
    return values
