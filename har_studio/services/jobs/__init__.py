"""Background jobs. Their state is in the database, so they outlive tabs and processes."""

from har_studio.services.jobs.control import cancel_job, finish_analyses, finish_job
from har_studio.services.jobs.runner import ensure_workers, stop_workers

__all__ = ["cancel_job", "ensure_workers", "finish_analyses", "finish_job", "stop_workers"]
