"""Minimum-power broadcast in wireless networks.

The names in ``__all__`` are the public interface; every subpackage is internal. Each name is
imported when first used, so that ``import mincast`` loads no solver and no plotting library.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from mincast.experiments._analysis import Analysis as Analysis
    from mincast.experiments._analyze import analyze as analyze
    from mincast.experiments._plots.broadcast import plot as plot
    from mincast.experiments._plots.comparison import plot_comparison as plot_comparison
    from mincast.experiments._plots.progress import plot_progress as plot_progress
    from mincast.heuristics._approximate import approximate as approximate
    from mincast.models._formulate import Formulation as Formulation
    from mincast.models._formulate import formulate as formulate
    from mincast.models._solve import solve as solve
    from mincast.network._errors import InputError as InputError
    from mincast.network._errors import SolverError as SolverError
    from mincast.network._generators import generate as generate
    from mincast.network._instance import Instance as Instance
    from mincast.network._read import read as read
    from mincast.network._result import Progress as Progress
    from mincast.network._result import Result as Result
    from mincast.network._result import Status as Status
    from mincast.network._verify import Verdict as Verdict
    from mincast.network._verify import verify as verify
    from mincast.network._write import write_result as write_result

_HOMES = {
    "Analysis": "experiments._analysis",
    "Formulation": "models._formulate",
    "InputError": "network._errors",
    "Instance": "network._instance",
    "Progress": "network._result",
    "Result": "network._result",
    "SolverError": "network._errors",
    "Status": "network._result",
    "Verdict": "network._verify",
    "analyze": "experiments._analyze",
    "approximate": "heuristics._approximate",
    "formulate": "models._formulate",
    "generate": "network._generators",
    "plot": "experiments._plots.broadcast",
    "plot_comparison": "experiments._plots.comparison",
    "plot_progress": "experiments._plots.progress",
    "read": "network._read",
    "solve": "models._solve",
    "verify": "network._verify",
    "write_result": "network._write",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("mincast")
    if name not in _HOMES:
        raise AttributeError(f"module 'mincast' has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f"mincast.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
