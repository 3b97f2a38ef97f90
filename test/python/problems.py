"""Problems that the tests share. Their functions work on one state and on a batch."""

import numpy as np

TIGHT = {"rtol": 1e-9, "atol": 1e-9}
ROUND_OFF = 1e-13

KEPLER_START = np.array([0.4, 0.0, 0.0, 2.0])  # eccentricity 0.6, period 2 pi


def gravity(t, q):
    return -q / (q[0] ** 2 + q[1] ** 2) ** 1.5


def kepler(t, y):
    return np.concatenate([y[2:], gravity(t, y[:2])])


def kepler_energy_error(y):
    return np.max(np.abs((y[2] ** 2 + y[3] ** 2) / 2 - 1 / np.hypot(y[0], y[1]) + 0.5))


def oscillator(t, y):
    return y[1], -y[0]


def chain(t, y, stiffness=1.0):
    """A ring of masses, with y = (q, p) and the springs stiffness r^2/2 + r^4/4."""
    q, p = np.split(y, 2)
    r = np.roll(q, -1, axis=0) - q
    tension = stiffness * r + r**3
    return np.concatenate([p, tension - np.roll(tension, 1, axis=0)])


def chain_energy(y, stiffness=1.0):
    q, p = np.split(y, 2)
    r = np.roll(q, -1, axis=0) - q
    return np.sum(p**2 / 2 + stiffness * r**2 / 2 + r**4 / 4, axis=0)


def chain_start(masses):
    return np.concatenate([np.zeros(masses), np.random.default_rng(1).normal(0, 0.5, masses)])
