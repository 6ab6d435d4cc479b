import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from sqlalchemy import select

from db.models import CheckpointRow
from har_engine.errors import InputError
from har_engine.models.model import Model
from har_engine.models.serialization import unzip_files, zip_files
from har_engine.models.starter import is_starter_based
from har_engine.recording import Recording
from har_engine.segments import Track
from har_engine.simulation import simulate
from har_studio.core.studio import open_studio
from har_studio.services.analysis.model_choice import model_for
from har_studio.services.analysis.predictions import (
    get_learned_matrices,
    get_model_use,
    get_prediction,
)
from har_studio.services.annotation.assist.review_assist import review_queue, suggest
from har_studio.services.annotation.labelling import get_annotation, reference_labels
from har_studio.services.jobs.control import cancel_job, finish_job
from har_studio.services.labels.catalogue import add_label, get_label_set, list_labels
from har_studio.services.labels.renaming import merge_labels, rename_label
from har_studio.services.maintenance.checking import check_studio
from har_studio.services.models.catalogue import delete_model, get_model, list_models, use_model
from har_studio.services.models.datasets import import_dataset
from har_studio.services.models.exchange import export_model, import_model
from har_studio.services.models.job_status import get_model_job, list_model_jobs, resume_model_job
from har_studio.services.models.method_comparison import compare_methods, find_disagreement
from har_studio.services.models.model_comparison import compare_with_current
from har_studio.services.models.predicting import judged_track
from har_studio.services.models.training_requests import (
    start_adaptation,
    start_training,
    training_candidates,
)
from har_studio.services.recordings.recordings import delete_recording, get_recording
from tests.support.browser.harness import write_csv
from tests.support.labelling import relabel

# Training is slow, so one case alone runs on both.


@pytest.fixture
def labelled(store):
    """Stores simulated signal as a real person's, since training refuses what is marked so."""

    def labelled(number, placement="ankle", walking="walking", code=None):
        made = simulate([("walking", 20), ("sitting", 20)], number, gyro=False)
        labels = Track.of(
            span._replace(label=span.label.replace("walking", walking), origin="imported")
            for span in made.labels
        )
        details = {"patient_code": code or f"P{number}", "placement": placement}
        return store(Recording(made.streams), labels=labels, **details).id

    return labelled


@pytest.fixture
def train(studio):
    def train(ids, name="Ward", recognizers=("tree",)):
        job_id = start_training(studio, ids, name=name, recognizers=recognizers)
        return made_by(studio, job_id)

    return train


def made_by(studio, job_id):
    finish_job(studio, job_id)
    job = get_model_job(studio, job_id)
    assert (job.state, job.message) == ("done", "")
    return job.model_id


def in_use(studio, placement):
    return [m.id for m in list_models(studio) if m.in_use and m.placement == placement]


def test_a_placement_without_a_starter_gets_a_model_once_chosen(studio, labelled, train, finish):
    add_label(studio, "pacing", "dynamic", "#112233")
    ids = [labelled(number, walking="pacing") for number in (1, 2)]
    assert "Models page" in get_recording(studio, ids[0]).message
    found = training_candidates(studio, "ankle")
    assert [(c.patient_code, c.labelled_ms) for c in found] == [("P1", 40_000), ("P2", 40_000)]
    model_id = train(ids)
    card = get_model(studio, model_id).card
    assert not is_starter_based(card)
    assert (card.subjects, card.kinds, card.terms) == (("P1", "P2"), {"pacing": "dynamic"}, "")
    assert model_for("ankle", studio) is None
    assert compare_with_current(studio, model_id).current is None

    assert use_model(studio, model_id, reanalyse=False) == 2
    assert finish(ids[0]).status == "ready"
    assert get_prediction(studio, ids[0]).codes_at(np.array([10_000]), ["pacing"]) == 0
    assert get_model_use(studio, ids[0]).seen_person
    assert get_recording(studio, labelled(3)).status == "queued"


def test_switching_and_going_back_never_change_a_persons_work(studio, labelled, train, finish):
    ids = [labelled(1), labelled(2)]
    first = train(ids[:1])
    assert compare_with_current(studio, first) is None
    use_model(studio, first, reanalyse=True)
    finish(ids[0])
    relabel(studio, ids[0], 0, 5000, "running")
    work = get_annotation(studio, ids[0])

    second = train(ids, "Ward again")
    compared = compare_with_current(studio, second)
    assert (compared.current_name, compared.labelled_s) == ("Ward", 80)
    assert compared.current["labelled_s"] == 80
    seen = [(each.patient_code, each.current_had_seen) for each in compared.people]
    assert seen == [("P1", True), ("P2", False)]
    assert compared.people[0].current["accuracy"] <= 35 / 40  # It knows no running.

    assert use_model(studio, second, reanalyse=False) == 0
    assert use_model(studio, second, reanalyse=True) == 2
    finish(ids[0])
    assert get_model_use(studio, ids[0]).card.name == "Ward again"
    assert (in_use(studio, "ankle"), get_model(studio, second).version) == ([second], 2)
    with pytest.raises(InputError, match="in use"):
        delete_model(studio, second)
    use_model(studio, first, reanalyse=False)
    delete_model(studio, second)
    assert in_use(studio, "ankle") == [first]
    assert get_prediction(studio, ids[0]) is not None
    now = get_annotation(studio, ids[0])
    assert (now.track, now.revision) == (work.track, work.revision)
    assert now.base == get_prediction(studio, ids[0])


def test_a_cancelled_job_resumes_from_its_checkpoints_and_labels(studio, labelled, count, command):
    ids = [labelled(1), labelled(2)]
    job_id = start_training(studio, ids, name="Ward", recognizers=("tree", "elm"))
    relabel(studio, ids[0], 0, 15_000, "running")
    finish_job(studio, job_id, lambda share: share >= 0.45 and cancel_job(studio, job_id))
    assert list_model_jobs(studio)[0].state == "cancelled"
    assert count("own_models") == 0
    with studio.writing() as session:  # A mark that fitting again would not leave.
        kept = session.scalars(select(CheckpointRow).filter_by(key="elm for acc")).one()
        head, _, data = kept.data.partition(b"\n")
        piece = Model.from_bytes(data)
        marked = replace(piece, card=replace(piece.card, caveats=("Kept.",)))
        kept.data = head + b"\n" + marked.to_bytes()
    card = get_model(studio, int(command("models", "resume").out)).card
    assert "No training is unfinished" in command("models", "resume", code=2).err
    assert (card.caveats, card.labels) == (("Kept.",), ("sitting", "walking"))
    assert count("checkpoints") == 0


@pytest.mark.parametrize("merged", [False, True])
def test_a_job_resumed_after_a_label_got_another_name_fits_it_again(studio, labelled, merged):
    add_label(studio, "pacing", "dynamic", "#112233")
    ids = [labelled(number, walking="pacing") for number in (1, 2)]
    job_id = start_training(studio, ids, name="Ward", recognizers=("tree", "elm"))
    finish_job(studio, job_id, lambda share: share >= 0.45 and cancel_job(studio, job_id))
    with studio.reading() as session:
        assert session.get(CheckpointRow, (job_id, "elm for acc"))

    new_name = "walking" if merged else "strolling"
    (merge_labels if merged else rename_label)(studio, "pacing", new_name)
    resume_model_job(studio, job_id)
    # The file itself, because a stored card is read under the current names in any case.
    model = Model.from_bytes(export_model(studio, made_by(studio, job_id))[1])
    assert model.card.labels == ("sitting", new_name)
    assert model.card.kinds == ({} if merged else {"strolling": "dynamic"})
    made = simulate([("walking", 20), ("sitting", 20)], 3, gyro=False)
    for method in ("elm", "tree"):
        track, _ = judged_track(made, model, method, warn=lambda _: None)
        assert track.codes_at(np.array([10_000, 30_000]), [new_name, "sitting"]).tolist() == [0, 1]


def test_what_cannot_be_trained_on_is_refused(studio, labelled, store, count):
    simulated = store(patient_code="SIMULATED", simulated=True).id
    relabel(studio, simulated, 0, 9000, "walking")
    assert training_candidates(studio, "waist") == []
    wrist, other = labelled(1), labelled(2, "other")
    for ids, words in (([simulated], "simulated"), ([wrist, other], "placements"), ([], "no ref")):
        with pytest.raises(InputError, match=words):
            start_training(studio, ids, name="Ward")
    assert list_model_jobs(studio) == []
    job_id = start_training(studio, [wrist], name="Ward")
    delete_recording(studio, wrist)
    finish_job(studio, job_id)
    assert "was deleted" in get_model_job(studio, job_id).message
    assert count("own_models") == 0


@pytest.mark.methods("context+hmm-w")
def test_a_model_gives_its_labels_under_their_new_names(
    studio, labelled, train, finish, command, tmp_path
):
    add_label(studio, "pacing", "dynamic", "#112233")
    first, second = (labelled(number, walking="pacing") for number in (1, 2))
    queued = start_training(studio, [first, second], name="Queued", recognizers=["tree"])
    old = train([first], recognizers=["context"])
    use_model(studio, old, reanalyse=True)
    finish(first)
    before = get_prediction(studio, first)
    assert "pacing" in {item.label for item in review_queue(studio, first)}
    assert "pacing" in find_disagreement(studio, first).track.labels

    rename_label(studio, "pacing", "strolling")
    finish(second)
    assert get_prediction(studio, first) == before.renamed({"pacing": "strolling"})
    assert {span.label for span in get_prediction(studio, second)} == {"strolling", "sitting"}
    assert "strolling" in {item.label for item in review_queue(studio, first)}
    assert "strolling" in find_disagreement(studio, first).track.labels
    assert "strolling" in get_learned_matrices(studio, first, "context")[0].labels
    assert min(each.accuracy for each in compare_methods(studio, [first]).scores.values()) > 0.9
    new = made_by(studio, queued)
    assert compare_with_current(studio, new).current["accuracy"] > 0.9
    assert import_model(studio, export_model(studio, old)[1]) == old
    assert {get_model(studio, each).card.labels for each in (old, new)} == {
        ("sitting", "strolling")
    }
    assert [label.name for label in get_label_set(studio).own] == ["strolling"]
    relabel(studio, second, 20_000, 40_000, "unknown")
    made_by(studio, start_adaptation(studio, "P2", "ankle"))
    file = write_csv(tmp_path / "walk.csv", simulate([("walking", 20)]))
    assert ",strolling," in command("predict", file, "--placement", "ankle").out

    merge_labels(studio, "strolling", "sitting")
    assert {span.label for span in get_prediction(studio, first)} == {"sitting"}
    assert {item.label for item in review_queue(studio, first)} == {"sitting"}
    assert len(suggest(studio, first, 0, 1000)) == 0
    matrix = get_learned_matrices(studio, first, "context")[0]
    assert matrix.labels == ("sitting", "sitting (was pacing)")
    assert check_studio(studio) == []


def test_a_model_moves_to_another_database_with_its_labels(studio, labelled, train, tmp_path):
    add_label(studio, "pacing", "dynamic", "#112233")
    model_id = train([labelled(1, walking="pacing")], "../Ward: A")
    name, data = export_model(studio, model_id)
    assert name == "_Ward_ A v1.harmodel"
    assert import_model(studio, data) == model_id

    other = open_studio(f"sqlite:///{tmp_path}/other.sqlite")
    files = unzip_files(data)
    card = json.loads(files["card.json"])
    with pytest.raises(InputError, match=r"Choose the \.harmodel file"):
        import_model(other, b"time,ax,ay,az")
    for bad in (
        data[: len(data) // 2],
        zip_files({"card.json": files["card.json"]}),
        zip_files({**files, "acc/tree.npz": files["acc/tree.confusion.npz"]}),
        zip_files({**files, "card.json": json.dumps({**card, "labels": ["sitting"]}).encode()}),
        zip_files({**files, "card.json": json.dumps({**card, "placement": "ear"}).encode()}),
    ):
        with pytest.raises(InputError, match="HAR Studio model"):
            import_model(other, bad)
    assert all(info.starter for info in list_models(other))
    imported = import_model(other, data)
    assert not get_model(other, imported).in_use
    assert {label.name: label.kind for label in list_labels(other)}["pacing"] == "dynamic"
    assert export_model(other, imported)[1] == data
    other.database.engine.dispose()


@pytest.mark.both_databases
def test_an_adapted_model_reads_one_patient_and_goes_with_them(studio, labelled, count):
    own, other = labelled(1, "waist"), labelled(2, "waist")
    (starter,) = in_use(studio, "waist")
    with pytest.raises(InputError, match="reference labels"):
        start_adaptation(studio, "P9", "waist")
    adapted = made_by(studio, start_adaptation(studio, "P1", "waist"))
    info = get_model(studio, adapted)
    assert (info.name, info.patient_code, info.in_use) == ("Adapted to P1", "P1", False)
    assert "commercial" in info.card.terms
    assert "hapt" in [each.name for each in info.card.data_sets]
    assert is_starter_based(info.card)
    assert use_model(studio, adapted, reanalyse=True) == 1
    assert in_use(studio, "waist") == [adapted, starter]
    names = [model_for("waist", studio, patient).card.name for patient in (1, 2, None)]
    assert names == ["Adapted to a patient", "Waist starter", "Waist starter"]
    assert use_model(studio, starter, reanalyse=True) == 1
    assert get_model(studio, adapted).in_use
    delete_recording(studio, own)
    assert count("own_models") == 1
    assert get_recording(studio, other).status == "queued"


def part_of(archive, wanted, target):
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(target, "w") as copy:
        for name in source.namelist():
            if name.endswith("/labels.txt"):
                rows = source.read(name).splitlines(keepends=True)
                copy.writestr(name, b"".join(row for row in rows if row.split()[1] == b"1"))
            elif wanted in name:
                copy.writestr(name, source.read(name))
    return target


def test_hapt_is_imported_once_and_passes_on_its_terms(studio, data_dir, tmp_path, train):
    path = part_of(data_dir / "hapt.zip", "user01", tmp_path / "download.zip")
    shares = []
    ids = import_dataset(studio, path, shares.append)
    assert (len(ids), shares[-1], shares) == (2, 1, sorted(shares))
    assert import_dataset(studio, path) == ids
    found = training_candidates(studio, "waist")
    assert [(each.patient_code, len(each.labels)) for each in found] == [("hapt-01", 12)] * 2
    card = get_model(studio, train(ids[:1])).card
    assert "prohibit commercial use" in card.terms
    assert [(each.name, each.people) for each in card.data_sets] == [("hapt", 1)]


def test_motionsense_becomes_a_recording_a_person(studio, data_dir, tmp_path):
    path = part_of(data_dir / "motionsense.zip", "/sub_1.csv", tmp_path / "download.zip")
    (only,) = import_dataset(studio, path)
    info, labels = get_recording(studio, only), reference_labels(studio, only)
    assert (info.patient_code, info.placement, len(labels)) == ("motionsense-01", "pocket", 15)
    assert set(labels.start_ms[1:] - labels.end_ms[:-1]) == {2000}


def test_other_files_are_no_data_set(studio, tmp_path, count):
    (tmp_path / "other.zip").write_bytes(zip_files({"walk.csv": b"time,ax,ay,az"}))
    (tmp_path / "part.zip").write_bytes(zip_files({"RawData/acc_exp01_user01.txt": b"1 2 3"}))
    (tmp_path / "text.zip").write_text("text")
    for name in ("other.zip", "part.zip", "text.zip", "missing.zip"):
        with pytest.raises(InputError, match="as published"):
            import_dataset(studio, tmp_path / name)
    assert count("recordings") == 0


def test_an_id_that_names_no_model_job_is_refused(studio, store):
    analysis = get_recording(studio, store().id).job_id
    for job_id in (analysis, analysis + 1, 0, 2**70):
        with pytest.raises(InputError, match=f"no training or adaptation job {job_id}"):
            get_model_job(studio, job_id)


def test_jobs_and_refusals_word_the_placement(studio, labelled):
    ids = [labelled(1, "lower_back"), labelled(2)]
    with pytest.raises(InputError, match="placements: ankle, lower back"):
        start_training(studio, ids, name="Ward", recognizers=["tree"])
    start_training(studio, ids[:1], name="Ward", recognizers=["tree"])
    assert list_model_jobs(studio)[0].title == "Ward (lower back)"
