import pytest

import mincast


def test_tasks_that_are_cut_for_many_workers_still_reach_the_real_one():
    pytest.importorskip("distributed")
    from benchmarks import cluster

    instance = mincast.generate("uniform", 80, seed=3)  # its tree has about 100 search nodes
    run = cluster._solve(instance, workers=1, as_if=64)
    assert run.result.status == "optimal"
    assert len(run.tasks) > 1
    assert run.replayed(64) <= run.replayed(1)
