"""Compare what rbf writes for a case with the reference."""

import re
from collections import Counter
from contextlib import suppress
from functools import cached_property
from itertools import filterfalse

import mpmath as mp

from reference import metrics, product
from reference.algebra import DIGITS, FLAT_DIGITS, Undefined, frobenius
from reference.closed_form import Reproduced, is_conservative
from reference.covering import text_of
from reference.extended import studied
from reference.generator import settings_of
from reference.metrics import METRICS, Between, Optional
from reference.posed import Posed, is_of_stencils, is_posed, times_of
from reference.quantities import QUANTITIES

MOST_REFUSED, MOST_NOT_OK, MOST_UNDEFINED = 0.35, 0.15, 0.15  # as shares of the metrics
_POSED_DIGITS = 100  # enough for four difference quotients
# These are promised to 1e-10 of the function's size under `auto`. The others get 4 digits at worst.
_OF_VALUES = {name for name in METRICS if name.endswith("_error")} - {
    "gradient_error",
    "laplacian_error",
    "h1_error",
}
_IN_ALL_DIGITS = _OF_VALUES | {
    "gradient_error",
    "laplacian_error",
    "h1_error",
    "loocv",
    "gcv",
    "mle",
    "lebesgue_constant",
    "value",
    "value1",
    "value2",
    "value3",
}
# An error in these counts against 1, the size of the values, and not against their own size.
_ABSOLUTE = _IN_ALL_DIGITS - {"loocv", "gcv"} | {
    "residual",
    "power_function",
    "native_norm",
}


def require_agreement(choices):
    """Fail on any fault. Give the counts of what became of the metrics."""
    verdicts = [Verdict(settings_of(choice)) for choice in choices]
    faults = [
        f"{text_of(c)}: {v.faults[0]}" for c, v in zip(choices, verdicts, strict=True) if v.faults
    ]
    assert not faults, "\n".join(faults)
    counts = sum((verdict.counts for verdict in verdicts), Counter())
    assert counts["compared"] > counts["not ok"], counts
    return counts


def require_sound(choices):
    """Fail on any fault, and if so few numbers were compared that faults could hide."""
    counts = require_agreement(choices)
    computed = counts.total() - counts["refused"]
    assert counts["refused"] < MOST_REFUSED * counts.total(), counts
    assert counts["not ok"] < MOST_NOT_OK * computed, counts
    assert counts["undefined"] < MOST_UNDEFINED * computed, counts


def keys_named(message, settings):
    """Find the case's keys in a message, and in backquotes those that it lacks."""
    quoted = set(re.findall(r"`(\w+)", message)) & product.KEYS
    named = quoted | {key for key in {*settings, "metrics"} if re.search(rf"\b{key}\b", message)}
    inner = set(re.findall(r"\bequation\.\w+|`div`", message))  # these count apart
    return named - {"equation"} | inner if inner else named


class Verdict:
    """What became of each metric of one case."""

    def __init__(self, settings):
        self.settings, self.faults, self.counts = settings, [], Counter()
        if message := product.refusal_to_solve(settings):
            self._refused(message)
            return
        asked, self.is_posed = settings, is_posed(settings)
        self.is_reproduced = is_conservative(settings) and not self.is_posed
        self.settings = settings = {key: asked[key] for key in asked if key != "quantities"}
        # An integral is slow to check, so only the cases that name it have one.
        names = self._accepted(
            [n for n in METRICS if n != "integral_error"] + asked.get("metrics", [])
        )
        whole = product.run(settings | {"metrics": names})
        self.given = None
        if self.is_posed:
            with mp.workdps(_POSED_DIGITS):
                self._judge_posed(asked, names, whole)
            return
        with mp.workdps(FLAT_DIGITS if settings.get("shape") == {"value": 0} else DIGITS):
            for name in names:
                own = whole if whole.status == "ok" else product.run(settings | {"metrics": [name]})
                self._judge(name, own, self._compare_cell)
            own = (
                whole
                if whole.status == "ok"
                else product.run(settings | {"metrics": ["node_count"]})
            )
            if settings["kind"] in ("field", "spectrum"):
                self._judge("rows", own, self._compare_columns)
            if "quantities" in asked:
                self._judge_quantities(asked)

    def _judge_posed(self, asked, names, whole):
        """Judge the rows of each time. Of the metrics, only the estimate can spoil a solution."""
        ran, settings = whole, self.settings
        if whole.status != "ok" and "error_estimate" in names:
            self._judge("error_estimate", whole, None)
            names = [name for name in names if name != "error_estimate"]
            ran = product.run(settings | {"metrics": names})
        if ran.status != "ok":
            self._judge("the solution", ran, None)
            return
        self.given = product.left_to_chance(settings | {"metrics": ["node_count"]})
        times = None if settings["kind"] == "spectrum" else times_of(settings)
        if times and [*dict.fromkeys(float(row["t"]) for row in ran.rows)] != times:
            self.faults.append(f"the rows are not those of the times {times}")
            return
        measured = (
            product.run(asked | {"metrics": ["node_count"]}) if "quantities" in asked else ran
        )
        for time in times or [settings["equation"].get("until", 0)]:
            self.case = Posed.at(settings, self.given, time)
            own, other = (
                each._replace(rows=[r for r in each.rows if not times or float(r["t"]) == time])
                for each in (ran, measured)
            )
            for name in filterfalse(is_of_stencils, names):
                if time == (times or [time])[-1] or "error" in name:
                    self._judge(name, own, self._compare_cell)
            if settings["kind"] in ("field", "spectrum"):
                self._judge("rows", own, self._compare_columns)
            for name in asked.get("quantities", ()):
                if other.status != "ok":
                    self.faults.append(f"quantities make it {other.status}: {other.message}")
                elif f"{name} is left out" in other.message:
                    self.counts["not ok"] += 1
                else:
                    self._judge(name, other, self._compare_quantity)

    def _judge_quantities(self, asked):
        ran, plain = (product.run(s | {"metrics": ["solver_used"]}) for s in (asked, self.settings))
        if ran.status != plain.status:
            self.faults.append(f"quantities make it {ran.status}: {ran.message}")
        for name in asked["quantities"]:
            if f"{name} is left out" in ran.message:
                self.counts["not ok"] += 1
            else:
                self._judge(name, ran, self._compare_quantity)

    def _refused(self, message):
        self.counts["refused"] += 1
        if len(keys_named(message, self.settings)) < 2:
            self.faults.append(f"a refusal names one key: {message}")

    def _accepted(self, names):
        """Drop each metric that is refused."""
        if not (message := product.refusal(self.settings | {"metrics": names})):
            return names
        if len(names) == 1:
            self._refused(message)
            return []
        for name in names:
            if re.search(rf": {name} ", message):
                self._refused(message)
                return self._accepted([other for other in names if other != name])
        return self._accepted(names[: len(names) // 2]) + self._accepted(names[len(names) // 2 :])

    def _judge(self, name, ran, compare):
        # A dry run applies no rule, and so cannot know how many terms its shape will take.
        is_unforeseen = "rule" in self.settings.get("shape", ()) and "RBF-QR would" in ran.message
        if ran.status == "failed" and not is_unforeseen:
            self.faults.append(f"{name} passes the dry run, and fails: {ran.message}")
        elif ran.status != "ok" and self.is_reproduced:
            self.faults.append(f"{name} is not ok, though the cells reproduce it: {ran.message}")
        elif ran.status != "ok":
            self.counts["not ok"] += 1
        else:
            if self.given is None:
                self.given = product.left_to_chance(self.settings | {"metrics": ["node_count"]})
                self.case = (Reproduced if self.is_reproduced else studied)(
                    self.settings, self.given
                )
            try:
                compare(name, ran.rows)
            except Undefined:
                self.counts["undefined"] += 1
            else:
                self.counts["compared"] += 1

    def _compare_quantity(self, name, rows):
        expected = self.case.quantity(name) if self.is_posed else QUANTITIES[name](self.case)
        self._compare(name, rows[-1][name], expected, 1)

    def _compare_cell(self, name, rows):
        if self.is_reproduced or self.is_posed:
            self._compare(name, rows[-1][name], self.case.metric(name))
            return
        size = METRICS["cond"](self.case) if name == "cond_derivative" else 0
        size = 1e-20 if name == "epsilon" else size  # for the shape that stands for 0
        self._compare(name, rows[-1][name], METRICS[name](self.case), size)

    def _compare_columns(self, _, rows):
        if "eigenvalue_real" in rows[0]:
            sizes = sorted(
                mp.hypot(mp.mpf(r["eigenvalue_real"]), mp.mpf(r["eigenvalue_imag"])) for r in rows
            )
            rows = [
                row | {"eigenvalue_size": str(size)} for row, size in zip(rows, sizes, strict=True)
            ]
            if self.is_reproduced or self.is_posed:
                self._compare("least eigenvalue", str(sizes[0]), self.case.least_eigenvalue())
                return
        columns = self.case.columns() if self.is_posed else metrics.columns(self.case)
        for name, expected in columns.items():
            if len(rows) != len(expected):
                self.faults.append(f"{len(rows)} rows in place of {len(expected)}")
            for row, each in zip(rows, expected, strict=False):
                self._compare(name, row[name], each, self.is_posed or max(map(abs, expected)))

    def _compare(self, name, cell, expected, size=0):
        if isinstance(expected, Optional):
            expected = expected.bounds if cell else {""}
        if isinstance(expected, set):
            agrees = cell in expected
        elif isinstance(expected, Between):
            agrees = cell != "" and expected.low <= mp.mpf(cell) <= expected.high
        else:
            size = max(size, abs(expected), name in _ABSOLUTE)
            if name in ("loocv", "gcv"):  # sums of squares of what has an absolute error
                size = max(size, mp.sqrt(size), 1e-6)
            if name == "power_function" or (name, self.settings.get("show")) == (
                "value",
                "power_function",
            ):
                cell, expected, size = cell and mp.mpf(cell) ** 2, expected**2, size**2
            agrees = cell != "" and abs(mp.mpf(cell) - expected) <= self._tolerance(name) * size
        if not agrees:
            shown = (
                [mp.nstr(each, 12) for each in sorted(expected)[:4]]
                if isinstance(expected, set | Between)
                else mp.nstr(expected, 17)
            )
            self.faults.append(f"{name} is '{cell}', and the reference gives {shown}")

    def _tolerance(self, name):
        """Allow what the condition explains, and never more than the docs promise."""
        if self.is_reproduced or self.is_posed:
            return 1e-9
        settings, solver = self.settings, self.settings["solver"]["method"]
        is_typed = {"value", "per_axis", "formula"} & set(settings.get("shape", ()))
        is_typed = is_typed and not {"noise", "method", "scale"} & set(settings)
        is_typed = is_typed and not isinstance(settings["shape"].get("value"), str)
        is_exact = is_typed and name in _IN_ALL_DIGITS and settings.get("smoothing") != "auto"
        roundoff = 1e-29 if is_exact and "precision" in settings else 1e-15
        is_promised = solver in ("auto", "qr") and name in _OF_VALUES and not self.case.equation
        is_promised = is_promised and "measure" not in settings
        found = min(roundoff * (1e5 + 100 * self._condition), 1e-9 if is_promised else 1e-3)
        return max(found, 1e-6) if solver == "fast" else found

    @cached_property
    def _condition(self):
        found = [1]
        with suppress(AttributeError, Undefined):  # a plug-in has no matrix
            found += [s.condition for s in self.case.spaces]
        with suppress(AttributeError, Undefined):  # a tail may be singular where K is not
            found += [frobenius(s.system) * frobenius(s.inverse) for s in self.case.spaces]
        with suppress(AttributeError, Undefined):  # and only a regression has its own condition
            found.append(self.case.model.condition**2)
        return max(found) * (1e3 if self.case.equation else 1)
