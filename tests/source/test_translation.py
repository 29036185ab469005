"""A Python program is analysed as it was written."""

from fractions import Fraction

import pytest
from support import meets, words

import pep


def lipschitz():
    problem = pep.Problem()
    f, x = problem.function("lipschitz-convex", M=2), problem.point()
    return problem, f, x, (x - problem.x_star) ** 2


def test_a_call_in_the_update_and_in_a_constraint_is_one_sample():
    """‖x − g‖² ≤ ‖x‖² + ‖g‖², since ⟨g, x⟩ ≥ 0."""
    problem, f, x, distance = lipschitz()
    g = f.grad(x)
    problem.step({x: x - g})
    ask = {"steps": 1, "initial": distance, "measure": distance}
    assert meets(pep.bound(problem, constraints=[g**2 <= 1], **ask), 2)
    assert meets(pep.bound(problem, constraints=[f.grad(x) ** 2 <= 1], **ask), 5)


def test_a_call_in_the_update_and_in_an_energy_is_one_sample():
    """It is the next squared distance. With a relative error e, τ ≥ (1 − q(1 − e))²."""
    problem = pep.Problem()
    f, x = problem.function("smooth-strongly-convex", mu=0.1, L=1), problem.point()
    y = x - problem.inexact(f.grad(x), 0.1)
    problem.step({x: y}, output=y)
    result = pep.verify(problem, energy=(y - problem.x_star) ** 2, rate=0.83)
    assert result.proved and result.upper >= 0.91**2


def test_a_call_in_the_output_is_the_updates():
    problem, f, x, distance = lipschitz()
    g = f.grad(x)
    problem.step({x: x - g}, output=x - g)
    result = pep.bound(problem, steps=0, measure="distance", constraints=[g**2 <= 1])
    assert meets(result, 2) and result.certificate.to_dict()["format"] == 2


def test_a_call_used_twice_in_the_output_is_one_sample():
    problem, f, x, _ = lipschitz()
    g = f.grad(x)
    problem.step({x: x}, output=x + g - g)
    assert meets(pep.bound(problem, steps=1, measure="distance"), 1)


def test_a_call_in_the_start_is_the_first_updates():
    problem, f, x, distance = lipschitz()
    g, last = f.grad(x), problem.point()
    problem.step({x: x - g + last, last: g}, start={last: g})
    assert meets(pep.bound(problem, steps=1, initial=distance, measure=distance), 1)


def test_gradient_at_the_start_is_that_call_too():
    problem, f, x, _ = lipschitz()
    g, last = f.grad(x), problem.point()
    problem.step({x: x - g, last: g}, start={last: g})
    assert meets(pep.bound(problem, steps=1, initial="gradient", measure=last**2), 1)


@pytest.mark.parametrize("measure", ["Gap", "2*gap", ["best(gap)"]])
def test_a_program_without_steps_has_no_built_in_measure(measure):
    with pytest.raises(pep.InputError, match="write the measure out"):
        pep.bound(lipschitz()[0], measure=measure)


def test_a_bare_set_stays_an_assumption_and_an_idle_one_is_noticed():
    problem, gap, C, x = projected()
    gap + C(x)
    assert "inside=C" in pep.bound(problem, steps=0, measure="distance").notices[0]
    value = C(x)
    first = pep.bound(problem, steps=1, initial=gap, measure=gap).upper
    pep.bound(problem, steps=1, initial=gap + value, measure=gap)
    assert pep.bound(problem, steps=1, initial=gap, measure=gap).upper == first < 1.001


def test_a_call_that_only_the_question_makes_is_one_sample():
    problem, f, x, _ = lipschitz()
    g = f.grad((x + problem.x_star) / 2)
    assert meets(pep.bound(problem, constraints=[g**2 <= 1], measure=g**2), 1)


def projected(inside=False):
    problem = pep.Problem()
    f, C = problem.function("smooth-convex", L=1), problem.function("indicator", "C")
    x = problem.point("x", inside=C) if inside else problem.point("x")
    problem.step({x: C.prox(x - f.grad(x), 1)})
    return problem, f(x) - problem.f_star, C, x


def test_a_set_in_a_measure_assumes_nothing():
    """With f = u²/4 + v, C = {v ≥ 0} and x = (8, −16), the gap goes from 0 to 4."""
    problem, gap, C, x = projected()
    results = [pep.bound(problem, steps=1, initial=gap, measure=gap)]
    results.append(pep.bound(problem, steps=1, initial=gap, measure=gap + C(x)))
    results.append(pep.bound(problem, steps=1, initial=gap, measure=gap))
    assert all(result.upper is None and "lies in" not in str(result) for result in results)


@pytest.mark.parametrize("way", ["inside", "bare", "initial", "constraint"])
def test_a_start_in_a_set_is_said_and_printed(way):
    problem, gap, C, x = projected(inside=way == "inside")
    initial = gap
    if way == "bare":
        C(x)
    elif way != "inside":
        initial = gap + C(x) if way == "initial" else 1 - C(x) >= gap
    result = pep.bound(problem, steps=1, initial=initial, measure=gap)
    assert result.upper == pytest.approx(1, rel=1e-4) and "lies in the set of C" in words(result)
    if way in ("initial", "constraint"):  # that was this question's condition alone
        assert pep.bound(problem, steps=1, initial=gap, measure=gap).upper is None


def test_a_set_at_a_free_start_is_refused():
    problem = pep.Problem()
    C, x = problem.function("indicator", "C"), problem.point()
    with pytest.raises(pep.InputError, match=r"point\(inside=C\)"):
        pep.bound(problem, measure=C(x) + (x - problem.x_star) ** 2)
    with pytest.raises(pep.InputError, match="takes an indicator"):
        problem.point(inside=problem.function("convex"))


@pytest.mark.parametrize(
    "step",
    [
        lambda x, g, t, e: (1 - t + e) * x + (t * x - g),
        lambda x, g, t, e: (1 - t + e) * x + t * (x - g / t),
        lambda x, g, t, e: (t * x - g) + (1 - t + e) * x,
    ],
)
def test_a_corrected_weight_moves_no_step(step):
    problem = pep.Problem()
    f, x = problem.function("smooth-convex", L=1), problem.point()
    y = step(x, f.grad(x), 1.1e-9, 9e-14)
    result = pep.bound(problem, measure=f(y) - problem.f_star)
    assert meets(result, 1 / 6) and "e-14 at most" in result.notices[0]
    assert not pep.bound(problem, measure=f(x) - problem.f_star).notices


def test_brackets_keep_the_order_of_operations():
    problem = pep.Problem()
    f, x = problem.function("smooth-convex", L=1), problem.point()
    a, b = problem.parameter("a", 2), problem.parameter("b", 3)
    numbers = [a - (b - a), a / (b * a), (-a) ** 2, -(a**2), (a**b) ** -1, a * -b, 1 - -a]
    numbers += [problem.number(Fraction(1, 2)) ** a, a / problem.number(Fraction(1, 2))]
    truths = [1, 1 / 3, 4, -4, 1 / 8, -6, 3, 1 / 4, 4]
    worst = pep.bound(problem, measure=f(x) - problem.f_star).worst_case()
    assert [worst.evaluate(number) for number in numbers] == pytest.approx(truths)
    for number, truth in zip(numbers, truths, strict=True):
        result = pep.bound(problem, measure=f(x) - problem.f_star + number, certify=False)
        assert result.estimate == pytest.approx(1 / 2 + truth, abs=1e-5)


def test_the_question_is_printed_in_the_users_names():
    problem = pep.Problem()
    f = problem.function("smooth-convex", "loss", L=1)
    w = problem.point("w0")
    for _ in range(3):
        w = w - f.grad(w)
    result = pep.bound(problem, measure=f(w) - problem.f_star)
    for text in (words(result), words(pep.check(result))):
        assert "w3 = w2 - grad(loss, w2)" in text and "loss(w3) - f_star" in text
        assert "__" not in text and "steps" not in text and "unused" not in text
