"""The job that adapts a placement's model to one patient."""

from dataclasses import replace

from har_engine.models.adaptation import adapt
from har_engine.models.excerpts import thinned
from har_studio.services.analysis.model_choice import require_model
from har_studio.services.jobs.lease import Lease
from har_studio.services.jobs.training_inputs import deliver, read_training_inputs


def adapt_model(lease: Lease) -> None:
    """It starts from the placement's model, not an adapted one, so that errors do not add up."""
    material = read_training_inputs(lease)
    base = require_model(material.request["placement"], lease.studio)
    lease.report(0.1)
    # The model knows renamed labels by their old names.
    aliases, known = material.label_set.aliases, base.card.labels
    old = {aliases[name]: name for name in known if name in aliases and aliases[name] not in known}
    recordings = [
        replace(each, reference=each.reference.renamed(old))
        for each in thinned(material.recordings)
        if len(each.reference)
    ]
    adapted = adapt(base, recordings, name=material.request["name"])
    card = replace(
        adapted.card,
        terms=material.terms(inherited=base.card.terms),
        subjects=tuple(dict.fromkeys((*adapted.card.subjects, recordings[0].subject))),
        recordings=tuple(dict.fromkeys((*adapted.card.recordings, *material.fingerprints))),
    )
    deliver(lease, replace(adapted, card=card), patient_id=material.rows[0].patient_id)
