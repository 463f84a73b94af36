"""`etalon fit` on recordings from a generator that shares no code with it. The full table is a benchmark."""
import pytest

from support import fit_trials
from support.fit_trials import run_trial
from support.programs import SANITIZED


either_bench = pytest.mark.parametrize("reference", [True, False], ids=["reference", "no reference"])


@pytest.mark.parametrize("seed", range(2 if SANITIZED else 20))
def test_two_cavities_are_within_ten_micrometres(seed):
    trial = run_trial("two", seed, reference=True)
    assert trial.reliable and trial.error < 10e-6


@either_bench
@pytest.mark.parametrize("design", ["three", "four"])
@pytest.mark.parametrize("seed", range(1 if SANITIZED else 2))
def test_more_cavities_are_within_bounds(design, seed, reference):
    trial = run_trial(design, seed, reference)
    assert trial.right and max(trial.deviations) < 5


@pytest.mark.skipif(SANITIZED, reason="the search is too slow there")
def test_a_sparse_trace_is_not_taken_for_the_same_cavities_in_another_order():
    # Its 35 peaks hardly depend on the first cavity, and the search ends in a false minimum.
    trial = run_trial("four", 5067, True)
    assert trial.reason_code == "too_few_resonances"


@pytest.mark.parametrize("trouble", [fit_trials.drift, fit_trials.hum])
def test_drift_and_hum_are_fitted_round(trouble):
    assert run_trial("three", 0, True, trouble).right


@pytest.mark.parametrize("seed", [5004, 5008])
def test_hum_at_the_rate_of_the_reference_fringes_does_not_bend_the_axis(seed):
    trial = run_trial("two", seed, True, fit_trials.hum)
    assert trial.right and trial.error < 10e-6


@pytest.mark.parametrize("trouble", [fit_trials.mode_hop, fit_trials.splitting, fit_trials.miscut])
def test_trouble_is_measured_through(trouble):
    assert run_trial("two", 0, False, trouble).right


@either_bench
def test_no_light_is_inconclusive(reference):
    assert not run_trial("two", 0, reference, fit_trials.no_light).reliable
