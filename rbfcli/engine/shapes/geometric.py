"""Rules that go by the nodes alone."""

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.options import Option
from rbfcli.engine.shapes import network
from rbfcli.engine.shapes.condition import into_band
from rbfcli.engine.shapes.rules import (
    Choice,
    RuleOptions,
    ShapeProblem,
    StencilShapes,
    rule,
    stencil_rule,
)
from rbfcli.engine.stencils.batch import StencilBatch, compiled

_WEIGHTS = Option(
    "weights",
    "weights",
    "The network of `learned`. Default: the shipped one, for `inverse_multiquadric` on 10 nodes.",
)


@stencil_rule("hardy", "1/(0.815·mean distance to the nearest node)")
def _hardy(batch: StencilBatch, options: RuleOptions) -> Array:
    return 1 / (0.815 * batch.nearest_distances().mean(axis=0))


@stencil_rule("franke", "0.8·√n/D, where D is the diameter of the smallest enclosing ball")
def _franke(batch: StencilBatch, options: RuleOptions) -> Array:
    return 0.8 * batch.size**0.5 / compiled()[0].enclosing_diameters(batch.points)


@stencil_rule("modified_franke", "0.8·n^(1/4)/D")
def _modified_franke(batch: StencilBatch, options: RuleOptions) -> Array:
    return _franke(batch, options) / batch.size**0.25


@stencil_rule("condition", "log10 of the Frobenius condition lies in a band", steers_condition=True)
def _condition(batch: StencilBatch, options: RuleOptions) -> StencilShapes:
    return StencilShapes(*into_band(batch, options.target_band))


@stencil_rule("learned", "a network trained to imitate `condition`", _WEIGHTS)
def _learned(batch: StencilBatch, options: RuleOptions) -> Array:
    trained = options.weights or network.shipped()
    trained.require(batch.space.kernel, batch.size, len(batch.points))
    return trained.shapes(batch)


@rule("support", "1/ε is the length, or the root of the area, of the lifted domain", "domain")
def _support(task: ShapeProblem, options: RuleOptions) -> Choice:
    """The support radius of section 4.2 of Bozzini, Lenarduzzi, Rossini and Schaback."""
    if not (radius := task.support()) > 0:
        raise EngineError("the domain has no extent along some axis", "Give a `domain`.")
    return Choice(1 / radius)
