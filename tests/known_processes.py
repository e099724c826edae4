"""Measurements drawn from known Gaussian processes, and kriging with their true covariance.

Nothing here imports `rbfcli`. The tests and `scripts/benchmark` both judge fits by it.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv
from scipy.stats import special_ortho_group

NEW = 300  # readings at which a fit is tested


def scattered(random, n):
    d = random.choice([1, 2, 2, 2, 3, 4])
    return random.random((n, d)), None, random.random((NEW, d))


def clustered(random, n):
    middles = random.random((random.integers(8, 25), 2))
    sites = middles[random.integers(len(middles), size=n)]
    sites = sites + random.uniform(0.008, 0.03) * random.normal(size=(n, 2))
    return sites, None, within(sites, random)


def lines(random, n):
    count = random.integers(6, 12)
    along = np.linspace(0, 1, 2 * n // count + 20)
    line = np.repeat(np.arange(count), len(along))
    x = np.tile(along, count)
    y = line / (count - 1) + random.uniform(0, 0.01) * np.sin(7 * x + 3 * line)
    sites = np.c_[x, y] @ special_ortho_group.rvs(2, random_state=random)
    return sites, line, within(sites, random)


def holes(random, n):
    count = random.integers(15, 35)
    depths = random.integers(n // count // 2 + 2, 3 * n // count // 2 + 4, count)
    hole = np.repeat(np.arange(count), depths)
    z = np.concatenate([(np.arange(k) + random.random()) / k for k in depths])
    collars = random.random((count, 2))
    new = np.c_[within(collars, random), random.random(NEW)]
    return np.c_[collars[hole], z], hole, new


def factorial(random, n):
    d = random.integers(2, 5)
    levels = np.maximum(np.round(n ** (1 / d) * random.uniform(0.7, 1.3, d)), 3).astype(int)
    axes = np.meshgrid(*(np.linspace(0, 1, k) for k in levels))
    return np.column_stack([axis.ravel() for axis in axes]), None, random.random((NEW, d))


def stations_by_time(random, n):
    count = random.integers(15, 35)
    times, places = np.linspace(0, 1, n // count + 3), random.random((count, 2))
    station = np.repeat(np.arange(count), len(times))
    kept = random.random(len(station)) < 0.9
    new = np.c_[within(places, random), random.choice(times, NEW)]
    return np.c_[places[station], np.tile(times, count)][kept], station[kept], new


DESIGNS = {f.__name__: f for f in (scattered, clustered, lines, holes, factorial, stations_by_time)}


def within(sites, random):
    trials = sites.min(axis=0) + np.ptp(sites, axis=0) * random.random((20 * NEW, 2))
    return trials[Delaunay(sites).find_simplex(trials) >= 0][:NEW]


def matern(nu, r):
    if nu == np.inf:
        return np.exp(-r * r / 2)
    t = np.sqrt(2 * nu) * np.maximum(r, 1e-12)
    if nu % 1:
        return np.exp(-t) * {0.5: 1, 1.5: 1 + t, 2.5: 1 + t + t * t / 3}[nu]
    return 2 ** (1 - nu) / gamma(nu) * t**nu * kv(nu, t)


class Simulation(NamedTuple):
    sites: np.ndarray
    values: np.ndarray
    points: np.ndarray  # of new readings, in new lines, holes or stations
    truth: np.ndarray  # those readings
    repeated: np.ndarray | None  # second readings at the sites, if there is noise
    kriged: np.ndarray  # the best prediction at the points
    about: str


def simulate(design, seed):
    """Draw a design, a process and its readings. Inputs and values get arbitrary units."""
    random = np.random.default_rng([seed, list(DESIGNS).index(design)])
    sites, groups, points = DESIGNS[design](random, int(60 * 8 ** random.random()))
    (n, d), everywhere = sites.shape, np.vstack([sites, points])
    nu = random.choice([0.5, 1, 1.5, 2.5, np.inf])
    lengths = 0.15 * 3 ** random.random() * d**0.5 * np.ones(d)
    turn = np.eye(d)
    if d > 1 and random.random() < 0.6:
        lengths *= 2 ** random.uniform(-1, 1, d)
        if d == 2 and random.random() < 0.5:
            turn = special_ortho_group.rvs(d, random_state=random)
    r = cdist(*[everywhere @ turn / lengths] * 2)
    second = random.uniform(0.2, 0.5) * (random.random() < 0.25)
    covariance = matern(nu, r) + second**2 * matern(1.5, r * random.uniform(4, 10))
    offset = random.uniform(0.05, 0.4) * (groups is not None and random.random() < 0.5)
    if offset:
        labels = np.r_[groups, -1 - np.arange(len(points))]
        covariance += offset**2 * (labels[:, None] == labels)
    noise = 0.02 * 25 ** random.random() * (nu == np.inf or random.random() < 0.8)
    covariance += 1e-10 * np.eye(len(r))
    field = np.linalg.cholesky(covariance) @ random.normal(size=len(r))
    first, again = field + noise * random.normal(size=(2, len(r)))
    system = covariance[:n, :n] + noise**2 * np.eye(n)
    weights, of_ones = np.linalg.solve(system, np.c_[first[:n], np.ones(n)]).T
    mean = weights.sum() / of_ones.sum()
    kriged = mean + covariance[n:, :n] @ (weights - mean * of_ones)
    units, unit = 10 ** random.uniform(-2, 3, d), 10 ** random.uniform(-2, 3)
    return Simulation(
        sites * units,
        unit * first[:n],
        points * units,
        unit * first[n:],
        unit * again[:n] if noise else None,
        unit * kriged,
        f"n {n}, d {d}, nu {nu:g}, second {second:.2f}, offset {offset:.2f}, noise {noise:.2f}",
    )


class Judgement(NamedTuple):
    error: float  # RMS, over that of kriging with the true covariance
    claim: float  # the expected error, over the error
    covered: float  # the share of the new readings within 1.96 `std`
    covered_at_sites: float  # the same of the second readings; NaN without noise


def judge(model, problem):
    def rms(errors):
        return np.sqrt(np.mean(errors**2))

    def covered(points, readings):
        return np.mean(np.abs(model(points) - readings) <= 1.96 * model.std(points))

    error = rms(model(problem.points) - problem.truth)
    return Judgement(
        error / rms(problem.kriged - problem.truth),
        model.diagnostics["expected_error"] / error,
        covered(problem.points, problem.truth),
        np.nan if problem.repeated is None else covered(problem.sites, problem.repeated),
    )
