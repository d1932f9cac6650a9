import pytest

from mincast.models.branch_and_cut.proof import recorder


def test_a_certificate_is_checked_with_the_flags_or_the_result_of_its_solve(cli):
    solved = cli("solve", "chain.csv", "--kappa", 3, "--certificate", "p", "-o", "result.json")
    assert (solved.status, "Wrote p" in solved.err) == (0, True)
    for flags in (("--kappa", 3), ("--options-from", "result.json")):
        checked = cli("check", "chain.csv", "p", "--json", *flags)
        assert checked.status == 0
        assert [checked.json[x] for x in ("valid", "optimal", "cost", "lower_bound")] == [
            1,
            1,
            9,
            9,
        ]
    assert "the broadcast is optimal" in cli("check", "chain.csv", "p", "--kappa", 3).out
    wrong = cli("check", "chain.csv", "p")
    assert (wrong.status, "another instance" in wrong.out) == (1, True)


def test_that_there_is_no_broadcast_is_certified_too(cli):
    assert cli("solve", "chain.csv", "--max-power", 2, "--certificate", "p").status == 1
    checked = cli("check", "chain.csv", "p", "--max-power", 2, "--json")
    assert (checked.status, checked.json["infeasible"], checked.json["cost"]) == (0, True, None)
    assert cli("check", "chain.csv", "p").status == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("check", "chain.csv", "absent"), "cannot read"),
        (("check", "chain.csv", "chain.csv"), "not a certificate"),
        (("check", "chain.csv", "."), "cannot read"),
        (("solve", "chain.csv", "--certificate", "chain.csv"), "an input file"),
        (("solve", "chain.csv", "--checkpoint", "a.json", "-o", "a.json"), "two outputs"),
        (("solve", "chain.csv", "--certificate", "p", "--best-source"), "cannot be given"),
        (("solve", "chain.csv", "--certificate", "p", "--solver", "scip"), "cannot write a cert"),
    ],
)
def test_bad_input_is_one_line(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err.splitlines()[-1]


def test_the_result_is_delivered_when_the_certificate_cannot_be_written(cli, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(recorder, "write_certificate", fail)
    outcome = cli("solve", "chain.csv", "--certificate", "p", "--json")
    assert (outcome.status, outcome.json["cost"]) == (2, 5)
    assert "no space left" in outcome.err
    assert "Wrote" not in outcome.err
