"""Tuning with Optuna, comparing strategies, and sweeps, for any installed problem."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tabuloc_tuning.comparisons.comparison import compare
    from tabuloc_tuning.comparisons.standings import Comparison
    from tabuloc_tuning.studies.findings import Tuning
    from tabuloc_tuning.studies.own_study import Objective, objective
    from tabuloc_tuning.studies.sampler import AdditiveSampler
    from tabuloc_tuning.studies.study import tune
    from tabuloc_tuning.sweeps.points import Sweep
    from tabuloc_tuning.sweeps.sweeping import sweep

__all__ = [
    "AdditiveSampler", "Comparison", "Objective", "Sweep", "Tuning", "compare", "objective",
    "sweep", "tune",
]  # fmt: skip
_HOMES = {
    "AdditiveSampler": "studies.sampler",
    "Comparison": "comparisons.standings",
    "Objective": "studies.own_study",
    "Sweep": "sweeps.points",
    "Tuning": "studies.findings",
    "compare": "comparisons.comparison",
    "objective": "studies.own_study",
    "sweep": "sweeps.sweeping",
    "tune": "studies.study",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, since the command line loads this package for `--help`."""
        if name not in __all__:
            raise AttributeError(f"module 'tabuloc_tuning' has no attribute {name!r}")
        return getattr(importlib.import_module(f"tabuloc_tuning.{_HOMES[name]}"), name)
