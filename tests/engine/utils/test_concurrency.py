"""The limit on BLAS threads holds during an analysis, and no longer."""

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from har_engine.models.starter import starter_model
from har_engine.pipeline import analyse
from har_engine.simulation import simulate
from har_engine.utils.concurrency import single_blas_thread


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def callers_own_limit():
    with threadpool_limits(3, "blas"):
        if not blas_threads():
            pytest.skip("this NumPy has no BLAS whose threads can be set")
        yield


def test_an_analysis_runs_on_one_thread_and_restores_the_callers_limit():
    recording, model, during = simulate([("walking", 20)]), starter_model("waist"), set()
    list(analyse(recording, model, ["context"], lambda _: during.update(blas_threads())))
    assert (during, blas_threads()) == ({1}, {3})

    with pytest.raises(ZeroDivisionError):
        list(analyse(recording, model, ["context"], lambda _: 1 / 0))
    assert blas_threads() == {3}


def test_of_two_overlapping_analyses_the_last_to_end_restores_the_limit():
    first, second = single_blas_thread(), single_blas_thread()
    first.__enter__()
    with second:
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
    assert blas_threads() == {3}
