"""Every policy under uncertainty. Set WATTROUTE_SEEDS for a deeper search."""

import os

import pytest

import wattroute as wr
from tests.builders import line_of
from tests.methods.random_scenarios import random_uncertainty
from tests.methods.test_every_policy import assert_audit_agrees, quick_run
from wattroute.methods.registry import BUILT_IN
from wattroute.methods.suitability import SUITS_ALL

SEEDS = int(os.environ.get("WATTROUTE_SEEDS", 15))


@pytest.mark.parametrize("policy", [name for name in BUILT_IN if name != "renewable"])
def test_no_policy_strands_a_vehicle_and_each_passes_the_audit(policy):
    ran = 0
    for seed in range(SEEDS * (3 if policy in SUITS_ALL else 1)):
        scenario = random_uncertainty(seed)
        try:
            run = quick_run(scenario, policy)
        except wr.UnsuitableError:
            assert policy not in SUITS_ALL
            continue
        ran += 1
        assert_audit_agrees(seed, run)
        assert run.summary.coverage <= run.summary.coverage_bound + 1e-9, f"seed {seed}"
    assert ran >= SEEDS // 15


def test_a_renewable_cycle_is_refused():
    with pytest.raises(wr.UnsuitableError, match=r"cannot allow for \[uncertainty\]"):
        wr.simulate(line_of([10], 9000, uncertainty={"power": "1%"}), "renewable")
