"""Write an experiment's folder: tables, figures and run.json."""

import base64
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rbfcli.data.files import checksum, remove, write_bytes
from rbfcli.data.results import Table
from rbfcli.errors import InputError, KeyPath, SettingError
from rbfcli.experiment.load import Experiment
from rbfcli.experiment.output_spec import Plot
from rbfcli.experiment.spec_types import validate
from rbfcli.figures.columns import check_plot
from rbfcli.figures.loading import load_matplotlib
from rbfcli.figures.series_places import series_places
from rbfcli.runner.evidence import NAME, copy_inputs, write_experiment
from rbfcli.runner.expect import MISSED, Verdict, judge
from rbfcli.runner.plan import Plan
from rbfcli.runner.provenance import describe, read_record, write_record
from rbfcli.studies import STUDIES, Result
from rbfcli.studies.default_plot import with_quantity_panels
from rbfcli.studies.order import without_quantities
from rbfcli.studies.study import FAILED, FILES


@dataclass
class Outcome:
    """What became of one experiment."""

    name: str
    folder: Path
    statuses: Counter[str] = field(default_factory=Counter)
    computed: int = 0
    files: list[str] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # about files that were written
    problems: list[str] = field(default_factory=list)  # failed cases, and plots not drawn

    @property
    def succeeded(self) -> bool:
        return not self.problems and all(verdict.outcome != MISSED for verdict in self.verdicts)


def named_plots(name: str, plots: Sequence[Plot]) -> list[Plot]:
    """The plots, each with a file name."""
    return [
        plot.model_copy(update={"name": plot.name or (f"{name}-{i + 1}" if i else name)})
        for i, plot in enumerate(plots)
    ]


def check_outputs(experiment: Experiment, tables: Mapping[str, Table]) -> None:
    """Refuse plots and expectations that name a table or a column that will not exist."""

    def at(path: KeyPath, check: Callable[..., object], item: object) -> None:
        try:
            check(item, tables)
        except InputError as error:
            inner = getattr(error, "path", ())
            raise experiment.error(SettingError(path + inner, error.cause, error.remedy)) from None

    files = set()
    for i, plot in enumerate(named_plots(experiment.name, experiment.heading.plot or ())):
        at(("plot", i), check_plot, plot)
        file = (str(plot.name).casefold(), plot.type == "table")
        if file in files or (plot.type == "table" and file[0] in tables):
            cause = f"the name '{plot.name}' is taken"
            raise experiment.error(SettingError(("plot", i, "name"), cause, "Use another."))
        files.add(file)
    for i, expectation in enumerate(experiment.heading.expect):
        at(("expect", i), judge, expectation)


def write_tables(
    plan: Plan, results: Mapping[str, Result], tables: Mapping[str, Table], outcome: Outcome
) -> tuple[dict[str, Any], dict[str, list[int]]]:
    """Write the tables and the cases' own files. Returns their part of run.json, and checksums."""
    checksums = {
        f"{name}.csv": tables[name].write(outcome.folder / f"{name}.csv") for name in tables
    }
    for number, task in enumerate(plan.tasks, 1):
        for name, encoded in results[task.key].rows.get(FILES, ()):
            name = name.replace(".", f"-{number}." if len(plan.tasks) > 1 else ".")
            write_bytes(outcome.folder / name, content := base64.b64decode(encoded))
            checksums[name] = checksum(content)
    inputs, copies = copy_inputs(plan, outcome.folder)
    outcome.files = list(checksums := checksums | copies)
    failures = Counter(r.message for t in plan.tasks if (r := results[t.key]).status == FAILED)
    outcome.problems += [f"{count:,} failed: {cause}" for cause, count in failures.most_common(3)]
    statuses = Counter(results[task.key].status for task in plan.tasks)
    return describe(plan) | {
        "cases": dict(statuses),
        "tables": list(tables),
        "inputs": inputs,
    }, checksums


def finish(
    experiment: Experiment, record: dict[str, Any], tables: Mapping[str, Table], outcome: Outcome
) -> None:
    """Draw the figures, check the expectations, and write run.json."""
    record |= experiment.heading.model_dump(include={"title", "description", "paper"})
    outcome.statuses = Counter(record["cases"])
    plots, record["places"] = _plots(experiment, record, tables), series_places(experiment)
    _draw(plots, tables, record, outcome)
    if write_experiment(experiment, record["inputs"], outcome.folder):
        outcome.files.append(NAME)
    else:
        outcome.warnings.append(f"{outcome.folder / NAME} is your own file, and is left as it is")
    for expectation in experiment.expectations:
        try:
            outcome.verdicts.append(judge(expectation, tables))
        except InputError as error:
            outcome.problems.append(f"cannot check `{expectation.of}`: {error}")
    _remove_outdated(outcome)
    record["plots"] = [plot.model_dump(exclude_unset=True) for plot in plots]
    record["expect"] = [verdict._asdict() for verdict in outcome.verdicts]
    write_record(outcome.folder, record | {"files": outcome.files})
    outcome.files.append("run.json")


def _remove_outdated(outcome: Outcome) -> None:
    """Delete the tables, movies and VTK files that only an earlier run wrote: they mislead."""
    try:
        record = read_record(outcome.folder)
    except InputError:
        return
    folder, earlier = outcome.folder, record.get("files", ())
    found = [*folder.glob("inputs/*/*")]
    found += [path for path in folder.iterdir() if path.suffix in (".gif", ".vtu", ".pvd")]
    old = [path for path in found if path.relative_to(folder).as_posix() in earlier]
    old += [path for path in folder.glob("*.csv") if path.stem in record["tables"]]
    written = set(outcome.files)
    by_spelling = {_without_case(name): folder / name for name in written}
    for path in old:
        if (name := path.relative_to(folder).as_posix()) not in written:
            # On macOS and Windows, an old name in other capitals is the file just written.
            twin = by_spelling.get(_without_case(name))
            with suppress(FileNotFoundError):
                if not (twin and twin.samefile(path)):
                    remove(path)


def _without_case(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()


def _default_plots(record: Mapping[str, Any], table: Table) -> list[Plot]:
    """Give the kind's plots, and the quantities as further panels or in plots of their own."""
    names, swept = record.get("quantities", []), record["swept"]
    plots = STUDIES[record["kind"]].default_plots(
        without_quantities(table, names) if names else table, swept
    )
    if record["kind"] == "field" and not table.varying([*swept, "variant"]):
        return plots
    return with_quantity_panels(plots, table, swept, [q for q in names if any(table.cells(q))])


def _plots(experiment: Experiment, record: Mapping[str, Any], tables: Mapping[str, Table]) -> Any:
    plots: Sequence[Plot] | None = experiment.heading.plot
    found = []
    for plot in [Plot()] if plots is None else plots:
        own = [plot]
        if plot.is_look_only:
            defaults = _default_plots(record, tables["table"])
            look = plot.model_dump(exclude_unset=True)
            own = [validate(Plot, each.model_dump(exclude_unset=True) | look) for each in defaults]
        found += own
    return named_plots(experiment.name, found)


def _draw(
    plots: Sequence[Plot], tables: Mapping[str, Table], record: Mapping[str, Any], outcome: Outcome
) -> None:
    if not plots:
        return
    load_matplotlib()
    from rbfcli.figures.draw import draw

    labels = dict(record["labels"])
    for source in list(record["data"].values())[:1]:
        names = [name.replace("$", r"\$") for name in source["columns"]]
        if data := record["first_case"].get("data"):
            names, values = names[: len(data["inputs"])], names[len(data["inputs"]) :]
            if len(values) == 1 and "measure" not in record["first_case"]:
                labels["value"] = values[0]
        labels |= {f"x{axis}": name for axis, name in enumerate(names, 1)}
    for plot in plots:
        try:
            warnings: list[str] = []
            where = outcome.folder, record.get("places"), warnings.append
            outcome.files += draw(plot, tables, labels, record["swept"], *where)
            outcome.warnings += [f"{plot.name}: {warning}" for warning in warnings]
        except InputError as error:
            outcome.problems.append(f"cannot draw {plot.name}: {error}")


def read_tables(folder: Path, record: Mapping[str, Any]) -> dict[str, Table]:
    return {name: Table.read(folder / f"{name}.csv") for name in record["tables"]}


def redraw(folder: Path, experiment: Experiment | None = None) -> Outcome:
    """Draw an experiment's plots, or else those of the last run, from the saved tables."""
    record = read_record(folder)
    tables = read_tables(folder, record)
    if experiment is None:
        plots = [validate(Plot, plot) for plot in record["plots"]]
    else:
        check_outputs(experiment, tables)
        plots = _plots(experiment, record, tables)
        record["places"] = series_places(experiment) or record.get("places")
    outcome = Outcome(record["name"], folder)
    _draw(plots, tables, record, outcome)
    return outcome
