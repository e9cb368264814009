"""Flows beside decisions that have no linear form: a new linear program for each solution."""

import functools

import numpy as np

from tabuloc import Solution, Statement
from tabuloc_plugins.models.linearisation.builder import Builder
from tabuloc_plugins.models.linearisation.fixed_sites import record_flows
from tabuloc_plugins.models.linearisation.formulation import linearise
from tabuloc_plugins.models.recording.terms import Positions
from tabuloc_plugins.models.search.flows.linear_program import LinearProgram
from tabuloc_plugins.models.search.flows.recourse import Recourse

_REMEMBERED = 1000


class WholeEvaluation:
    def __init__(self, statement: Statement) -> None:
        self._statement = statement
        self._solve = functools.lru_cache(_REMEMBERED)(self._solve_anew)

    def measure(self, encoded: Positions) -> tuple[float, float]:
        return self._solve(encoded.tobytes())[0]

    def decode(self, encoded: Positions) -> Solution:
        return self._statement.decode(encoded) | self._solve(encoded.tobytes())[1]

    def _solve_anew(self, key: bytes) -> tuple[tuple[float, float], Solution]:
        statement, encoded = self._statement, np.frombuffer(key, np.int64)
        formulation = linearise(statement, record_flows(statement, encoded), [], Builder())
        recourse = Recourse(formulation)
        outcome = LinearProgram(recourse).solve(encoded[:0])
        values = recourse.values(encoded[:0], outcome.used, outcome.amounts)
        flows = {name: values[columns] for name, columns in formulation.flows.items()}
        return statement.measure(encoded, flows), formulation.decode_flows(values)
