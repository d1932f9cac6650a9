"""Models in Pyomo."""

import logging
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    LinearExpression,
    MonomialTermExpression,
    identify_variables,
    replace_expressions,
)
from pyomo.dae import ContinuousSet
from pyomo.network import Port
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from ...network.arrays import Floats, Ints
from ...runtime.deadline import Deadline
from ...runtime.errors import InputError
from ..formulations.blocks import Program
from .backend import Backend, OutOfTime
from .feasibility import snap
from .job import Solver
from .matrix import Matrix
from .pyomo_parameters import parameters_of

_LINEAR_PARTS = {
    *(pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.RangeSet),
    *(pyo.Set, pyo.SetOf, pyo.Suffix, pyo.Var, pyo.BuildAction, pyo.BuildCheck),
    *(pyo.BooleanVar, ContinuousSet, Port),  # transformations leave these, and they ask nothing
}
_CONTINUOUS_SOLVERS = ("ipopt", "cyipopt", "conopt", "path", "scipy", "trustregion")


class PyomoBackend(Backend):
    """A `ConcreteModel` with one indexed component per block of the program."""

    def __init__(self, program: Program, deadline: Deadline) -> None:
        self.model = model = pyo.ConcreteModel(name="broadcast")
        self._own: list[Any] = []
        for block in program.variables:
            domain = pyo.Binary if block.binary else pyo.NonNegativeReals
            index = _index(block.keys)
            variables = pyo.Var(index, domain=domain, bounds=(0, block.upper), doc=block.doc)
            model.add_component(block.name, variables)
            self._own.extend(variables.values())
        cost = self.weighted_sum(range(len(program.stars)), program.stars.cost)
        model.total_power = pyo.Objective(
            expr=cost, doc="The powers, with any prices and overheads"
        )
        for rows in program.rows:
            index = _index(rows.keys)
            model.add_component(rows.name, constraints := pyo.Constraint(index, doc=rows.doc))
            relations = _relations(self._own, rows.matrix, rows.lower, rows.upper)
            for key, relation in zip(index, relations, strict=True):
                if deadline.expired:
                    raise OutOfTime
                constraints[key] = relation
        self._columns: list[Any] = []
        self._rows: list[Any] = []

    @staticmethod
    def solver(name: str) -> Solver:
        if name == "highs":
            return Solver(name, "run_highs", live=True)
        if name == "cp-sat":
            raise InputError("the solver cp-sat needs the back end ortools.")
        if set(name.replace(".", "_").split("_")) & set(_CONTINUOUS_SOLVERS):
            raise InputError(f"the solver {name} does not take integer variables; use highs.")
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            try:
                found = bool(pyo.SolverFactory(name).available(exception_flag=False))
            except Exception:  # each interface fails in a way of its own
                found = False
        if not found:
            other = "the back end ortools, which includes it" if name == "scip" else "highs"
            raise InputError(f'Pyomo cannot find the solver "{name}"; install it, or use {other}.')
        return Solver(name, "run_pyomo", bound_tolerance=parameters_of(name).bound_tolerance)

    def weighted_sum(self, columns: range, weights: Floats) -> Any:
        terms = zip(weights.tolist(), self._own[columns.start : columns.stop], strict=True)
        return LinearExpression([MonomialTermExpression(term) for term in terms])

    def compile(self, deadline: Deadline) -> Matrix:
        objective = self._objective()
        columns = list(self._own)
        place = {id(variable): column for column, variable in enumerate(columns)}
        fixings = _Fixings(self.model)

        def linear(part: Any, body: Any) -> tuple[list[int], Any, float]:
            if deadline.expired:
                raise OutOfTime
            form = fixings.linear_form(body)
            if not form.is_linear():
                raise InputError(f"{part.name} is not linear; only linear models can be used.")
            variables = fixings.originals(form.linear_vars)
            for variable in variables:
                if id(variable) not in place:
                    place[id(variable)] = len(columns)
                    columns.append(variable)
            return [place[id(v)] for v in variables], form.linear_coefs, form.constant

        rows = list(self.model.component_data_objects(pyo.Constraint, active=True))
        start, indices, data, sides = [0], [], [], []
        for row in rows:
            low, body, high = row.to_bounded_expression(evaluate_bounds=True)
            used, factors, constant = linear(row, body)
            indices += used
            data += factors
            start.append(len(indices))
            sides.append([side - constant for side in _interval(low, high)])
        used, factors, constant = linear(objective, objective.expr)
        cost, sign = np.zeros(len(columns)), 1 if objective.is_minimizing() else -1
        cost[used] = factors
        bounds = [(v.value, v.value) if v.fixed else _interval(*v.bounds) for v in columns]
        lower, upper = np.array(bounds, dtype=np.float64).reshape(-1, 2).T.copy()
        entries = np.array(data, dtype=np.float64), np.array(indices, dtype=np.int64), start
        row_lower, row_upper = np.array(sides, dtype=np.float64).reshape(-1, 2).T.copy()
        self._columns, self._rows = columns, rows
        return Matrix(
            sign * cost,
            lower,
            upper,
            np.array([_is_integer(variable) for variable in columns], dtype=bool),
            csr_array(entries, shape=(len(rows), len(columns))),
            row_lower,
            row_upper,
            len(self._own),
            sign * float(constant),
            sign,
        )

    def names(self) -> tuple[list[str], list[str]]:
        return [part.name for part in self._columns], [part.name for part in self._rows]

    def solution(self, x: Floats) -> dict[str, float]:
        for variable, value in zip(self._columns, x.tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
        for boolean in self.model.component_data_objects(pyo.BooleanVar):
            binary = boolean.get_associated_binary()
            if binary is not None and binary.value is not None:
                boolean.set_value(binary.value > 0.5)
        added = self._columns[len(self._own) :]
        return {variable.name: variable.value for variable in added if not variable.fixed}

    def _objective(self) -> Any:
        for kind in self.model.collect_ctypes(active=True) - _LINEAR_PARTS:
            raise InputError(
                f"the model has a component of type {kind.__name__}; write it as linear "
                "constraints, or apply one of Pyomo's transformations first."
            )
        objectives = list(self.model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(
                f"the model has {len(objectives)} active objectives, but needs one; to use your "
                "own, call model.total_power.deactivate()."
            )
        return objectives[0]


class _Fixings:
    """Keeps fixed variables as terms. Pyomo would add them up, which hides how large a row is."""

    def __init__(self, model: Any) -> None:
        self._values: dict[int, float] = {}
        self._stand_ins: dict[int, Any] = {}  # free variables, in place of the fixed ones
        self._originals: dict[int, Any] = {}
        for variable in model.component_data_objects(pyo.Var):
            if not variable.fixed:
                continue
            if variable.value is None:
                self._values[id(variable)] = math.nan
            else:
                value = snap(variable.value) if variable.is_integer() else variable.value
                self._values[id(variable)] = float(value)
            stand_in = self._stand_ins[id(variable)] = VarData()
            self._originals[id(stand_in)] = variable

    def linear_form(self, body: Any) -> Any:
        """Pyomo's standard form. Where only its value is linear, a fixed variable is a number."""
        if not (self._values and any(v.fixed for v in identify_variables(body))):
            return generate_standard_repn(body, quadratic=False)
        form = generate_standard_repn(replace_expressions(body, self._stand_ins), quadratic=False)
        if form.is_linear():
            return form
        return generate_standard_repn(replace_expressions(body, self._values), quadratic=False)

    def originals(self, variables: Sequence[Any]) -> Sequence[Any]:
        """The model's own variables for those of a `linear_form`."""
        return [self._originals.get(id(v), v) for v in variables] if self._originals else variables


def model_of(matrix: Matrix) -> Any | None:
    """A plain model with the variables ``x``, or None if a row without any cannot hold."""
    used = np.diff(matrix.rows.indptr) > 0
    if ((matrix.row_lower > 0) | (matrix.row_upper < 0))[~used].any():
        return None
    used &= np.isfinite(matrix.row_lower) | np.isfinite(matrix.row_upper)
    model = pyo.ConcreteModel()
    bounds = list(zip(matrix.lower.tolist(), matrix.upper.tolist(), strict=True))
    model.x = pyo.Var(
        range(len(matrix)),
        domain=lambda _, column: pyo.Integers if matrix.integer[column] else pyo.Reals,
        bounds=lambda _, column: bounds[column],
    )
    x = list(model.x.values())
    terms = zip(matrix.cost.tolist(), x, strict=True)
    model.cost = pyo.Objective(expr=LinearExpression([MonomialTermExpression(t) for t in terms]))
    model.rows = pyo.ConstraintList()
    for row in _relations(x, matrix.rows[used], matrix.row_lower[used], matrix.row_upper[used]):
        model.rows.add(row)
    return model


def _index(keys: Ints) -> list[Any]:
    return keys[:, 0].tolist() if keys.shape[1] == 1 else [tuple(key) for key in keys.tolist()]


def _relations(x: list[Any], rows: csr_array, lower: Floats, upper: Floats) -> Iterator[Any]:
    negated: dict[int, Any] = {}  # shared between rows, which saves most of the time and memory

    def term(column: int, factor: float) -> Any:
        if factor != -1:
            return MonomialTermExpression((factor, x[column]))
        if column not in negated:
            negated[column] = MonomialTermExpression((-1, x[column]))
        return negated[column]

    for (begin, end), low, high in zip(
        pairwise(rows.indptr.tolist()), lower.tolist(), upper.tolist(), strict=True
    ):
        entries = zip(rows.indices[begin:end].tolist(), rows.data[begin:end].tolist(), strict=True)
        body = LinearExpression([x[j] if a == 1 else term(j, a) for j, a in entries])
        if low == high:
            yield body, low
        else:
            yield (low if low > -math.inf else None), body, (high if high < math.inf else None)


def _interval(low: float | None, high: float | None) -> tuple[float, float]:
    return -math.inf if low is None else low, math.inf if high is None else high


def _is_integer(variable: Any) -> bool:
    if variable.is_continuous():
        return False
    if not variable.is_integer():
        raise InputError(f"the domain of {variable.name} is not an interval of reals or integers.")
    return True
