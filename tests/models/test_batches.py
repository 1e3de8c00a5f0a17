from pregcore import InputError
from pregcore.models.batches import in_batches


def test_each_run_is_in_one_batch_and_each_error_is_of_one_run():
    def work(some):
        if refused := {7, 8, 20} & set(range(some.start, some.stop)):
            raise InputError(f"Run {max(refused)}")
        return list(range(some.start, some.stop))

    found = list(in_batches(range(3, 30), 10, work))
    assert [run for runs, _ in found for run in runs] == list(range(3, 30))
    assert max(len(runs) for runs, _ in found) <= 10
    errors = [(list(runs), str(made)) for runs, made in found if made != list(runs)]
    assert errors == [([7], "Run 7"), ([8], "Run 8"), ([20], "Run 20")]


def test_no_runs_need_no_work():
    assert list(in_batches(range(5, 5), 10, lambda some: 1 / 0)) == []
