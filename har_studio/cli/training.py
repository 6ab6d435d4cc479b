"""Commands that train or adapt a model, and store a data set to train on."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from har_engine.errors import InputError
from har_studio.cli.common import options
from har_studio.cli.common.console import emit, progress_line, say
from har_studio.cli.common.lazy import opened_studio

if TYPE_CHECKING:
    from har_studio.core.studio import Studio


def train(
    placement: options.Placement,
    name: Annotated[str, Option("--name", metavar="NAME", help="What to call the model.")],
    recording_ids: Annotated[
        list[int] | None,
        Argument(metavar="[ID]...", help="Recordings; by default all with reference labels."),
    ] = None,
    recognizers: Annotated[
        list[str] | None,
        Option("--recognizer", metavar="R", help="Train only this recognizer. Repeatable."),
    ] = None,
) -> None:
    """Train a model on reference labels, and print its id. It is not used until chosen."""
    from har_engine.recognizers import RECOGNIZERS
    from har_studio.services.models.training_requests import start_training, training_candidates
    from har_studio.services.recordings.recordings import get_recording

    studio = opened_studio()
    usable = [each.recording_id for each in training_candidates(studio, placement)]
    for info in (get_recording(studio, each) for each in recording_ids or ()):
        if info.placement != placement:
            cause = f"Recording {info.id} has the placement {info.placement}, not {placement}."
            raise InputError(cause, "Leave it out, or change --placement.")
        if info.id not in usable and not info.simulated:
            say(f"Warning: recording {info.id} has no reference labels, and is left out.")
    chosen = recognizers or list(RECOGNIZERS)
    job_id = start_training(studio, recording_ids or usable, name=name, recognizers=chosen)
    _run_to_its_end(studio, job_id, "Training")


def adapt(
    patient: Annotated[str, Argument(metavar="CODE", help="The patient.")],
    placement: options.Placement,
) -> None:
    """Adapt the placement's model to a patient's reference labels. Print the new one's id."""
    from har_studio.services.models.training_requests import start_adaptation

    studio = opened_studio()
    _run_to_its_end(studio, start_adaptation(studio, patient, placement), "Adapting")


def resume() -> None:
    """Finish the latest unfinished training or adaptation. Print the model's id."""
    from har_studio.services.models.job_status import list_model_jobs, resume_model_job

    studio = opened_studio()
    job = next((job for job in list_model_jobs(studio) if job.state != "done"), None)
    if job is None:
        raise InputError("No training is unfinished.", "Start one with `models train`.")
    say(f"Resuming {job.title}.")
    resume_model_job(studio, job.job_id)
    _run_to_its_end(studio, job.job_id, "Training")


def import_dataset(path: Annotated[Path, options.path_argument("ZIP", "As published.")]) -> None:
    """Store HAPT or MotionSense with its labels. Print the recordings' ids."""
    from har_studio.services.models import datasets

    with progress_line("Storing") as progress:
        ids = datasets.import_dataset(opened_studio(), path, progress)
    say(f"{len(ids)} recordings are stored. They can be trained on now; the app analyses them.")
    emit(f"{each}\n" for each in ids)


def announce(studio: "Studio", model_id: int) -> None:
    from har_engine.models.provenance import card_notes
    from har_studio.services.models.catalogue import get_model

    info = get_model(studio, model_id)
    for note in card_notes(info.card):
        say(f"Note: {note}")
    if not info.in_use:
        say(f"It is not in use yet. See `har-studio models scores {model_id}`, then `models use`.")
    emit([f"{model_id}\n"])


def _run_to_its_end(studio: "Studio", job_id: int, title: str) -> None:
    from har_studio.services.jobs.control import finish_job
    from har_studio.services.models.job_status import get_model_job

    with progress_line(title) as progress:
        finish_job(studio, job_id, progress)
    job = get_model_job(studio, job_id)
    if job.model_id is None:
        raise InputError("No model was made.", job.message)
    announce(studio, job.model_id)
