"""Check the gradients that a fit is given, and bring them to the scale on which it works."""

import numpy as np

from rbfcli.api.fit_advice import option
from rbfcli.api.fit_inputs import Measurements, refusal
from rbfcli.engine.fit.fit_options import FitOptions
from rbfcli.engine.fit.transforms import TRANSFORMS
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.resources import granted_memory

MOST_OBSERVATIONS = 10_000  # values and derivatives, which all go into one dense system
_BYTES = 40  # for each entry of that system


def checked_gradients(data: Measurements, options: FitOptions) -> Measurements:
    """Refuse what cannot be fitted with gradients. If all are missing, drop them with a note."""
    table, slopes = data.table, data.gradients
    if slopes is None:
        return data
    flag = "--gradient" if table.source else "`gradients`"
    if (seen := ~np.isnan(slopes)).size and not seen[:, np.ptp(table.values[:, :-1], 0) > 0].any():
        table.notes.append(f"{flag} holds no derivative by an input that varies, and is not used")
        return data._replace(gradients=None)
    method, criterion = options.method, options.criterion
    for is_given, other in (
        (data.groups is not None, "--group" if table.source else "`groups`"),
        (data.angles, "--angle" if table.source else "`angles`"),
        (options.lonlat, option(table, "lonlat")),
        (method not in ("auto", "dense"), option(table, "method", method)),
        (criterion not in (None, "mle"), option(table, "criterion", criterion)),
    ):
        if is_given:
            raise refusal(table, f"{flag} does not go with {other}", "Leave out one of the two.")
    for row, axis in np.argwhere(np.isinf(slopes)):
        cause = f"the derivative by '{table.names[axis]}' is infinite"
        raise refusal(table, cause, "Correct it, or leave it out as missing.", row)
    for axis in data.levels:
        for row in np.flatnonzero(seen[:, axis]):
            cause = f"{flag} has a derivative by '{table.names[axis]}', which is a category"
            raise refusal(table, cause, f"Make it {'empty' if table.source else 'NaN'}.", row)
    most = min(MOST_OBSERVATIONS, int((granted_memory() / _BYTES) ** 0.5))
    if (size := len(slopes) + np.count_nonzero(seen)) > most:
        cause = f"{flag} needs one dense system, and {size:,} values and derivatives are past "
        cause += f"the limit of {most:,}" + " for this memory" * (most < MOST_OBSERVATIONS)
        raise refusal(table, cause, "Give the gradients of fewer rows, or fit without them.")
    return data


def transformed_gradients(data: Measurements, name: str | None) -> Array | None:
    """Give the derivatives on the scale on which the values are fitted."""
    if data.gradients is None or not name:
        return data.gradients
    transform, table = TRANSFORMS[name], data.table
    rates = transform.back_slope(transform.forward(table.values[:, -1:]))
    for row in np.flatnonzero(((rates == 0) & (np.abs(data.gradients) > 0)).any(axis=1)):
        cause = f"'{table.names[-1]}' is 0, where the transform `{name}` has no finite gradient"
        raise refusal(table, cause, "Leave out this row's gradient, or the transform.", row)
    return data.gradients / np.where(rates, rates, np.nan)
