"""What is solved: instances, readers, generators, checkers, exact models and drawings."""

from tabuloc_problems.uflp import UflpInstance

__all__ = ["UflpInstance"]
