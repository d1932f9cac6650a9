from benchmarks import ablation
from benchmarks.exact_sets import SETS
from mincast.models.branch_and_cut.defaults import NAMES


def test_every_plugin_has_sets_to_be_measured_on():
    assert set(ablation.SETTINGS) == set(NAMES)
    assert all(set(setting.sets) <= set(SETS) for setting in ablation.SETTINGS.values())
