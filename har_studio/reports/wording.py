"""Sentences that the page, the PDF and the command line share. All are plain text."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date

from har_engine.clinical.measures import Group, Measure
from har_engine.clinical.results import Session, Summary
from har_engine.clinical.trends import trend
from har_engine.datasets.catalogue import DATA_SETS
from har_engine.models import provenance
from har_engine.models.card import ModelCard, UsedDataSet
from har_engine.models.starter import is_starter_based
from har_engine.placements import placement_text
from har_engine.utils.formatting import counted, listed_text
from har_studio import __version__
from har_studio.services.analysis.predictions import ModelUse
from har_studio.services.annotation.effective_labels import LabelBasis
from har_studio.services.summaries.patient import PatientSummary

NOT_A_MEDICAL_DEVICE = (
    "HAR Studio is not a medical device. Its figures are estimates: do not base a diagnosis or "
    "a treatment on them alone."
)
SIMULATED = "Simulated data: these figures do not describe a real person."

#: The groups of measures that stand under "How far to trust it".
TRUST_GROUPS: tuple[Group, ...] = ("wear", "provenance", "falls")

_LABEL_BASES: dict[LabelBasis, str] = {
    "approved": "approved",
    "draft": "a person's draft, not approved",
    "own_draft": "the annotator's own draft, not approved",
    "uploaded": "as uploaded, not approved",
    "model": "the model's alone",
    "none": "none",
}

_VOLUNTEERS = {DATA_SETS["hapt"].credit: "UCI HAPT", DATA_SETS["motionsense"].credit: "MotionSense"}


def validated_on(models: Iterable[ModelUse], *, briefly: bool = False) -> str:
    """Say on whom these models were validated, and unless `briefly` the score on each data set."""
    sentences = dict.fromkeys(_validated_on(model.card, briefly) for model in models)
    return " ".join(sentences) or "No activity model lies behind these figures."


def _validated_on(card: ModelCard, briefly: bool) -> str:
    people, model = len(card.subjects), f"The model “{card.name}”"
    if not people:
        return f"{model} was erased, and with it the record of how it was validated."
    if card.adapted_to:
        model += " has not been scored itself. It is adapted from one that"
    if card.data in _VOLUNTEERS:
        return (
            f"{model} was validated on {people} adult volunteers under 50 who "
            f"followed a script ({_VOLUNTEERS[card.data]}), not on older people or on patients "
            "in daily life."
        )
    if not any(card.scores.values()):
        return f"{model} has not been validated on people it had not seen."
    if card.data_sets and is_starter_based(card):
        scored = [used for used in card.data_sets if used.name in card.scores_by_set]
        scored = scored or list(card.data_sets)
        others = [used for used in card.data_sets if used not in scored]
        sentences = [
            f"{model} was validated on {sum(used.people for used in scored)} people from public "
            "data, and not on your patients.",
            *(_data_set_text(card, used) for used in scored),
            *(["It also learned from the following."] if others else []),
            *(_data_set_text(card, used) for used in others),
        ]
        return sentences[0] if briefly else " ".join(sentences)
    return (
        f"{model} was validated only among the {counted(people, 'person')} whose "
        f"recordings it learned from ({card.protocol.rstrip('.')})."
    )


def _data_set_text(card: ModelCard, used: UsedDataSet) -> str:
    accuracy = provenance.score_text(card, used, "accuracy")
    right = f", {accuracy} right" if accuracy else ""
    return f"{used.title}: {provenance.people_text(used)}{right}."


def model_caveats(models: Iterable[ModelUse]) -> list[str]:
    """Return the models' caveats. One that does not hold for them all names its models."""
    cards = [model.card for model in models]
    owners: dict[str, list[str]] = {}
    for card in cards:
        for caveat in card.caveats:
            owners.setdefault(caveat, []).append(card.name)
    return [
        caveat if len(names) == len(cards) else f"{listed_text(sorted(set(names)))}: {caveat}"
        for caveat, names in owners.items()
    ]


def data_terms(models: Iterable[ModelUse]) -> list[str]:
    """Give the terms of the public data behind each of these models."""
    sentences = []
    for card in (model.card for model in models):
        titles: dict[str, list[str]] = {}
        for used in provenance.data_sets_of(card):
            titles.setdefault(used.terms, []).append(used.title)
        if titles:
            terms = " ".join(f"{listed_text(names)}: {text}" for text, names in titles.items())
            allowed = provenance.commercial_use_text(card)
            sentences.append(f"Terms of the data behind “{card.name}”. {terms} {allowed}")
    return list(dict.fromkeys(sentences))


def label_basis_text(report: PatientSummary, recording_id: int | None = None) -> str:
    """Say whose labels a summary rests on, or one of its recordings."""
    bases = report.label_bases
    keys = {recording_id} if recording_id else bases.keys() - report.test_recordings or bases.keys()
    counts = Counter(basis for key, basis in bases.items() if key in keys)
    parts = [
        words + f" ({counted(counts[basis], 'recording')})" * (len(counts) > 1)
        for basis, words in _LABEL_BASES.items()
        if counts[basis]
    ]
    sentences = [f"Labels: {'; '.join(parts) or 'none'}."]
    if report.models and counts.keys() - {"model", "none"}:
        sentences.append("Any time that nobody checked has the model's.")
    if report.own_work_only:
        sentences.append("Made for an annotator: others' labels are left out, even if approved.")
    return " ".join(sentences)


def computed_by(report: PatientSummary) -> str:
    return release_text(report.measuring_versions)


def release_text(measuring_versions: Iterable[int]) -> str:
    """Name the release, and the version of its calibration, non-wear, intensity and steps."""
    versions = " and ".join(map(str, measuring_versions))
    return f"HAR Studio {__version__} (measures version {versions})"


def is_simulated(report: PatientSummary) -> bool:
    return report.patient.simulated or any(each.simulated for each in report.recordings)


def cautions(report: PatientSummary) -> list[str]:
    """Return all that limits trust in this summary, each said once."""
    flags = [f"{counted(len(report.flags), 'flag')} for an annotator still open."]
    sentences = [*report.warnings, *report.summary.notes, *model_caveats(report.models)]
    return list(dict.fromkeys((flags if report.flags else []) + sentences))


def no_averages_text(summary: Summary) -> str:
    hours = summary.definitions.valid_day_s / 3600
    return f"No day has {hours:g} h of wear, so there are no daily averages."


def trend_text(summary: Summary, measure: Measure) -> str:
    slope = trend(summary, measure.key)
    if slope is None:
        return "too few valid days for a trend"
    if slope.direction == "no clear change":
        return slope.direction
    return f"{slope.direction}, {measure.change_text(slope.per_week)} a week"


def date_text(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def zone_text(zone: str) -> str:
    """Return a zone's name. IANA reverses the sign of fixed offsets: Etc/GMT-10 is UTC+10."""
    fixed = re.fullmatch(r"Etc/GMT([+-]\d+)", zone)
    return f"UTC{-int(fixed[1]):+}".removesuffix("+0") if fixed else zone


def period_text(report: PatientSummary) -> str:
    if report.first is None or report.last is None:
        return "No recording has a clock time" if report.recordings else "No recordings"
    ends = dict.fromkeys(map(date_text, (report.first, report.last)))
    return f"{' to '.join(ends)} ({zone_text(report.zone)})"


def session_name(report: PatientSummary, session: Session) -> str:
    names = (each.name for each in report.recordings if each.id == session.key)
    return next(names, f"Recording {session.key}")


def session_text(report: PatientSummary, session: Session) -> str:
    when = f"{date_text(session.start)}, {session.start:%H:%M}" if session.start else None
    placement = placement_text(session.placement)
    return f"{session_name(report, session)}, {placement}, {when or 'no clock time'}"
