import numpy as np

from har_engine.datasets import motionsense


def test_splicing_keeps_every_sample_under_its_label(trials):
    people = motionsense.spliced(trials, seed=0)

    assert [each.subject for each in people] == ["motionsense-01", "motionsense-02"]
    acc = people[0].source.streams["acc"]
    assert len(people[0].source.coverage["acc"].runs_s) == 1
    codes = people[0].reference.codes_at(acc.time_s * 1000 + 10, motionsense.LABELS)
    for code, label in enumerate(motionsense.LABELS):
        own = [t for t in trials if (t.subject, *t.reference.labels) == (people[0].subject, label)]
        expected = np.concatenate([trial.source.streams["acc"].values for trial in own])
        np.testing.assert_array_equal(np.sort(acc.values[codes == code], 0), np.sort(expected, 0))


def test_the_seed_sets_the_order_of_trials(trials):
    first, again, other = (motionsense.spliced(trials, seed)[0].reference for seed in (0, 0, 1))

    assert first == again
    assert first != other
