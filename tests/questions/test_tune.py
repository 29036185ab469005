import pytest

import pep


def test_tuning_finds_triple_momentum_unaided(cli):
    row = cli("tune agm --q 0.01 --over alpha,gamma --json --save best.json").row
    assert row["verdict"] == "proved" and 0.81 <= row["upper"] <= 0.8105
    alpha, gamma = (row["parameters"][name] for name in ("alpha", "gamma"))
    assert (alpha, gamma) == pytest.approx((29 / 81, 209 / 81), rel=0.02)
    assert cli("check best.json --json").row["parameters"] == row["parameters"]
    assert pep.rate("agm", alpha=alpha, gamma=gamma).upper == row["upper"]


def test_tuning_beats_the_paper_on_the_growth_class():
    result = pep.tune("agm", over=["alpha", "gamma"], function_class="smooth-convex-growth")
    assert result.proved and result.upper <= 0.9180


def test_the_best_step_of_gradient_descent():
    result = pep.tune("gradient-descent", over="step", q=0.1, step=2.5)
    assert result.parameters["step"] == pytest.approx(2 / 1.1, abs=2e-3)
    assert result.upper == pytest.approx((0.9 / 1.1) ** 2, abs=2e-4)


@pytest.mark.parametrize("words", ["--over step=0.5:1.5", "--over step --set step=0.5:1.5"])
def test_a_range_is_kept_and_its_end_noticed(cli, words):
    row = cli(f"tune gradient-descent --json {words}").row
    assert row["parameters"]["step"] == 1.5 and "end of the range" in row["notices"][0]


def test_a_range_in_which_nothing_converges_is_inconclusive():
    assert pep.tune("gradient-descent", over={"step": (2.1, 3)}).verdict == "inconclusive"
