"""A case with `shape: 0`, which asks for the flat limit."""

from rbfcli.engine.methods.in_the_limit import HAVE_LIMITS, FlatLimit
from rbfcli.engine.spaces.basis import Shape
from rbfcli.errors import SettingError
from rbfcli.studies.last_digits import LastDigits, last_digit_notes
from rbfcli.studies.schemes.global_scheme import GlobalScheme
from rbfcli.studies.schemes.scheme import EVERY_STAGE, Cost, Need, Needs, Prepared, needs_solution
from rbfcli.studies.setup.method import require_tail
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import Chosen
from rbfcli.studies.truth import Truth

_SOLVES = 100  # in doubles, that take about as long as two in many digits


def is_flat(setting: Setting) -> bool:
    """Whether the case's one shape is 0."""
    value = setting.shape.value
    return value is not None and setting.samples.numbers.real(value, "shape") == 0


class FlatScheme:
    """The limit of the interpolant on all nodes as its shape tends to 0."""

    offers = EVERY_STAGE - {Need.MATRIX} | HAVE_LIMITS
    where = "with `shape: 0`"

    def __init__(self, setting: Setting) -> None:
        self.setting, self.size = setting, len(setting.space.centres)
        case = setting.case
        obstacles = {
            "an `equation`": case.equation,
            "a `stencil`": case.stencil,
            "`centres`": case.centres,
            "`levels`": case.levels > 1,
            f"such `{case.functional_key}`": case.functional_key,
            "`smoothing: auto`": case.smoothing == "auto",
            f"`solver: {setting.solver.method}`": not setting.solver.facts.is_exact,
        }
        for name in (name for name, is_present in obstacles.items() if is_present):
            cause = f"0 asks for the flat limit, which is not offered with {name}"
            raise SettingError("shape", cause, "Remove that, or give a small shape above 0.")

    def check(self, needs: Needs) -> None:
        setting = self.setting
        setting.lifting.check(needs_solution(needs))
        require_tail(setting.case, setting.samples, setting.space)

    def truth(self) -> Truth:
        return Truth.of(self.setting.samples)

    def prepare(self) -> Prepared:
        setting = self.setting
        return Prepared(
            setting.problem,
            FlatLimit(setting.space, setting.solver),
            Chosen(Shape.constant(0.0)),
            setting.space.smoothing,
            remarks=lambda found: last_digit_notes(
                setting, found, lambda: [LastDigits(setting, found)]
            ),
        )

    def cost(self, needs: Needs) -> Cost:
        seconds, memory, size = GlobalScheme(self.setting).cost(needs)
        return Cost(_SOLVES * seconds, memory, size)
