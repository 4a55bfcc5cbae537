"""Second-order transfers against published values, and the fast sums against plain ones."""

import numpy as np
import pytest
from pytest import approx

from hydro.bound_waves import long_waves
from hydro.correction import second_order_lines
from hydro.interactions import bound_transfer, paddle_transfer
from hydro.paddle import Paddle
from tests.support import k_of

PISTON, FLAP = Paddle(kind="piston", depth=1.0), Paddle(kind="flap", depth=1.0, hinge_height=0.0)


@pytest.mark.parametrize(
    ("first", "second", "bound", "piston", "flap"),
    [  # by Schäffer's (1996) theory, worked out by other code
        (0.5, 0.5, 2.3816, 0.1257 - 0.5351j, -0.6055 + 1.3126j),
        (0.8, 0.6, 2.4872, 0.3084 - 0.3927j, -0.0272 + 0.6970j),
        (0.4, -0.3, -3.1181, 0.0038 + 11.8221j, 0.2367 + 23.1511j),
        (0.8, -0.6, -0.9775, 0.1089 + 0.6984j, -0.0112 + 1.3674j),
    ],
)
def test_g_and_f_are_reproduced_to_0_1_percent(first, second, bound, piston, flap):
    found = [paddle_transfer(first=first, second=second, paddle=one)[0, 0] for one in (PISTON, FLAP)]
    found = np.array([bound_transfer(first=first, second=second, depth=1.0), *found])
    assert found == approx(np.array([bound, piston, flap]), rel=1e-3)


def test_f_is_finite_where_one_frequency_is_twice_the_other():
    at, beside = paddle_transfer(first=[0.8, 0.8001], second=-0.4, paddle=PISTON)[:, 0]
    assert at == approx(beside, rel=2e-3)


@pytest.mark.parametrize("paddle", [PISTON, pytest.param(FLAP, marks=pytest.mark.slow)])
def test_the_fast_method_agrees_with_the_double_sum_to_0_1_percent(paddle):
    step, used, waves = 0.04, np.arange(8, 31), np.zeros(31, dtype=complex)
    waves[used] = 0.004 * np.exp(2j * np.pi * np.random.default_rng(0).random(used.size))
    stroke, frequency = np.zeros_like(waves), used * step
    stroke[used] = waves[used] / (1j * paddle.response(frequency))
    fast = second_order_lines(stroke, step=step, paddle=paddle, efficiency=lambda f: np.ones(f.size, dtype=complex))
    sums, differences = np.zeros(61, dtype=complex), np.zeros(31, dtype=complex)
    for place, line in enumerate(used):
        sums[line + used] += (
            paddle_transfer(first=line * step, second=frequency, paddle=paddle)[0] * waves[line] * waves[used] / 2
        )
        if place:
            lower = paddle_transfer(first=line * step, second=-frequency[:place], paddle=paddle)[0]
            differences[line - used[:place]] += lower * waves[line] * waves[used[:place]].conj()
    for ours, plain in ((fast.sums, sums), (fast.differences, differences)):
        assert np.linalg.norm(ours[1:] - plain[1:]) < 1e-3 * np.linalg.norm(plain)


def test_an_array_tells_a_set_down_from_free_long_waves_in_each_direction():
    time, x = np.arange(4000) / 10, np.array([[3.0], [3.5], [4.4], [8.0]])

    def wave(size, frequency, k):
        return size * np.cos(2 * np.pi * frequency * time - k * x)

    a, b, free = (k_of(one, 0.5) for one in (0.55, 0.45, 0.1))
    # Other code gives a set-down of 1.35 mm under these two waves.
    seen = wave(0.015, 0.55, a) + wave(0.015, 0.45, b) - wave(0.00135, 0.1, a - b)
    seen += wave(0.0008, 0.1, free) + wave(0.0003, 0.1, -free)
    found = long_waves(seen, x[:, 0], rate=10, depth=0.5, peak=0.5)
    amplitudes = np.array([found.bound, found.free_incident, found.free_reflected]) / np.sqrt(8)
    assert amplitudes == approx([0.00135, 0.0008, 0.0003], abs=5e-5)
