"""The job that measures a recording's movement when it is not analysed."""

from db.models import JobRow
from har_studio.services.jobs.lease import Lease
from har_studio.services.samples.movement import ensure_movement


def measure_recording(lease: Lease) -> None:
    with lease.writing() as session:
        recording_id = session.get_one(JobRow, lease.held.job_id).recording_id
    ensure_movement(lease.studio, recording_id or 0, lease.writing)
