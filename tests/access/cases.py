"""Every use case, who may call it, and what it leaves in the audit.

The outcomes are for an administrator, a reviewer, an annotator, the patient's clinician and another
clinician: `y` it works, `-` it is forbidden, `?` it is refused as if the id did not exist.
They are written out by hand, and on purpose not derived from `har_studio.core.access`.
"""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from har_engine.clinical.clinic_tests.protocols import Protocol
from har_engine.errors import InputError
from har_engine.exchange.diary.reader import Diary, DiaryNight
from har_engine.linking.clock import Clock
from har_engine.reading import ReadOptions
from har_engine.segments import Segment, Track
from har_engine.simulation.demo import DemoPart
from har_studio import reports
from har_studio.core.access import Action, Forbidden, may
from har_studio.services import definitions, diaries
from har_studio.services.accounts import administration, audit_log
from har_studio.services.analysis import model_choice, predictions
from har_studio.services.annotation import flags, history, label_import, syncing
from har_studio.services.annotation.assist import review_assist, suggestions
from har_studio.services.annotation.edits import Edit, Note
from har_studio.services.annotation.labelling import (
    get_annotation,
    get_checked_share,
    get_stamp,
    reference_labels,
)
from har_studio.services.jobs import control
from har_studio.services.labels import catalogue, removal, renaming, tier_catalogue
from har_studio.services.linking import links, offers, overview
from har_studio.services.maintenance import backups, checking, erasure
from har_studio.services.models import method_comparison
from har_studio.services.models.catalogue import (
    delete_model,
    get_model,
    list_models,
    stop_using,
    use_model,
)
from har_studio.services.models.datasets import import_dataset
from har_studio.services.models.exchange import export_model, import_model
from har_studio.services.models.job_status import get_model_job, list_model_jobs, resume_model_job
from har_studio.services.models.model_comparison import compare_with_current
from har_studio.services.models.training_requests import (
    check_training,
    start_adaptation,
    start_training,
    training_candidates,
)
from har_studio.services.patients import clinician_access, patients, study_details
from har_studio.services.recordings import (
    choices,
    clinic_marks,
    copies,
    demo,
    exporting,
    importing,
    presets,
    reanalysis,
    recordings,
)
from har_studio.services.recordings.quality import table as quality_table
from har_studio.services.recordings.quality import wear_period
from har_studio.services.samples import movement, signals
from har_studio.services.study.export import Extras, StudyExport
from har_studio.services.study.selection import Selection
from har_studio.services.study.table import read_study
from har_studio.services.summaries.overviews import count_patients, patient_overviews
from har_studio.services.summaries.patient import patient_summary
from har_studio.services.summaries.visits import patient_visits, with_visits
from har_studio.services.team import adjudication, assignments, handover, people, submissions, tasks
from har_studio.services.uploads import transfers, waiting
from har_studio.services.uploads.grouping import Group
from har_studio.services.uploads.parts import UploadFile
from har_studio.services.uploads.plans import StoreRequest
from tests.access.fixtures import CODE, minute

ALL = audit_log.AuditFilter()
LYING = Track.of([Segment(20_000, 25_000, "lying", origin="imported")])
UPLOAD = {"name": "new", "patient_code": "P-new", "placement": "other"}
DETAILS = {"name": "renamed", "patient_code": CODE, "placement": "other", "start_time": None}
WORN = wear_period.WearPeriod(end="30")
PRESET = ReadOptions(rate_hz=50)

#: Function, outcomes, audit entry, call. A call gets the function, the studio and the ids.
CASES = []


def case(function, outcomes, entry, call=lambda f, s, i: f(s)):
    CASES.append((function, outcomes, entry, call))


def on(name, /, *args, **kwargs):
    """A call with one of the ids, and then these arguments."""
    return lambda f, s, i: f(s, getattr(i, name), *args, **kwargs)


def given(*args, **kwargs):
    return lambda f, s, i: f(s, *args, **kwargs)


def refused_with(words, call):
    """For what is slow to do in earnest: getting as far as this refusal shows it was allowed."""

    def attempt(*args):
        try:
            call(*args)
        except InputError as error:
            if isinstance(error, Forbidden) or words not in str(error):
                raise
        else:
            raise AssertionError(f"Expected {words!r}")

    return attempt


def local_of(studio):
    return studio.acting_as(studio.local_user_id)


def key(studio, ids):
    with studio.database.reading() as session:
        first = "SELECT uid FROM recordings ORDER BY id LIMIT 1"
        uid = session.connection().exec_driver_sql(first).scalar()
    return f"{uid}-{studio.user_id}"


def add_note(f, s, i):
    note = Edit("a" * 32, "note", i.prediction, added=[Note("b" * 32, 0, 10, "a note")])
    assert f(s, i.recording, key(s, i), [note]) is None


def small_demo(f, s, i):
    parts = [DemoPart("demo", minute(9), "baseline")]
    with patch("har_engine.simulation.demo.demo_parts", lambda: parts):
        return f(s)


def back_up(f, s, i):
    with TemporaryDirectory() as folder:
        f(s, Path(folder) / "copy.sqlite")


def of_two(f, s, i):
    return f(s, i.recording, s.local_user_id, i.annotator)


def after_approval(f, s, i):
    with suppress(Forbidden):
        submissions.approve(s, i.submission)
    return f(s, i.submission)


def with_twin(linked, call):
    """For a call on a second recording of the patient. Those who may not link get the first."""

    def attempt(f, s, i):
        twin = i.recording
        if may(s, Action.EDIT_RECORDINGS):
            twin = importing.import_recording(s, minute(7), **UPLOAD | {"patient_code": CODE}).id
            if linked:
                links.link_recordings(s, [i.recording, twin], Clock())
        return call(f, s, i.recording, twin)

    return attempt


def of_patient(f, s, i):
    return f(s, [patients.PatientInfo(i.patient, "", None, None, False)], unnamed=True)


def with_diary(f, s, i):
    night = DiaryNight(CODE, 2, datetime(2025, 3, 3, 2), datetime(2025, 3, 3, 9), numbered=False)
    return f(s, Diary("diary.csv", (night,), ()), diaries.DiaryOptions())


def with_info(f, s, i):
    info = recordings.get_recording(local_of(s), i.other_recording)
    return f(s, info, "segments", checked_only=False)


# Patients and summaries
case(patients.list_patients, "yyyyy", None)
case(patients.get_patient, "yyyy?", None, on("patient"))
case(patients.get_patient, "yyyy?", None, on("code"))
case(
    patients.update_patient,
    "y----",
    "changed patient",
    on("patient", code="P-2", name=None, timezone=None),
)
case(clinician_access.list_clinicians, "y----", None, on("patient"))
case(
    clinician_access.grant_access,
    "y----",
    "gave patient",
    lambda f, s, i: f(s, i.patient, i.accounts["clinician-2"]),
)
case(
    clinician_access.revoke_access,
    "y----",
    "took patient",
    lambda f, s, i: f(s, i.patient, i.accounts["clinician-1"]),
)
case(patients.similar_codes, "yyyyy", None, given(CODE.swapcase()))
case(study_details.visit_names, "yyyyy", None)
case(study_details.group_names, "yyyyy", None)
case(count_patients, "yyyyy", None)
case(patient_overviews, "yyyyy", "viewed patient list")
case(patient_summary, "yyyy?", "viewed summary", on("patient"))
case(with_visits, "yyyy?", None, lambda f, s, i: f(s, patient_summary(s, i.patient)))
case(patient_visits, "yyyy?", None, of_patient)
case(read_study, "yyyyy", "viewed study", given(Selection()))
case(
    read_study,
    "yyyy?",
    "exported summary",
    lambda f, s, i: f(s, Selection((i.code,)), exported=True),
)
case(StudyExport, "yyy--", "exported study", given(Selection(), Extras(notes=True)))
case(StudyExport, "y----", "exported study", given(Selection(), Extras(names=True)))
case(reports.whole_summary, "yyyy?", "exported summary", on("code"))
case(reports.cohort_summaries, "yyyyy", None)
case(flags.add_flag, "yyyy?", "added flag", on("recording", 0, 500, "Look"))
case(flags.list_flags, "yyyyy", None)
case(flags.list_flags, "yyyyy", None, lambda f, s, i: f(s, patient_id=i.other_patient))
case(flags.list_flags, "yyyy?", None, lambda f, s, i: f(s, recording_id=i.recording))
case(flags.resolve_flag, "yyy--", "resolved flag", on("flag"))

# Recordings
case(importing.import_recording, "yyy--", "imported recording", given(minute(7), **UPLOAD))
case(importing.import_recording, "yyy--", "imported recording again", given(minute(1), **UPLOAD))
case(copies.find_copy, "yyy--", None, given(minute(1), CODE))
case(demo.load_demo, "yyy--", "imported recording", small_demo)
case(recordings.list_recordings, "yyyyy", None)
case(recordings.count_recordings, "yyyyy", None)
case(choices.recording_choices, "yyyyy", None)
case(choices.scorable_recordings, "yyyyy", None, given("", 9, simulated=False))
case(choices.patient_codes, "yyyyy", None)
case(choices.has_demo, "yyyyy", None)
case(recordings.get_recording, "yyyy?", None, on("recording"))
case(recordings.update_recording, "yy---", "changed recording", on("recording", **DETAILS))
case(quality_table.quality_table, "yyy--", "viewed quality table")
case(quality_table.dismiss_warnings, "yy---", "dismissed warning", on("recording", []))
case(wear_period.set_wear_period, "yy---", "changed recording", on("recording", WORN))
case(clinic_marks.recording_test, "yyyy?", None, on("recording"))
case(clinic_marks.set_recording_test, "yy---", "imported tiers", on("recording", Protocol("tug")))
case(movement.measure_outdated, "yyyyy", None, given(lambda _: None))
case(recordings.is_last_recording, "yyyy?", None, on("recording"))
case(recordings.delete_recording, "y----", "deleted recording", on("recording"))
case(
    links.link_recordings,
    "yy---",
    "linked recording",
    with_twin(False, lambda f, s, *ids: f(s, ids)),
)
case(
    links.set_offset, "yy---", "changed link", with_twin(True, lambda f, s, _, b: f(s, b, Clock(9)))
)
case(links.choose_sensor, "yy---", "changed link", with_twin(True, lambda f, s, a, _: f(s, a)))
case(
    links.unlink_recording,
    "yy---",
    "unlinked recording",
    with_twin(True, lambda f, s, a, _: f(s, a)),
)
case(offers.worn_together, "yyyyy", None)
case(offers.link_candidates, "yyyy?", None, on("recording"))
case(overview.get_link, "yyyy?", None, on("recording"))
case(overview.linked_channels, "yyyy?", None, on("recording"))
case(
    overview.linked_view,
    "yyyy?",
    "viewed recording",
    lambda f, s, i: f(s, overview.LinkedChannel(i.recording, "other", Clock()), 0, 1000, 100),
)
case(signals.signal_view, "yyyy?", "viewed recording", on("recording", "acc", 0, 1000))
case(signals.StoredSource, "yyyy?", None, on("recording"))
case(movement.ensure_movement, "yyyy?", None, on("recording"))

# Analyses and methods
case(predictions.request_analysis, "yyy--", "asked for analysis", on("other_recording"))
case(predictions.request_other_methods, "yyy--", "asked for analysis", on("other_recording"))
case(control.move_to_front, "yyyy?", None, on("recording"))
case(reanalysis.outdated_recordings, "yyy--", None)
case(reanalysis.missing_methods, "yyy--", None, on("recording"))
case(
    reanalysis.analyse_again,
    "yyy--",
    None,
    refused_with("no model", lambda f, s, i: f(s, [i.recording])),
)
case(control.cancel_job, "yyy--", "cancelled job", on("analysis_job"))
case(predictions.list_methods, "yyy--", None, on("recording"))
case(predictions.prediction_ids, "yyy--", None, on("recording"))
case(predictions.get_prediction, "yyy--", None, on("recording"))
case(predictions.read_prediction, "yyy--", None, on("prediction"))
case(predictions.get_learned_matrices, "yyy--", None, on("recording", "svm"))
case(predictions.list_traced, "yyy--", None, on("recording"))
case(predictions.get_trace, "yyy--", None, on("recording", "svm"))
case(predictions.list_skipped, "yyy--", None, on("recording"))
case(predictions.get_model_use, "yyy--", None, on("recording"))
case(method_comparison.compare_methods, "yyy--", None, lambda f, s, i: f(s, [i.recording]))
case(method_comparison.find_disagreement, "yyy--", None, on("recording"))

# Labels
case(get_annotation, "yyyy?", None, on("recording"))
case(
    get_annotation,
    "yy???",
    None,
    lambda f, s, i: f(s, i.recording, f"draft-{s.local_user_id}"),
)
case(get_checked_share, "yyyy?", None, on("recording"))
case(get_stamp, "yyyy?", None, on("recording"))
case(reference_labels, "yyyy?", None, on("recording"))
case(history.list_history, "yyyy?", None, on("recording"))
case(history.restore, "yyy--", None, on("recording", 0))
case(syncing.read_update, "yyyy?", "viewed labels", on("recording"))
case(syncing.apply_edits, "yyy--", "edited labels", add_note)
case(syncing.set_video_offset, "yyy--", None, lambda f, s, i: f(s, i.recording, key(s, i), 5))
case(review_assist.review_queue, "yyy--", None, on("recording"))
case(review_assist.estimate_basis, "yyy--", None, on("recording"))
case(review_assist.suggest, "yyy--", None, on("recording", 0, 1000))
case(suggestions.find_suggestions, "yyy--", None, on("recording"))
case(suggestions.reject_suggestions, "yyy--", "edited labels", on("recording", list(LYING)))
case(suggestions.forget_rejections, "yyy--", "edited labels", on("recording"))
case(review_assist.snap, "yyy--", None, on("recording", 5000, 1000))
case(label_import.preview_import, "yyy--", None, on("recording", LYING))
case(diaries.preview_diary, "yyy--", None, with_diary)
case(diaries.import_diary, "yyy--", "imported tiers", with_diary)
case(diaries.remove_diary, "yyy--", None, on("patient"))
case(label_import.import_labels, "yyy--", "imported labels", on("recording", LYING))
case(exporting.export_labels, "yyy--", "exported labels", on("recording"))
case(exporting.export_view, "yyy--", "exported labels", with_info)

# Working together
case(tasks.my_work, "yyy--", None)
case(people.work_status, "yyyy?", None, on("recording"))
case(people.labellers, "yy---", None)
case(
    assignments.assign,
    "yy---",
    "assigned recording",
    lambda f, s, i: f(s, [i.other_recording], [i.annotator]),
)
case(
    assignments.unassign,
    "yy---",
    "withdrew assignment",
    lambda f, s, i: f(s, i.recording, i.annotator),
)
case(submissions.submit, "yyy--", "submitted labels", on("recording"))
case(submissions.approve, "yy---", "approved labels", on("submission"))
case(submissions.approve_own, "yy---", "approved labels", on("recording"))
case(submissions.preview_approval, "yy---", None, on("submission"))
case(submissions.preview_own_approval, "yy---", None, on("recording"))
case(submissions.withdraw_approval, "yy---", "withdrew approval", after_approval)
case(submissions.return_submission, "yy---", "returned labels", on("submission", "Look again"))
case(
    get_annotation,
    "yy???",
    None,
    lambda f, s, i: f(s, i.recording, f"submission-{i.submission}"),
)
case(adjudication.compare_annotators, "yy---", "compared annotators", of_two)
case(adjudication.combine, "yy---", "combined labels", of_two)
case(adjudication.get_settlement, "yy---", "compared annotators", of_two)
case(adjudication.get_settling, "yy---", None, on("recording"))
case(adjudication.stop_settling, "yy---", "stopped settling", on("recording"))
case(handover.count_local_work, "y----", None)
case(handover.hand_over, "y----", "handed over labels", on("annotator"))

# What everyone shares
case(catalogue.list_labels, "yyyyy", None)
case(catalogue.get_label_set, "yyyyy", None)
case(catalogue.add_label, "yyy--", "added label", given("rowing", "dynamic", "#112233"))
case(removal.remove_label, "yy---", "removed label", given("typo"))
case(removal.label_usage, "yy---", None, given("typo"))
case(renaming.rename_label, "yy---", "renamed label", given("typo", "pacing"))
case(renaming.merge_labels, "yy---", "merged labels", given("typo", "walking"))
case(tier_catalogue.get_tier_set, "yyyyy", None)
case(tier_catalogue.tier_name, "yyyyy", None, given("Night"))
case(tier_catalogue.add_tier, "yyy--", "added tier", given("shoes", ["boots"]))
case(tier_catalogue.add_tier_labels, "yyy--", "changed tier", given("tier-1", ["frame"]))
case(tier_catalogue.change_tier, "yy---", "changed tier", given("tier-1", "aid", {}))
case(tier_catalogue.remove_tier, "yy---", "removed tier", given("tier-1"))
case(catalogue.list_added, "yyyyy", None)
case(catalogue.set_kind, "yy---", "changed label", given("typo", "static"))
case(catalogue.set_counts_as, "yy---", "changed label", given("typo", "upright"))
case(catalogue.recolour, "yy---", "changed colours", given("lying", "#112233"))
case(catalogue.reset_colours, "yy---", "changed colours")
case(definitions.get_definitions, "yyyyy", None)
case(definitions.set_definitions, "yy---", "changed definitions", given({"valid_day_h": 8}))
case(definitions.reset_definitions, "yy---", "reset definitions")
NO_SUCH_FILE = UploadFile(999, "a.csv", 1, 0, 0, 0, datetime(2025, 1, 1), Path("absent"), None)
for function, arguments in {
    transfers.get_file: (999,),
    transfers.admit_piece: (999, 0, 1),
    transfers.add_piece: (999, 0, b"a"),
    transfers.add_end: (999, b"a"),
    waiting.ask_to_preview: (Group((NO_SUCH_FILE,)), [PRESET]),
    waiting.ask_to_store: (Group((NO_SUCH_FILE,)), StoreRequest(())),
}.items():
    case(function, "yyy--", None, refused_with("no longer has", given(*arguments)))
case(transfers.begin_files, "yyy--", "began upload", given([transfers.NewFile("a.csv", 9, 0)]))
case(transfers.add_whole_file, "yyy--", "began upload", given("labels.csv", b"0,1,lying"))
case(transfers.resumable_files, "yyy--", None)
case(transfers.remove_files, "yyy--", None, given([999]))
case(waiting.list_waiting, "yyy--", None)
case(waiting.count_held, "yyy--", None)
case(waiting.get_request, "yyy--", None, given(999))
case(waiting.cancel_upload, "yyy--", None, given(999))
case(waiting.take_results, "yyy--", None)
case(copies.get_copy, "yyy--", None, on("recording", None))
case(presets.list_presets, "yyy--", None)
case(presets.get_preset, "yyy--", None, given("stored"))
case(presets.save_preset, "yyy--", "saved preset", given("new", PRESET))
case(presets.save_preset, "yy---", "saved preset", given("stored", PRESET))
case(presets.delete_preset, "yy---", "deleted preset", given("stored"))

# Models
case(list_models, "yyy--", None)
case(get_model, "yyy--", None, on("model"))
case(model_choice.own_model, "yyy--", None, on("model"))
case(model_choice.model_for, "yyy--", None, lambda f, s, i: f("other", s))
case(model_choice.require_model, "yyy--", None, lambda f, s, i: f("waist", s))
case(use_model, "yy---", "chose model", on("model", reanalyse=False))
case(stop_using, "yy---", "stopped using model", on("model"))
case(delete_model, "yy---", "deleted model", on("model"))
case(export_model, "yy---", "exported model", on("model"))
case(compare_with_current, "yy---", None, on("model"))
case(import_model, "yy---", None, refused_with("model", given(b"none")))
case(import_dataset, "yy---", None, refused_with("cannot be read", given(Path("none.zip"))))
case(training_candidates, "yy---", None, given("other"))
case(check_training, "yy---", None, lambda f, s, i: f(s, [i.recording]))
case(
    start_training,
    "yy---",
    "used for training",
    lambda f, s, i: f(s, [i.recording, i.other_recording], name="new"),
)
case(start_adaptation, "yy---", None, refused_with("No real waist", on("code", "waist")))
case(list_model_jobs, "yy---", None)
case(get_model_job, "yy---", None, on("training_job"))
case(resume_model_job, "yy---", "resumed job", on("failed_job"))
case(control.cancel_job, "yy---", "cancelled job", on("training_job"))

# Running the studio
case(audit_log.list_audit, "y----", None, given(ALL))
case(audit_log.count_audit, "y----", None, given(ALL))
case(audit_log.audit_choices, "y----", None)
case(audit_log.audit_csv, "y----", "exported audit", given(ALL))
case(administration.own_account, "yyyyy", None)
case(administration.list_accounts, "y----", None)
case(
    administration.add_account,
    "y----",
    "added account",
    given("annotator-3", "annotator", "only for the tests"),
)
case(administration.set_role, "y----", "changed role", given("annotator-2", "reviewer"))
case(administration.set_disabled, "y----", "disabled account", given("annotator-2", True))
case(
    administration.reset_password,
    "y----",
    "reset password",
    given("annotator-2", "only for the tests"),
)
case(administration.revoke_sign_ins, "y----", "revoked sign-ins", given("annotator-2"))
case(backups.back_up, "y----", backups.BACKED_UP, back_up)
case(checking.check_studio, "y----", None)
case(erasure.plan_erasure, "y----", None, on("patient"))
case(erasure.erase_patient, "y----", erasure.ERASED, on("patient"))
case(erasure.compact, "y----", None)

#: What takes a Studio and is no use case, by module or by function.
EXEMPT = {
    "The audit itself": ("core.audit",),
    "They come before anyone is known, or concern one's own sign-in": (
        "accounts.sign_ins",
        "accounts.throttle",
    ),
    "Workers and the command line, which act as the local user": (
        "maintenance.rescue_contents",
        "batch_import.entries",
        "batch_import.file_import",
        "jobs.lease",
        "uploads.cleanup",
        "jobs.runner",
        "samples.signals.analysis_source",
        "samples.signals.reusing_samples",
        "samples.movement.queue_outdated",
        "jobs.control.finish_job",
        "jobs.control.finish_analyses",
        "jobs.control.finish_combining",
        "core.caches",
    ),
    "Steps of the use cases above": (
        "samples.staging",
        "uploads.parts",
        "uploads.previews",
        "analysis.model_choice.shown_model",
        "web.editor.messages",
        "web.editor.first_page",
        "samples.intensity.shown_by_level",
        "annotation.label_import.preview_names",
    ),
}
