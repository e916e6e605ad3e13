"""An MPC problem that is set up once and solved at each sample."""

from typing import NoReturn, Unpack

import numpy as np
from numpy.typing import ArrayLike

from pipg import _native
from pipg._arrays import Array, matrices, real_array, rows, vector
from pipg._labels import in_order
from pipg._problem import Changes, Problem, Settings, known_settings, load, warn
from pipg._results import Result

_NOT_GIVEN = np.empty((0, 0))


class Controller:
    """Solves an MPC problem at each sample of your loop, warm.

    A setter raises ValueError and changes nothing if its value does not fit. A vector by stage is
    a row for each stage, and a matrix by stage an array of three dimensions. They count from the
    next sample to be solved, and the last is held.

    One thread at a time may use a controller. It does not pickle; its problem and results do.

    Args:
        problem: A path, or a dict with a file's keys.
        changes: Values that replace the problem's, such as `{"cost.R": 0.1}`.
        settings: `tol`, `max_iterations`, `time_limit`, `method`, `threads` and `rounds`.
    """

    def __init__(
        self, problem: Problem, *, changes: Changes | None = None, **settings: Unpack[Settings]
    ) -> None:
        loaded = load(problem, changes, settings)
        self._solver = _native.Controller(loaded)
        warn(loaded.warnings + loaded.advice(True))
        self._take_sizes(loaded)
        self._result: Result | None = None

    # A copy would share the solver.
    def __reduce__(self) -> NoReturn:
        raise TypeError("cannot pickle or copy a Controller; make another from its problem")

    def _take_sizes(self, loaded: _native.Problem) -> None:
        sizes = loaded.sizes()
        self._nx, self._nu, self._ny = sizes["states"], sizes["inputs"], sizes["outputs"]
        self._nd = sizes["disturbances"]
        self._row_counts = loaded.row_counts()
        self._names = loaded.names()

    def _vector(self, value: ArrayLike, path: str, size: int) -> Array:
        return vector(in_order(value, path, self._names), path, size)

    def _rows(self, value: ArrayLike, path: str, size: int) -> Array:
        return rows(in_order(value, path, self._names), path, size)

    def _matrices(self, value: ArrayLike, path: str, height: int, width: int) -> Array:
        return matrices(in_order(value, path, self._names), path, height, width)

    def _sides(
        self, lower: ArrayLike, upper: ArrayLike, key: str, size: int
    ) -> tuple[Array, Array]:
        return (
            self._vector(lower, f"constraints.{key}.lower", size),
            self._vector(upper, f"constraints.{key}.upper", size),
        )

    def _rows_of(self, key: str, index: int) -> tuple[str, int]:
        """The path of that entry of a list, and how many rows it has."""
        counts = self._row_counts[key]
        if not 0 <= index < len(counts):
            raise ValueError(f"{key}: expected an index below {len(counts)}, found {index}")
        return f"{key}[{index}]", counts[index]

    def step(self, state: ArrayLike) -> Array:
        """Solves from this state, moves on by one sample, and returns the input to apply.

        With an estimator it takes the measurements. If `status` is not `solved`, the input is the
        fallback that `on_infeasible` chooses.
        """
        earlier, self._result = self._result, None
        try:
            # A subclass's buffer may not be what it stands for, as under a mask.
            applied = self._solver.step(state) if type(state) is np.ndarray else None
            if applied is None:
                applied = self._solver.step(vector(in_order(state, "state", self._names), "state"))
                assert applied is not None
        except ValueError:
            self._result = earlier
            raise
        return applied

    def prepare(self) -> None:
        """Optional, between steps: does all of the next one that needs no new state."""
        self._solver.prepare()

    def solve(self) -> Result:
        """Solves the current sample without moving on."""
        self._result = None
        self._solver.solve()
        return self.result

    @property
    def result(self) -> Result:
        """Of the last step or solve. Its picture has the plan alone, with no limits."""
        if self._result is None:
            fields = self._solver.result()
            if fields is None:
                raise RuntimeError("there is no result before the first step or solve")
            self._result = Result._of(fields)
        return self._result

    @property
    def status(self) -> str:
        """`result.status`, without copying the rest."""
        return self._solver.status() or self.result.status

    @property
    def input(self) -> Array:
        """What to apply after the last step or solve."""
        return self._solver.input()

    @property
    def estimate(self) -> Array:
        """At the last step: the states, disturbances and parameters that an estimator has."""
        return self._solver.estimate()

    @property
    def has_ended(self) -> bool:
        """Whether a shrinking horizon has run out, or `on_infeasible: stop` has met its case."""
        return self._solver.has_ended()

    def set_settings(self, **settings: Unpack[Settings]) -> None:
        """Changes these settings, and keeps the others."""
        self._solver.set_settings(known_settings(settings))

    def set_problem(self, problem: Problem, *, changes: Changes | None = None) -> None:
        """Replaces all values, also those of earlier setters, by a problem of the same shape.

        The loop keeps its sample, state, previous input, plan, estimate and settings.
        """
        loaded = load(problem, changes, {})
        warn(loaded.warnings)
        if self._solver.status():
            self._result = self.result  # The solver is about to forget it.
        self._solver.set_problem(loaded)
        self._take_sizes(loaded)

    def set_parameter(self, name: str, value: ArrayLike) -> None:
        """Changes one of the problem's `parameters` and all that follows it, with no new set-up.

        A vector or a matrix keeps its shape. One that reaches a size, such as the horizon, is
        refused, and needs `set_problem`.
        """
        numbers = real_array(value, f"parameters.{name}")
        if numbers.ndim > 2:
            raise ValueError(f"parameters.{name}: expected at most two dimensions")
        self._solver.set_parameter(name, np.ascontiguousarray(np.atleast_2d(numbers.T)))

    def set_state(self, x0: ArrayLike) -> None:
        """Where `solve` starts. An estimator starts again from there."""
        self._solver.set_state(self._vector(x0, "x0", self._nx))

    def set_previous_input(self, u: ArrayLike) -> None:
        """What was really applied, if that was not the controller's input."""
        self._solver.set_previous_input(self._vector(u, "u_previous", self._nu))

    def set_state_reference(self, x_ref: ArrayLike) -> None:
        """`cost.x_ref`, once or by stage."""
        self._solver.set_state_reference(self._rows(x_ref, "cost.x_ref", self._nx))

    def set_input_reference(self, u_ref: ArrayLike) -> None:
        """`cost.u_ref`, once or by stage."""
        self._solver.set_input_reference(self._rows(u_ref, "cost.u_ref", self._nu))

    def set_output_reference(self, y_ref: ArrayLike) -> None:
        """`cost.y_ref`, once or by stage."""
        self._solver.set_output_reference(self._rows(y_ref, "cost.y_ref", self._ny))

    def set_disturbance(self, d: ArrayLike) -> None:
        """The known `d`, once or by stage."""
        self._solver.set_disturbance(
            self._rows(d, "d", self._nd) if self._nd else real_array(d, "d")
        )

    def set_linear_state_cost(self, cost: ArrayLike) -> None:
        """`cost.linear.x`, once or by stage."""
        self._solver.set_linear_state_cost(self._rows(cost, "cost.linear.x", self._nx))

    def set_linear_input_cost(self, cost: ArrayLike) -> None:
        """`cost.linear.u`, once or by stage."""
        self._solver.set_linear_input_cost(self._rows(cost, "cost.linear.u", self._nu))

    def set_linear_terminal_cost(self, cost: ArrayLike) -> None:
        """`cost.linear.terminal`."""
        self._solver.set_linear_terminal_cost(self._vector(cost, "cost.linear.terminal", self._nx))

    def set_constraint_offset(self, index: int, offset: ArrayLike) -> None:
        """The offset of `constraints.sets[index]`, once or by stage."""
        path, size = self._rows_of("constraints.sets", index)
        self._solver.set_constraint_offset(index, self._rows(offset, f"{path}.offset", size))

    def set_norm_offset(self, index: int, offset: ArrayLike) -> None:
        """The offset of `cost.norms[index]`, once or by stage."""
        path, size = self._rows_of("cost.norms", index)
        self._solver.set_norm_offset(index, self._rows(offset, f"{path}.offset", size))

    def set_dynamics(self, A: ArrayLike, B: ArrayLike, h: ArrayLike | None = None) -> None:
        """Continuous or discrete as the problem's are, once or by stage. Without `h` it is zero."""
        self._solver.set_dynamics(
            self._matrices(A, "dynamics.A", self._nx, self._nx),
            self._matrices(B, "dynamics.B", self._nx, self._nu),
            _NOT_GIVEN if h is None else self._rows(h, "dynamics.h", self._nx),
        )

    def set_state_weight(self, Q: ArrayLike) -> None:
        """`cost.Q`, once or by stage."""
        self._solver.set_state_weight(self._matrices(Q, "cost.Q", self._ny, self._ny))

    def set_input_weight(self, R: ArrayLike) -> None:
        """`cost.R`, once or by stage."""
        self._solver.set_input_weight(self._matrices(R, "cost.R", self._nu, self._nu))

    def set_terminal_weight(self, weight: ArrayLike) -> None:
        """`cost.terminal`, also in place of `lqr`."""
        weight = in_order(weight, "cost.terminal", self._names)
        on_states = real_array(weight, "cost.terminal").shape == (self._nx, self._nx)
        order = self._nx if on_states else self._ny
        self._solver.set_terminal_weight(matrices(weight, "cost.terminal", order, order))

    def set_rate_weight(self, weight: ArrayLike) -> None:
        """`cost.input_rate`, which the problem must have had, once or by stage."""
        self._solver.set_rate_weight(self._matrices(weight, "cost.input_rate", self._nu, self._nu))

    def set_linear_matrices(
        self, index: int, C: ArrayLike | None = None, D: ArrayLike | None = None
    ) -> None:
        """Of `constraints.linear[index]`. Give `D` if, and only if, the constraint had one."""
        path, size = self._rows_of("constraints.linear", index)
        self._solver.set_linear_matrices(
            index,
            _NOT_GIVEN if C is None else self._matrices(C, f"{path}.C", size, self._nx),
            _NOT_GIVEN if D is None else self._matrices(D, f"{path}.D", size, self._nu),
        )

    def set_state_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        """The boxes of `constraints.state_set`; infinite inside its other blocks."""
        self._solver.set_state_bounds(*self._sides(lower, upper, "state_set", self._nx))

    def set_terminal_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        """The boxes of `constraints.terminal_set`, which the problem must have had."""
        self._solver.set_terminal_bounds(*self._sides(lower, upper, "terminal_set", self._nx))

    def set_input_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        """The boxes of `constraints.input_set`; infinite inside its other blocks."""
        self._solver.set_input_bounds(*self._sides(lower, upper, "input_set", self._nu))

    def set_linear_bounds(self, index: int, lower: ArrayLike, upper: ArrayLike) -> None:
        """Of `constraints.linear[index]`. A side that was infinite must stay so."""
        _, size = self._rows_of("constraints.linear", index)
        self._solver.set_linear_bounds(index, *self._sides(lower, upper, f"linear[{index}]", size))

    def set_rate_limit(self, limit: ArrayLike) -> None:
        """`constraints.input_rate`, as a bound on the size of each change."""
        self._solver.set_rate_limit(self._vector(limit, "constraints.input_rate", self._nu))

    def set_rate_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        """`constraints.input_rate`, as two sides. A side that was infinite must stay so."""
        self._solver.set_rate_bounds(*self._sides(lower, upper, "input_rate", self._nu))

    def warm_start(self, z: ArrayLike, w: ArrayLike = ()) -> None:
        """Starts the next solve at this point, in the order of `result.z` and `result.w`."""
        self._solver.warm_start(vector(z, "z"), vector(w, "w"))
