"""One module for each way to solve a case. Each turns a case into a problem and a method."""

from rbfcli.studies.schemes.centre_schemes import GreedyScheme, LeastSquaresScheme
from rbfcli.studies.schemes.flat_scheme import FlatScheme, is_flat
from rbfcli.studies.schemes.global_scheme import GlobalScheme
from rbfcli.studies.schemes.level_scheme import LevelScheme
from rbfcli.studies.schemes.plugin_scheme import PluginScheme
from rbfcli.studies.schemes.scheme import Scheme
from rbfcli.studies.schemes.stencil_scheme import StencilScheme
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.study import Job


def scheme_of(job: Job) -> Scheme:
    """Set up the way to solve that a job's case describes."""
    case, setting = job.case, Setting.of(job)
    if is_flat(setting):
        return FlatScheme(setting)
    if case.equation:
        from rbfcli.studies.schemes.choice import equation_scheme  # slow to import

        return equation_scheme(setting)
    if case.method:
        return PluginScheme(setting)
    if case.levels > 1:
        return LevelScheme(setting)
    if case.centres:
        return GreedyScheme(setting) if case.centres.greedy else LeastSquaresScheme(setting)
    return StencilScheme(setting) if case.stencil else GlobalScheme(setting)
