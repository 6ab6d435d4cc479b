"""A recording's reading options on the Upload page, and presets of them.

The options live in the widgets' state, so a question or a preset sets them from a callback.
"""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import cache, partial
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from har_engine.reading import ReadOptions
from har_engine.reading.containers.code_pages import CODE_PAGES
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.recordings import presets
from har_studio.ui.common.messages import applying, refusals
from har_studio.ui.common.option_wording import TITLES
from har_studio.ui.common.text import plain
from har_studio.ui.files.column_choice import choose_columns

#: The options that are a choice, and what each value is called.
CHOICES = {
    "acc_unit": {"g": "g", "m/s2": "m/s²", "mg": "mg", "g/64": "g/64", "g/256": "g/256"},
    "gravity": {"included": "Included", "removed": "Removed"},
    "gyro_unit": {"rad/s": "rad/s", "deg/s": "deg/s"},
    "pressure_unit": {"hPa": "hPa", "kPa": "kPa", "Pa": "Pa"},
    "time_unit": {
        "s": "Seconds",
        "ms": "Milliseconds",
        "us": "Microseconds",
        "ns": "Nanoseconds",
        "excel": "Spreadsheet days",
    },
    "date_order": {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"},
    "encoding": {name: f"{page.title} ({name})" for name, page in CODE_PAGES.items()},
}
_EXAMPLES = {"columns": "time,ax,ay,az", "start": "2025-03-14 09:30", "part": "thigh, or 12"}
_TO_OPEN, _IS_ASKED = "options-to-open", "options-asked-to-open"
_FIELDS = tuple(field.name for field in fields(ReadOptions))


def state_key(key: str, option: str) -> str:
    return f"option-{option}-{key}"


def current_options(key: str) -> ReadOptions:
    values = {option: st.session_state.get(state_key(key, option)) for option in _FIELDS}
    return ReadOptions(**{option: value for option, value in values.items() if value != ""})


def set_option(key: str, option: str, value: Any) -> None:
    st.session_state[state_key(key, option)] = value


def option_widget(option: str, widget_key: str, **extra: Any) -> None:
    """Draw the input for one option. Left empty, the reader decides."""
    title = TITLES[option]
    if option == "rate_hz":
        st.number_input(
            title, value=None, key=widget_key, placeholder="Such as 50", format="%g", **extra
        )
    elif option in CHOICES or option == "timezone":
        names = CHOICES.get(option) or _timezones()
        given = st.session_state.get(widget_key)
        st.selectbox(
            title,
            [*names, *([given] if given and given not in names else [])],
            None,
            lambda value: names.get(value, value),
            widget_key,
            placeholder="From the file",
            accept_new_options=option in ("acc_unit", "gyro_unit", "timezone", "encoding"),
            **extra,
        )
    else:
        example = f"Such as {_EXAMPLES[option]}"
        st.text_input(title, None, key=widget_key, placeholder=example, **extra)


def open_options(key: str, reason: str) -> None:
    """Ask to unfold the options, once for each reason. `redraw_opened` carries it out."""
    if st.session_state.get(f"opened-for-{key}") != reason:
        st.session_state[f"opened-for-{key}"] = reason
        st.session_state.setdefault(_TO_OPEN, set()).add(key)
        st.session_state[_IS_ASKED] = True


def redraw_opened() -> None:
    """Rerun if options must unfold. Call it last: a rerun forgets widgets not yet drawn."""
    if st.session_state.pop(_IS_ASKED, False):
        st.rerun()


def show_options(
    studio: Studio, key: str, all_keys: Sequence[str], titles: Callable[[], Sequence[str]]
) -> None:
    """Draw the reading options, folded away since most files need none."""
    if key in (waiting := st.session_state.get(_TO_OPEN, ())):
        waiting.remove(key)
        st.session_state[f"options-{key}"] = True
    with st.expander("Reading options", key=f"options-{key}", on_change="rerun"):
        st.caption("For what a file does not say, or where the preview is wrong.")
        for row in (
            ("acc_unit", "gravity", "gyro_unit", "pressure_unit"),
            ("rate_hz", "time_unit", "date_order", "timezone"),
            ("start", "part", "encoding", "columns"),
        ):
            for column, option in zip(st.columns(len(row)), row, strict=True):
                with column:
                    option_widget(option, state_key(key, option))
        if st.toggle("Choose columns from the file's titles", key=f"chooser-{key}"):
            with refusals():
                choose_columns(f"options-{key}", titles(), state_key(key, "columns"))
        _presets(studio, key, all_keys)


def _presets(studio: Studio, key: str, all_keys: Sequence[str]) -> None:
    options, saved = current_options(key), presets.list_presets(studio)
    configures = may(studio, Action.CONFIGURE)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if saved:
            chosen = st.selectbox(
                "Preset", list(saved), None, key=f"preset-{key}", placeholder="Choose", width=220
            )
            preset = saved.get(chosen or "")
            button = partial(st.button, disabled=not preset)
            button("Use", f"use-{key}", on_click=_apply, args=(preset, [key]))
            if configures:
                delete = presets.delete_preset
                button("Delete", f"delete-{key}", on_click=delete, args=(studio, chosen))
        with st.popover("Save as a preset", disabled=not presets.shared_options(options)):
            with st.form(f"save-{key}", border=False):
                hint = "A preset of this name is replaced." if configures else None
                name = st.text_input("Preset name", help=hint)
                saving = st.form_submit_button("Save")
            if saving:
                with applying():
                    presets.save_preset(studio, name, options)
                    st.toast(f"The preset {plain(name)} is saved.")
        if len(all_keys) > 1:
            hint, args = "All but the start and the device or subject.", (options, all_keys)
            st.button("Apply to all files", f"all-{key}", help=hint, on_click=_apply, args=args)


def _apply(options: ReadOptions, keys: Sequence[str]) -> None:
    for key in keys:
        for option in _FIELDS:
            if option not in presets.OWN_OPTIONS:
                set_option(key, option, getattr(options, option))


@cache
def _timezones() -> dict[str, str]:
    return {name: name for name in sorted(available_timezones())}
