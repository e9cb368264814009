"""Tuning with Optuna, and comparing strategies, for any installed problem."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tabuloc_tuning.comparison import Comparison, compare
    from tabuloc_tuning.study import Tuning, tune

__all__ = ["Comparison", "Tuning", "compare", "tune"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import on first use, since the command line loads this package for `--help`."""
        if name not in __all__:
            raise AttributeError(f"module 'tabuloc_tuning' has no attribute {name!r}")
        module = "comparison" if name.lower().startswith("compar") else "study"
        return getattr(importlib.import_module(f"tabuloc_tuning.{module}"), name)
