import tempfile

import pytest

import mincast
from mincast.experiments.study import certificates
from tests.experiments.studies import SMALL, run_text, skip_processes, study_file

CERTIFIED = SMALL + "[exact]\ncertificate = true\n"


def test_each_optimum_has_a_certificate_that_the_report_counts(tmp_path):
    runs = mincast.run_study(study_file(tmp_path, CERTIFIED), tmp_path / "out", jobs=1)
    exact = runs[runs["algorithm"] == "exact"]
    assert len(exact) == 4
    for run in exact.itertuples():
        instance = mincast.generate("uniform", run.nodes, seed=run.seed)
        proof = mincast.check(instance, tmp_path / "out" / run.certificate)
        assert (proof.optimal, proof.cost) == (True, pytest.approx(run.cost))
    for page in ("report.html", "tables.md", "tables.tex"):
        assert "checked for 4 of 4 optima" in (tmp_path / "out" / page).read_text()


def test_a_run_whose_certificate_proves_too_little_is_a_failure(tmp_path, monkeypatch):
    skip_processes(monkeypatch)
    monkeypatch.setattr(certificates, "check", lambda *_: mincast.Proof(True, False, 1.0, 0.0))
    assert run_text(tmp_path, CERTIFIED).failed == 4
    assert not (tmp_path / "out" / "certificates").exists()


@pytest.mark.parametrize("full", ["the temporary folder", "the study's folder"])
def test_a_run_is_kept_when_its_certificate_cannot_be_written(full, tmp_path, monkeypatch):
    skip_processes(monkeypatch)
    blocked = tmp_path / "out" / "certificates"
    blocked.parent.mkdir()
    blocked.touch()

    def block(_):
        if full == "the temporary folder":
            monkeypatch.setattr(tempfile, "tempdir", str(blocked))

    with pytest.warns(mincast.InputWarning) as warned:
        assert run_text(tmp_path, CERTIFIED, on_progress=block).failed == 0
    exact = mincast.read_study(tmp_path / "out").query("algorithm == 'exact'")
    assert exact["status"].tolist() == ["optimal"] * 4
    assert exact["certificate"].isna().all()
    for message in (*exact["message"], str(warned[-1].message)):
        assert f"without its certificate: {blocked}: cannot" in message


def test_a_solver_that_cannot_certify_stops_the_study_before_its_first_run(tmp_path):
    with pytest.raises(mincast.InputError, match="cannot write a certificate"):
        run_text(tmp_path, CERTIFIED + 'backend = "pyomo"')
