"""How well a criterion's scores put some fits in the order of their true errors."""

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, is_finite, log10


def pair_agreement(scores: Array, errors: Array) -> list[float | None]:
    """Count the pairs, the share that scores and errors order alike, and the worst miss's cost."""
    usable = is_finite(scores) & is_finite(errors)
    scores, errors = scores[usable], errors[usable]
    order = np.argsort(errors, kind="stable")
    ranks = np.unique(scores, return_inverse=True)[1][order]
    logs = np.array([log10(error) for error in errors[order]])
    pairs = correct = 0
    worst = 0.0
    for i in range(len(logs)):
        worse = logs[i + 1 :] > logs[i]
        misses = worse & (ranks[i + 1 :] <= ranks[i])
        pairs, correct = pairs + int(worse.sum()), correct + int((worse & ~misses).sum())
        worst = max(worst, (logs[i + 1 :][misses] - logs[i]).max(initial=0.0))
    return [pairs, correct / pairs if pairs else None, 10 ** min(worst, 308)]
