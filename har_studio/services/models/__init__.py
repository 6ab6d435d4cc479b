"""The user's own models: training, adapting, comparing, choosing and exchanging them."""

from har_studio.services.models.catalogue import (
    ModelInfo,
    delete_model,
    get_model,
    list_models,
    stop_using,
    use_model,
)
from har_studio.services.models.datasets import import_dataset
from har_studio.services.models.exchange import export_model, import_model
from har_studio.services.models.job_status import (
    ModelJob,
    get_model_job,
    list_model_jobs,
    resume_model_job,
)
from har_studio.services.models.model_comparison import (
    ModelComparison,
    PersonComparison,
    compare_with_current,
)
from har_studio.services.models.training_requests import (
    Candidate,
    TrainingCheck,
    check_training,
    start_adaptation,
    start_training,
    training_candidates,
)

__all__ = [
    "Candidate",
    "ModelComparison",
    "ModelInfo",
    "ModelJob",
    "PersonComparison",
    "TrainingCheck",
    "check_training",
    "compare_with_current",
    "delete_model",
    "export_model",
    "get_model",
    "get_model_job",
    "import_dataset",
    "import_model",
    "list_model_jobs",
    "list_models",
    "resume_model_job",
    "start_adaptation",
    "start_training",
    "stop_using",
    "training_candidates",
    "use_model",
]
