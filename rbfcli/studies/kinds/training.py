"""Kind `training`: fit a network that predicts the shapes of stencils."""

from collections.abc import Callable

from rbfcli.engine.numbers.arithmetic import DOUBLE
from rbfcli.engine.shapes.network import Network
from rbfcli.engine.shapes.network_training import Epoch, Recipe, train
from rbfcli.errors import SettingError
from rbfcli.experiment.case import Case
from rbfcli.experiment.method_spec import KernelSpec
from rbfcli.experiment.output_spec import Plot
from rbfcli.experiment.training_spec import TrainingSpec
from rbfcli.studies.setup.method import build_kernel, require_steerable
from rbfcli.studies.setup.numbers import Numbers, generator
from rbfcli.studies.study import FILES, CaseRows, Job, Outline, Rows, Study, as_file

MAX_STENCIL = 60
_NETWORK = ["samples", "epoch", "fresh_in_band"]


def recipe_of(case: Case) -> Recipe:
    spec = case.training or TrainingSpec()
    numbers = Numbers(DOUBLE, max(spec.dimensions))
    named = case.kernel if case.given("kernel") else KernelSpec(name="inverse_multiquadric")
    kernel = build_kernel(named, numbers, numbers.d)
    require_steerable(kernel, "kernel")
    size = numbers.whole(case.stencil.size, "stencil", least=2) if case.stencil else 10
    if size > MAX_STENCIL:
        raise SettingError("stencil", f"{size} is past the limit of {MAX_STENCIL}", "Lower it.")
    return Recipe(kernel, size, **dict(spec))


def trained(case: Case, trial: int, report: Callable[[Epoch], object]) -> Network:
    return train(recipe_of(case), generator(case.seed, trial, "training"), report)


def _outline(job: Job) -> Outline:
    recipe = recipe_of(job.case)
    stencils = 10_000 * recipe.samples * len(recipe.dimensions)
    memory = 30 * stencils * recipe.stencil**2
    job.require_memory(memory)
    columns = {"table": list(Epoch._fields), "network": _NETWORK}
    return Outline(columns, 4e-6 * stencils * recipe.epochs, memory, 0, recipe.epochs)


def _run(job: Job) -> CaseRows:
    epochs: list[Epoch] = []
    network = trained(job.case, job.trial, epochs.append)
    tables: Rows = {
        "table": list(map(list, epochs)),
        "network": [[network.about[name] for name in _NETWORK]],
        FILES: [as_file("weights.npz", network.to_bytes())],
    }
    return CaseRows(tables)


STUDY = Study(
    "one row per epoch; also weights.npz, and network.csv with its share of stencils in the band",
    _outline,
    _run,
    lambda table, swept: [Plot(x="epoch", y=("training_loss", "validation_loss"), yscale="log")],
    index=lambda column: column == "epoch",
)
