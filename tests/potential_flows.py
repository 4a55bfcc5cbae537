"""Inertia coefficients in potential flow, from closed forms and series. The angle of a complex one is a lead."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ellipe, ellipk, expi, factorial, h2vp


def frequency_of(k, depth):
    return np.sqrt(9.81 * k * np.tanh(k * depth)) / (2 * np.pi)


def standing_circle(ka):
    """MacCamy and Fuchs's pile."""
    return -4j / (np.pi * ka**2 * h2vp(1, ka))


def rectangle(along_over_across):
    """In an unbounded, uniform flow, by Schwarz and Christoffel's map of the unit circle."""

    def side(m):
        return 4 * (ellipe(m) - (1 - m) * ellipk(m))

    m = brentq(lambda m: side(1 - m) / side(m) - along_over_across, 1e-6, 1 - 1e-6)
    return 4 * np.pi * m / (side(m) * side(1 - m))


def submerged_circle(ka, kf, terms=14):
    """Ogilvie's problem, a horizontal circle of radius a whose centre is f down in deep water, by multipoles.

    The incident wave holds only the harmonics exp(inθ) with n > 0, and so does all that the surface sends back.
    Each multipole's image is an integral of μⁿ (μ + k)/(μ − k) exp(−2μf), which has a closed form.
    """
    n = np.arange(1, terms + 1)
    pole = np.exp(-2 * kf) * (-expi(2 * kf) - 1j * np.pi)

    def integral(p):
        lower = np.arange(p)
        return factorial(p) / (2 * kf) ** (p + 1) + 2 * (pole + np.sum(factorial(lower) / (2 * kf) ** (lower + 1)))

    image = np.array([[ka ** (s + m) * integral(s + m - 1) / factorial(s) / factorial(m - 1) for m in n] for s in n])
    arriving = np.linalg.solve(np.eye(terms) - image, ka**n / factorial(n))
    return 2 * arriving[0] / ka
