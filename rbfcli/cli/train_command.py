"""`rbf train`."""

import sys
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from rbfcli.cli.running import require_output
from rbfcli.cli.terminal import say
from rbfcli.data.files import write_bytes
from rbfcli.engine.shapes.network_training import Epoch
from rbfcli.experiment.case import Case
from rbfcli.experiment.load import settings_from
from rbfcli.experiment.spec_types import validate
from rbfcli.experiment.training_spec import SHIPPED_RECIPE
from rbfcli.studies.kinds.training import trained

_REPORT_EPOCHS = 100


def _report(epoch: Epoch) -> None:
    if epoch.epoch % _REPORT_EPOCHS == 0:
        losses = f"training loss {epoch.training_loss:.4g}, validation {epoch.validation_loss:.4g}"
        print(f"epoch {epoch.epoch}: {losses}, {epoch.in_band:.0%} in the band", file=sys.stderr)


def train(out: Path, flags: dict[str, Any], overrides: list[str]) -> None:
    flags = {f"training.{key}": value for key, value in SHIPPED_RECIPE.items()} | flags
    given = [f"{key}={value}" for key, value in flags.items() if value is not None]
    case = validate(Case, settings_from(["kind=training", *given, *overrides]))
    require_output(out)
    with threadpool_limits(1):  # as in a run, so that both give the same weights
        network = trained(case, 1, _report)
    write_bytes(out, network.to_bytes())
    about = network.about
    say(
        f"Best epoch: {about['epoch']}. {about['fresh_in_band']:.1%} of fresh stencils land in the "
        f"band {about['band']}.\nwrote {out}\nUse it as shape: {{rule: learned, weights: {out}}}"
    )
