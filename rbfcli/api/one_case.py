"""`rbfcli.solve`, and the function that it returns."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Checked, describe
from rbfcli.engine.numbers.arithmetic import Array, is_precise, to_decimal, to_double
from rbfcli.engine.runtime.resources import granted_memory
from rbfcli.engine.spaces.operators import parse_operator
from rbfcli.errors import InputError, SettingError, listed_as
from rbfcli.experiment.case import Case
from rbfcli.experiment.load import Experiment, load
from rbfcli.experiment.parameters import substituted
from rbfcli.experiment.sources import Attachments
from rbfcli.experiment.spec_types import validate
from rbfcli.plugins.bundles import Given
from rbfcli.runner.plugin_loading import using_plugins
from rbfcli.studies import working_on
from rbfcli.studies.computed import Computed
from rbfcli.studies.least_memory import least_node_bytes
from rbfcli.studies.measuring import checked_outline, computed_for, metric_named, require
from rbfcli.studies.metrics import epsilon_used
from rbfcli.studies.order import order_column
from rbfcli.studies.schemes import scheme_of
from rbfcli.studies.schemes.scheme import Need
from rbfcli.studies.setup.true_derivatives import kept_to_surface
from rbfcli.studies.study import Job, status_of


class CaseSolution:
    """The function that `solve` has found. Call it with points (m, d) for its values (m,).

    The values of a vector field, and of operators on it, are (m, k). So are those of a system, in
    the order of its `unknowns`.

    Attributes
    ----------
    status, cause, message : str
        As in the table of `rbf run`. They speak of the values at the case's evaluation points.
        A doubt about anything that is asked for later is a `RuntimeWarning`.
    nodes : ndarray, shape (n, d)
    epsilon : float
        The shape parameter that was used, or the median of several.
    """

    def __init__(self, computed: Computed) -> None:
        self._computed, self._job = computed, computed.setting.job
        self.status, self.message, self.cause = status_of(computed.findings)
        self.nodes: Array = np.array(computed.setting.samples.nodes, float)
        self.epsilon = float(epsilon_used(computed))

    def __repr__(self) -> str:
        return f"<solution on {len(self.nodes):,} nodes in {self.nodes.shape[1]}-D: {self.status}>"

    def __call__(self, points: ArrayLike) -> Array:
        """Give the values (m,) at points (m, d), in doubles. In 1-D the points may be (m,).

        Outside an equation's region, they are NaN.
        """
        with working_on(self._job):
            own, inside = self._points(points)
            values = self._missing(len(inside))
            if len(own):
                found = self._computed.solution.evaluate(own)
                values[inside] = to_double(self._unless_doubted(found))
            return values

    def apply(self, operator: str, points: ArrayLike) -> Array:
        """Give the values (m,) of an operator, such as "u_xx", "laplacian" or "y*u_x - u".

        For a system, it is any formula in the unknowns' names, such as "u_x + v_y".
        """
        with working_on(self._job):
            require(Capability.DERIVATIVES, self._computed.scheme, (), operator)
            own, inside = self._points(points)
            if self._job.case.equation and self._job.case.equation.unknowns:
                return self._of_unknowns(operator, own, inside)
            values = self._missing(len(inside))
            if len(own):
                samples = self._computed.setting.samples
                operators = kept_to_surface(samples, [parse_operator(operator, own)], own)
                found = self._computed.solution.derivatives(operators, own)
                values[inside] = to_double(self._unless_doubted(found)[0])
            return values

    def metric(self, name: str) -> Any:
        """Give what a table's column of that name would hold; with `precision`, a `Decimal`."""
        case = self._job.case
        name = own if (own := listed_as(name, case.quantities)) in case.quantities else name.lower()
        if name == "order" or name in map(order_column, case.quantities):
            raise InputError(f"`{name}` compares the cases of a sweep", "Use `rbfcli.run`.")
        with working_on(self._job):
            checked_outline(self._computed.scheme, [name], {}, Need.SOLUTION)
            found = metric_named(name, case).compute(self._computed)
            value = self._unless_doubted(found) if isinstance(found, Checked) else found
            if value is None and name in case.quantities:
                warnings.warn(describe(found.findings), RuntimeWarning, stacklevel=2)
            if is_precise(value):
                return (
                    to_decimal(value, case.arithmetic.digits)
                    if case.arithmetic.digits
                    else float(value)
                )
        return value.item() if isinstance(value, np.generic) else value

    def _of_unknowns(self, text: str, points: Array, inside: Array) -> Array:
        from rbfcli.studies.quantity_values import formula_at  # slow to import

        values = np.full(len(inside), np.nan)
        if len(points):
            values[inside] = to_double(
                self._unless_doubted(formula_at(text, points, self._computed))
            )
        return values

    def _missing(self, count: int) -> Array:
        return np.full((count, *self._computed.solution.values.shape[1:]), np.nan)

    def _points(self, points: ArrayLike) -> tuple[Array, Array]:
        """Give the points at which the solution has a value, and tell which (m,) they are."""
        array, d = np.asarray(points, float), self.nodes.shape[1]
        if array.ndim < 2 and (d == 1 or array.size == d):
            array = array.reshape(-1, d)
        if array.shape[1:] != (d,) or not np.isfinite(array).all():
            raise ValueError(f"`points` must be finite, with the shape (m, {d}); not {array.shape}")
        inside = np.ones(len(array), bool)
        if self._job.case.equation and len(array):
            inside = self._computed.setting.samples.has_value_at(array)
        own, surface = array[inside], self._computed.setting.samples.manifold
        own = surface.project(own) if surface and self._job.case.equation and len(own) else own
        return self._job.case.arithmetic.exact(own), inside

    def _unless_doubted(self, found: Checked[Any]) -> Any:
        """Give a value, with a warning for each doubt that `message` does not hold."""
        if new := [f for f in found.findings if f.cause and f not in self._computed.findings]:
            warnings.warn(describe(new), RuntimeWarning, stacklevel=3)
        return found.value


def solve(
    settings: Mapping[str, Any] | str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[Given] | Given = (),
) -> CaseSolution:
    """Solve one case, an interpolation or an equation, and return the solution as a function.

    Parameters
    ----------
    settings : mapping, str or path-like
        The keys of an experiment without `sweep`, `variants` or `trials`; or a file of them.
        With an `equation`, `kind` may be left out.
    overrides : mapping, optional
        Settings to change. A key may be dotted, as in ``{"nodes.n": 50}``.
    plugins : list of paths or functions
        Python files, or functions under a decorator of `rbfcli.plugins`.

    Returns
    -------
    CaseSolution
        It is called with points, and has `apply`, `metric`, `status`, `cause`, `message`, `nodes`
        and `epsilon`. For an equation in time, it is the state at the end.

    Raises
    ------
    ValueError
        For bad settings, and for a case that would be `failed` in a table.

    See Also
    --------
    run : Runs many cases, and writes their tables and figures.
    fit : Chooses the kernel and the smoothing for measurements.

    Notes
    -----
    The numbers are those of `rbf run`. The work is done in this process, and nothing is written.

    Examples
    --------
    >>> import rbfcli
    >>> s = rbfcli.solve({"function": "x^3", "nodes": [0, 1, 2, 3], "shape": 1e-4})
    >>> print(s.status, s([1.5]).round(3), s.apply("u_xx", [1.5]).round(3))
    ok [3.375] [9.]
    """
    source = settings if isinstance(settings, Mapping) else Path(settings)
    with using_plugins(plugins):
        experiment, *others = load(source, overrides=overrides or {})
        if others:
            raise InputError("there are several experiments", "Use `rbfcli.run`.", others[0].place)
        with _located_in(experiment):
            job = _only_job(experiment)
            with working_on(job):
                scheme, names = scheme_of(job), [*(job.case.metrics or ()), *job.case.quantities]
                require(Need.SOLUTION, scheme, (), "a solution")
                checked_outline(scheme, names, {}, Need.SOLUTION)
                return CaseSolution(computed_for(scheme, names, Need.SOLUTION))


def _only_job(experiment: Experiment) -> Job:
    settings, attachments = experiment.settings, Attachments()
    for key in ("sweep", "variants", "trials"):
        if settings.pop(key, None) not in (None, {}, 1):
            raise SettingError(key, "`solve` takes one case", "Remove it, or use `rbfcli.run`.")
    settings.setdefault("kind", "pde" if "equation" in settings else "convergence")
    case = validate(Case, substituted(settings), attachments)
    if case.kind not in ("convergence", "pde", "field") or case.basis_function:
        raise SettingError("kind", "this gives no solution", "Remove it, or use `rbfcli.run`.")
    for note in attachments.notes + case.old_spellings:
        warnings.warn(note, stacklevel=3)
    job = Job(Case.model_validate_json(case.text()), 1, attachments.contents, granted_memory())
    return replace(job, node_bytes=least_node_bytes(case))


@contextmanager
def _located_in(experiment: Experiment) -> Iterator[None]:
    try:
        yield
    except SettingError as fault:
        raise experiment.error(fault) from None
