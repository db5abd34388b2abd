import pytest

import wattroute as wr
from tests.studies.fields import write_study


def test_a_sweeps_curve_is_the_mean_over_seeds_and_the_other_keys(tmp_path):
    study = write_study(tmp_path, '[vary]\nfleet.speed = ["1 m/s", "2 m/s"]\nfleet.vehicles = [1, 2]')
    sweep = wr.sweep(study, tmp_path / "out", jobs=1)
    axes = sweep.figure("charges").axes[0]
    assert axes.get_xlabel().startswith("fleet.speed (m/s)")
    edf = [row for row in sweep.rows() if row["policy"] == "edf"]
    means = [sum(r["charges"] for r in edf if r["fleet.speed"] == v) / 4 for v in ("1 m/s", "2 m/s")]
    assert axes.lines[0].get_ydata() == pytest.approx(means)
