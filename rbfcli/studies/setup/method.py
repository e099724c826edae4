"""The kernel, tail and solver of a case, as the engine takes them."""

from dataclasses import replace

from numpy.random import default_rng

from rbfcli.engine.kernels import Kernel, make_kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers import METHODS, Solver
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.polynomials import require_same_tail, require_unisolvent, tail_size
from rbfcli.errors import SettingError
from rbfcli.experiment.case import Case
from rbfcli.experiment.method_spec import KernelSpec
from rbfcli.experiment.shape_spec import ShapeSpec
from rbfcli.studies.setup.numbers import Numbers, blame
from rbfcli.studies.setup.observations import Observations
from rbfcli.studies.setup.option_values import option_values
from rbfcli.studies.setup.samples import Samples

MAX_DEGREE = 1_000


def shape_spec(case: Case) -> ShapeSpec:
    """The case's shape setting, or the default for its kernel."""
    if case.shape is not None and not case.method:
        return case.shape
    idle = case.kernel.family.scale_free or METHODS[case.solver.method].ignores_shape
    if idle or case.method:
        return ShapeSpec(value=1)
    return ShapeSpec(rule="condition" if case.stencil or case.equation else "loocv")


def require_steerable(kernel: Kernel, key: str) -> None:
    """Refuse a kernel whose condition does not rise steadily as ε falls."""
    if not kernel.is_steerable:
        cause = f"the condition of the {kernel.name} kernel cannot be steered by its shape"
        raise SettingError(
            key,
            cause,
            "Give `shape` as a number, or use a Gaussian, (inverse) multiquadric or Matérn kernel.",
        )


def build_kernel(spec: KernelSpec, numbers: Numbers, dimension: int, key: str = "kernel") -> Kernel:
    typed = spec.parameter
    with blame(key):
        parameter = None if typed is None else numbers.real(typed, key)
        return make_kernel(spec.family.name, dimension, parameter, spec.dimension)


def _plain_space(case: Case, numbers: Numbers, centres: Array, lowered: int = 0) -> Space:
    """Read the kernel, the tail and the smoothing. The default degree may be `lowered`."""
    kernel = build_kernel(case.kernel, numbers, centres.shape[1])
    degree = max(kernel.default_degree - lowered, -1)
    if case.degree is not None:
        degree = numbers.whole(case.degree, "degree", least=-1)
    if degree > MAX_DEGREE:
        raise SettingError("degree", f"{degree} is past the limit of {MAX_DEGREE}", "Lower it.")
    smoothing = 0.0
    if case.smoothing != "auto":
        smoothing = numbers.positive(case.smoothing, "smoothing", or_zero=True)
    return Space(kernel, centres, degree, smoothing)


def make_observed_space(case: Case, observations: Observations) -> Space:
    """Make the space of a case's observations, with the smoothing of each."""
    numbers = observations.samples.numbers
    if case.constraint != "none" and (numbers.d < 2 or 1 < case.components != numbers.d):
        cause = (
            f"it needs a `dimension` of 2 or more, and as many components; this is {numbers.d}-D"
        )
        raise SettingError("constraint", cause, "Remove it, or give a component for each axis.")
    functionals = observations.functionals
    space = _plain_space(case, numbers, observations.centres, functionals.component_order)
    if case.equation and case.degree is None and space.kernel.family.scale_free:
        from rbfcli.engine.equations.defaults import default_degree  # slow to import

        space = replace(space, degree=default_degree(space, None))
    if all(each.smoothing is None for each in case.observe):
        return replace(space, functionals=functionals)
    own = [
        space.smoothing
        if each.smoothing is None
        else numbers.positive(each.smoothing, "observe", or_zero=True)
        for each in case.observe
    ]
    return replace(space, functionals=functionals, smoothing=observations.by_row(own))


def make_space(case: Case, samples: Samples, centres: Array) -> Space:
    """Make the space on a case's nodes, without smoothing that has yet to be chosen."""
    space = _plain_space(case, samples.numbers, centres)
    interpolates = not (case.method or case.centres or case.smoothing == "auto" or space.smooths)
    if samples.duplicate and interpolates:
        remedy = "Remove one, or add `smoothing`"
        if case.data:
            raise SettingError("data", samples.duplicate, f"{remedy} or `duplicates: average`.")
        raise SettingError("nodes", samples.duplicate, f"{remedy}.")
    # On a surface, as on any graph, some polynomials depend on the others.
    is_curved = space.degree > 0 if case.surface else case.is_on_sphere and space.degree > 1
    is_lifted = case.scale is not None or is_curved
    return replace(space, lifted=is_lifted)


def require_tail(case: Case, samples: Samples, space: Space) -> None:
    """Refuse a tail that the nodes do not determine."""
    has_stencils = (case.stencil or case.equation) and not case.collocates_globally
    if (key := ("tail", space.degree)) in samples.memo or (case.surface and has_stencils):
        return
    with blame("kernel" if case.degree is None else "degree"):
        if case.surface and samples.manifold and space.degree > 0:
            everywhere = samples.manifold.even_points(
                3 * tail_size(3, space.degree) + 50, default_rng(0)
            )
            require_same_tail(samples.nodes, everywhere, space.degree)
        elif not case.is_on_sphere:
            require_unisolvent(samples.nodes, space.degree)
    samples.memo[key] = True


def make_solver(case: Case, numbers: Numbers) -> Solver:
    options = METHODS[case.solver.method].options
    return Solver(case.solver.method, **option_values(options, case.solver, "solver", numbers, {}))
