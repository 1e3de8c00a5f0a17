"""Runs keep NumPy's linear algebra on one thread, and leave the user's own setting as it was."""

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from pregcore import ClosedCohort, InputError, across_years
from pregcore.engine.threads import one_blas_thread


def threads():
    """Of NumPy's own library, where SciPy has brought another."""
    return min(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")


@pytest.fixture(autouse=True)
def two_threads():
    if not any(each["user_api"] == "blas" for each in threadpool_info()):
        pytest.skip("this BLAS has no setting for its threads")
    with threadpool_limits(2, "blas"):
        yield


@pytest.mark.parametrize(
    "work",
    [
        ClosedCohort(size=100).run,
        lambda progress: ClosedCohort(size=100).run_seeds([1], progress),
        lambda progress: across_years(ClosedCohort(), [2021], progress),
    ],
)
def test_a_run_uses_one_thread_and_gives_the_others_back(work):
    seen = set()
    work(lambda _: seen.add(threads()))
    assert (seen, threads()) == ({1}, 2)


def test_a_refused_run_gives_them_back_too():
    with pytest.raises(InputError):
        ClosedCohort(draws=1).run()
    assert threads() == 2


def test_the_limit_lasts_until_the_last_of_two_overlapping_runs_ends():
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__(), second.__enter__()
    first.__exit__(None, None, None)
    between = threads()
    second.__exit__(None, None, None)
    assert (between, threads()) == (1, 2)
