"""Find the likeliest process, with or without offsets and noise, and what doubt remains of both."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rbfcli.engine.fit.folds import Folds
from rbfcli.engine.fit.likelihood import Likelihood, Scored
from rbfcli.engine.fit.process import NOISE, OFFSET, SLOPE, STATED, Process
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.fit.rivals import LEADERS, Question, Rivals, cost

_PILOT = "matern_c2"  # of middling smoothness, so that its metric suits the others
_SMOOTH_PILOT = "matern_c4"  # the same among the kernels that take gradients
_CLEARLY_BETTER = 0.85  # times the error


class Answer(NamedTuple):
    """What a search found. The variances are means over the rivals, by their probabilities."""

    ranking: list[Scored]  # the best process, and then the best with each other kernel
    noisy: Scored  # the best that has noise
    noise_variance: float  # if there is any noise
    offset_variance: float
    likelihood: Likelihood


def find_process(readings: Readings, question: Question) -> Answer:
    """Search on values with a spread of 1. All losses are infinite if the tail holds the values."""
    search = Rivals(readings, question)
    pilot = _PILOT if readings.slopes is None else _SMOOTH_PILOT
    first = search.start(pilot if question.may_stretch else question.kernels[0])
    # Offsets can pass for a short length or a rough kernel, so they are tried first and last.
    early = min([first, *search.offset_rivals(first, first)], key=cost)
    rankings = [] if early is first else [Rivals(readings, question).complete(early)]
    plain = search.complete(first)
    for ranking in rankings:  # its kernel, and not its offsets, may be what makes it likely
        plain = _with_rival(plain, search.without_offsets(ranking[0], plain[0]))
    rankings += [[late, *plain[1:]] for late in search.offset_rivals(plain[0])]
    found, offset = _either_way(search, plain, rankings) if rankings else (plain, 0.0)
    noisy = found[0]
    noise = _mean(found, lambda process: process.noise) * noisy.freedom.noise
    doubted = [SLOPE] * bool(noisy.process.slope_noise)
    doubted += [NOISE] * (noisy.freedom.noise and not noisy.process.numbers[STATED])
    for which in doubted:
        for k, each in enumerate(found[:LEADERS]):
            exact = [each.process.having({which: 0})]
            found[k] = min(each, search.rival(min(found, key=cost), exact, each.freedom), key=cost)
    return Answer(sorted(found, key=cost), noisy, noise, offset, search.likelihood)


def _with_rival(ranking: list[Scored], rival: Scored) -> list[Scored]:
    """Put a rival at the head of a ranking if it is the best, in the place of its kernel."""
    if cost(rival) >= cost(ranking[0]):
        return ranking
    return [rival, *(each for each in ranking if each.process.kernel != rival.process.kernel)]


def _either_way(
    search: Rivals, plain: list[Scored], with_offsets: list[list[Scored]]
) -> tuple[list[Scored], float]:
    """Choose between rankings without and with offsets, and estimate the offsets' variance.

    Offsets can soak up a part of the field that adds to the rest, which is then lost between the
    groups. So they must also predict a whole group nearly as well as the plain process does.
    """
    rankings = [plain, *with_offsets]
    frame = max((each[0].process.frame for each in rankings), key=lambda frame: frame.rank)
    search.use_folds(frame, [each.process.kernel for ranking in rankings for each in ranking])
    likelihood, readings = search.likelihood, search.likelihood.readings
    leaders = [likelihood(each[0].process, each[0].freedom, slopes=False) for each in rankings]
    best = int(np.argmin(list(map(cost, leaders))))
    if (groups := leaders[best].process.groups) is not None:
        folds = Folds.of_groups(frame(readings.sites), groups)
        without, own = (
            np.linalg.norm(folds.errors(leaders[k].process, readings)[1]) for k in (0, best)
        )
        if without < _CLEARLY_BETTER * own:
            best, leaders = 0, leaders[:1]
    found = [likelihood(each.process, each.freedom, slopes=False) for each in rankings[best]]
    found = [found[0], *(each for each in found[1:] if each.process.groups is groups or not best)]
    return found, _mean(leaders, lambda process: process.numbers[OFFSET])


def _mean(rivals: list[Scored], size: Callable[[Process], float]) -> float:
    costs = np.array([cost(each) for each in rivals])
    sizes = [each.variance * size(each.process) for each in rivals]
    return float(np.nan_to_num(np.average(sizes, weights=np.exp(costs.min() - costs))))
