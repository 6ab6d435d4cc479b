"""The commands that link recordings which were worn together."""

from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from har_engine.errors import InputError
from har_studio.cli.common import options
from har_studio.cli.common.console import emit_table, progress_line, say
from har_studio.cli.common.lazy import opened_studio

if TYPE_CHECKING:
    from har_studio.core.studio import Studio


def link(
    recording_ids: options.RecordingIds = None,
    every: Annotated[
        bool, Option("--all", help="Link all recordings of a patient that overlap by their clocks.")
    ] = False,
    offset_s: Annotated[
        float | None,
        Option("--offset", metavar="S", help="Seconds by which it starts after the reference."),
    ] = None,
    drift_ppm: Annotated[
        float | None,
        Option(metavar="PPM", help="With --offset: how fast the reference's clock gains on it."),
    ] = None,
    find: Annotated[
        bool, Option("--find", help="Find the offset from the movement again.")
    ] = False,
    use: Annotated[
        Literal["alone", "combined"] | None,
        Option("--use", help="Use this recording's labels alone, or the combined ones."),
    ] = None,
) -> None:
    """Link recordings of one patient that were worn together. The first is the reference.

    With one id, show or change its link. With none, list the recordings that could be linked.
    """
    from har_engine.linking.clock import Clock
    from har_studio.services.linking import links

    ids, studio = recording_ids or [], opened_studio()
    if drift_ppm is not None and offset_s is None:
        raise InputError("A drift needs an offset.", "Add --offset.")
    clock = None if offset_s is None else Clock(1000 * offset_s, drift_ppm or 0)
    if (every and ids) or (not ids and (clock or find or use)) or (find and clock):
        raise InputError(
            "These options do not go together.",
            "Give --all alone, or ids with either --offset or --find.",
        )
    if use and len(ids) > 1:
        raise InputError(
            "--use is about one recording.", "Link them first, then give its id alone."
        )
    if not ids:
        act_on_offers = _link_offered if every else _list_offers
        act_on_offers(studio)
        return
    notes = []
    with progress_line("Comparing the movement") as progress:
        if len(ids) > 1:
            notes = links.link_recordings(studio, ids, clock, progress)
        elif clock or find:
            notes = links.set_offset(studio, ids[0], clock, progress)
    if use:
        links.choose_sensor(studio, ids[0], alone=use == "alone")
    for note in notes:
        say(note)
    _show(studio, ids[0])


def unlink(recording_id: options.RecordingId) -> None:
    """Take a recording out of its link. It and the others keep all labels that people gave."""
    from har_studio.services.jobs.control import finish_combining
    from har_studio.services.linking.links import unlink_recording

    studio = opened_studio()
    unlink_recording(studio, recording_id)
    finish_combining(studio)
    say(f"Recording {recording_id} is no longer linked.")


def _show(studio: "Studio", recording_id: int) -> None:
    from har_studio.services.jobs.control import finish_combining
    from har_studio.services.linking.overview import get_link

    finish_combining(studio)
    if (found := get_link(studio, recording_id)) is None:
        say(f"Recording {recording_id} is not linked.")
        return
    say(found.labels_text)
    emit_table(
        ("id", "placement", "offset_s", "drift_ppm", "set_by", "name"),
        (
            (
                *(one.id, one.placement, round(one.clock.offset_ms / 1000, 3)),
                *(float(one.clock.drift_ppm), one.basis or "reference", one.name),
            )
            for one in found.members
        ),
    )


def _list_offers(studio: "Studio") -> None:
    from har_studio.services.linking.offers import worn_together

    if offers := worn_together(studio):
        rows = ((key, " ".join(map(str, others))) for key, others in offers.items())
        emit_table(("id", "overlaps"), rows)
    else:
        say("No recordings that could be linked overlap by their clocks. Give ids to link others.")


def _link_offered(studio: "Studio") -> None:
    from har_studio.services.jobs.control import finish_combining
    from har_studio.services.linking.links import link_recordings
    from har_studio.services.linking.offers import worn_together

    refused = False
    for first_id in worn_together(studio):
        # The links that were made so far change what is left to link.
        for other_id in worn_together(studio, [first_id]).get(first_id, ()):
            try:
                for note in link_recordings(studio, [first_id, other_id]):
                    say(f"Recordings {first_id} and {other_id}: {note}")
            except InputError as error:
                say(f"Warning: recordings {first_id} and {other_id}: {error}")
                refused = True
    finish_combining(studio)
    if refused:
        raise InputError("Some recordings could not be linked.", "See the warnings above.")
