"""`rbfcli.fit`: its errors and claims, on simulated problems and on public data."""

import pickle
import runpy
from collections.abc import Iterator

import numpy as np

import rbfcli
from benchmarks.fitting import franke, gaussian_process, quiet_fit
from benchmarks.harness import DATA, ROOT, Row, benchmark, duration, in_new_process, race, released
from rbfcli.data.tables import complete_rows, find_columns, read_sheet
from rbfcli.engine.geometry.nodes import average_duplicates

FILES = {
    "topo.csv": "x,y,z",
    "meuse.txt": "x,y,zinc",
    "walker.dat": "X,Y,V",
    "quakes.csv": "long,lat,depth",
    "vol87.dat": "1,2,3",
    "temp_obs.txt": "lon,lat,temp",
    "sic_obs.dat": "X,Y,rainfall",
    "Scotland_Temperatures.csv": "1,2,3,January_temp",
}
_SEEDS = range(10_000, 10_100)  # for judging only; develop on seeds below these

Split = tuple[np.ndarray, np.ndarray]  # rows to fit and rows to predict, each ending in its value


@benchmark
def simulated_fits() -> Iterator[Row]:
    """A hundred problems from known processes on each of six designs, against true kriging."""
    known = runpy.run_path(str(ROOT / "tests" / "known_processes.py"))
    for design in known["DESIGNS"]:
        problems = (known["simulate"](design, seed) for seed in _SEEDS)
        judged = [known["judge"](quiet_fit(p.sites, p.values), p) for p in problems]
        errors, claims, in_gaps, at_sites = np.transpose(judged)
        name, peer = design.replace("_", " ").capitalize(), "true kriging"
        detail = f"nine in ten within {np.quantile(errors, 0.9):.2f}×; worst {errors.max():.2f}×"
        yield Row(f"{name}: median error", peer, np.median(errors), "≤ 1.05×", detail)
        for place, shares in (("in gaps", in_gaps), ("at the sites", at_sites)):
            detail = f"one in ten below {np.nanquantile(shares, 0.1):.0%}"
            yield Row(f"{name}: covered {place}", "", 100 * np.nanmean(shares), "90 to 98%", detail)
        detail = f"{np.mean(claims < 1 / 1.5):.0%} too small, {np.mean(claims > 1.5):.0%} too large"
        share = 100 * np.mean(np.abs(np.log(claims)) <= np.log(1.5))
        yield Row(f"{name}: claims within 1.5×", "", share, "≥ 90%", detail)


def _splits(table: np.ndarray) -> list[Split]:
    """Split 75/25 at random: up to 20 times, and less often for a large table."""
    seeds = range(int(np.clip(4_000 // len(table), 2, 20)))
    shuffled = (np.random.default_rng(seed).permutation(table) for seed in seeds)
    return [(rows[len(rows) // 4 :], rows[: len(rows) // 4]) for rows in shuffled]


def data_sets() -> Iterator[tuple[str, list[Split]]]:
    """Give the public files with repeated sites averaged, and the cases with their own splits."""
    for name, columns in FILES.items() if DATA.is_dir() else ():
        sheet = read_sheet(DATA / name)
        table = complete_rows(sheet, find_columns(sheet, columns), ["MISS"]).values
        yield name, _splits(average_duplicates(table)[0])
    yield "Franke's function, n = 500", _splits(franke(500))
    for path in sorted((DATA.parent / "cases" / "fits").glob("*.train.csv")):
        name = path.name.removesuffix(".train.csv")
        files = path, path.with_name(f"{name}.test.csv")
        yield name, [tuple(np.loadtxt(file, delimiter=",", skiprows=1) for file in files)]


def errors_of_peers(splits: list[Split]) -> tuple[float, float]:
    """Give the mean held-out RMS errors of version 0.2 and of the Gaussian process."""
    code = """
import pickle, warnings, numpy as np, rbfcli
warnings.simplefilter("ignore")
for train, test in pickle.load(open("splits.pickle", "rb")):
    errors = rbfcli.fit(train[:, :-1], train[:, -1])(test[:, :-1]) - test[:, -1]
    print(np.sqrt(np.mean(errors**2)))"""
    with released() as folder:
        (folder / "splits.pickle").write_bytes(pickle.dumps(splits))
        old = in_new_process(code, folder)[0]
    errors = (gaussian_process(a[:, :-1], a[:, -1], b[:, :-1]) - b[:, -1] for a, b in splits)
    return np.mean(old), np.mean([np.sqrt(np.mean(each**2)) for each in errors])


def held_out(train: np.ndarray, test: np.ndarray) -> tuple[float, float, float]:
    """Give our RMS error, the claimed one, and the share that is covered."""
    model, points = quiet_fit(train[:, :-1], train[:, -1]), test[:, :-1]
    errors = model(points) - test[:, -1]
    covered = np.mean(np.abs(errors) <= 1.96 * model.std(points))
    return np.sqrt(np.mean(errors**2)), model.diagnostics["expected_error"], covered


@benchmark
def fit_accuracy() -> Iterator[Row]:
    """Mean held-out RMS error, against version 0.2 and a tuned Gaussian process."""
    for name, splits in data_sets():
        ours, claim, covered = np.mean([held_out(*split) for split in splits], axis=0)
        old, process = errors_of_peers(splits)
        detail = f"{ours:.3g}, claiming {claim:.3g}, {covered:.0%} covered; "
        detail += f"0.2 {old:.3g}; process {process:.3g}"
        yield Row(name, "the better peer", ours / min(old, process), "≤ 1.03×", detail)


@benchmark
def survey_fit() -> Iterator[Row]:
    """The magnetic survey of Rio de Janeiro, with every fifth flight line held out."""
    if not DATA.is_dir():
        return
    sheet = read_sheet(DATA / "rio-magnetic.csv.xz")
    table = complete_rows(sheet, find_columns(sheet, "1,2,3,line_number")).values
    is_flight = np.array([row[4] == "LINE" for row in sheet.rows])
    out = np.isin(table[:, 3], np.unique(table[is_flight, 3])[2::5])
    train, points, truth = table[~out], table[out, :2], table[out, 2]
    distinct = average_duplicates(train[:, :3])[0]
    spline = np.std(
        rbfcli.RBFInterpolator(distinct[:, :2], distinct[:, 2], tolerance=1e-4)(points) - truth
    )
    for what, groups in (("", None), (", with `--group`", train[:, 3])):
        ((seconds, model),) = race(
            lambda g=groups: quiet_fit(train[:, :2], train[:, 2], groups=g), rounds=1, warm=False
        )
        errors = model(points) - truth
        detail = f"{np.std(errors):.3g}, claiming {model.diagnostics['expected_error']:.3g}, "
        detail += f"{np.mean(abs(errors) <= 1.96 * model.std(points)):.0%} covered"
        detail += f", in {duration(seconds)}"
        yield Row(
            f"Held-out lines, rio-magnetic{what}",
            "the global spline",
            np.std(errors) / spline,
            "≤ 1.05×",
            detail,
        )
