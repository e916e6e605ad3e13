"""Phases as one nonlinear program, on the file's grid: by multiple shooting or by collocation."""

from collections.abc import Iterable
from dataclasses import dataclass

import casadi as ca
import numpy as np

from equations import Limit, Symbolic
from form import Array
from phases import Phase

GUESS_STEPS = 20


@dataclass(frozen=True)
class Scheme:
    """An interval's steps: classical Runge-Kutta ones, or with `points` Radau collocation."""

    steps: int
    points: int = 0

    def __str__(self) -> str:
        return f"{self.steps} × " + (f"Radau, {self.points} points" if self.points else "RK4")


class Program:
    """Variables are shifted and scaled, and a limit on one of them becomes its bound."""

    def __init__(self) -> None:
        self.cost = ca.SX(0)
        self.symbols: list[Symbolic] = []
        self.start: list[float] = []
        self.bounds: list[list[float]] = []
        self.rows: list[Limit] = []
        self.places: dict[int, tuple[list[float], float, float, Symbolic]] = {}

    def variables(self, guess: Array, offsets: Array, scales: Array) -> Symbolic:
        entries = [ca.SX(0, 1)]
        for start, offset, scale in zip(guess, offsets, scales, strict=True):
            self.symbols.append(ca.SX.sym("w"))
            self.start.append((start - offset) / scale)
            self.bounds.append([-np.inf, np.inf])
            entries.append(entry := offset + scale * self.symbols[-1])
            self.places[entry.element_hash()] = (self.bounds[-1], offset, scale, entry)
        return ca.vertcat(*entries)

    def scalar(self, guess: float, lower: float, upper: float) -> Symbolic:
        entry = self.variables(np.array([guess]), np.zeros(1), np.array([abs(guess) or 1]))
        self.limit(entry, lower, upper)
        return entry

    def limit(self, values: Symbolic, lower: float = 0, upper: float = 0) -> None:
        entries: list[Symbolic] = ca.vertsplit(values)
        for value in entries:
            if place := self.places.get(value.element_hash()):
                bounds, offset, scale, _ = place
                bounds[0] = max(bounds[0], (lower - offset) / scale)
                bounds[1] = min(bounds[1], (upper - offset) / scale)
            elif not value.is_constant() and (lower > -np.inf or upper < np.inf):
                self.rows.append(Limit(value, lower, upper, 1))

    def problem(self) -> dict[str, Symbolic]:
        rows = ca.vertcat(ca.SX(0, 1), *(row.value for row in self.rows))
        return {"x": ca.vertcat(*self.symbols), "f": self.cost, "g": rows}

    def arguments(self) -> dict[str, Array]:
        lower, upper = np.array(self.bounds).T
        sides = np.array([(row.lower, row.upper) for row in self.rows], float).T
        start = np.array(self.start)
        return {"x0": start, "lbx": lower, "ubx": upper, "lbg": sides[0], "ubg": sides[1]}


def runge_kutta_step(slope: Symbolic, y: Symbolic, share: float, width: float) -> Symbolic:
    a = slope(share, y)
    b = slope(share + width / 2, y + width / 2 * a)
    c = slope(share + width / 2, y + width / 2 * b)
    return y + width / 6 * (a + 2 * (b + c) + slope(share + width, y + width * c))


class Transcription(Program):
    def __init__(self, phases: list[Phase], scheme: Scheme) -> None:
        super().__init__()
        self.scheme, first = scheme, phases[0]
        ranges = [
            first.numbers([it.get("guess", 0), it.get("lower", "-inf"), it.get("upper", "inf")], 3)
            for it in first.unknowns.values()
        ]
        self.p = ca.vertcat(ca.SX(0, 1), *(self.scalar(*it) for it in ranges))
        guesses = self._guess(phases, np.array([it[0] for it in ranges]))
        states, inputs = (np.vstack(part) for part in zip(*guesses, strict=True))
        self.x_units = states[0], np.maximum(np.ptp(states, axis=0), 1)
        self.u_units = np.zeros(first.nu), np.maximum(abs(inputs).max(axis=0), 1)
        x, start = ca.SX(first.x0), 0.0
        for i in np.flatnonzero(np.isnan(first.x0)).tolist():
            x[i] = self.variables(states[0, [i]], *(unit[[i]] for unit in self.x_units))
        self.first = x
        self._impose(first, first.state_set + first.initial_limits, 0, x)
        for phase, guess in zip(phases, guesses, strict=True):
            duration = phase.duration
            if phase.is_free:
                duration = self.scalar(duration, phase.shortest, phase.longest)
            x = phase.function(phase.jumped())(start, x, 0, self.p, 0, 0)
            x = self._add_phase(phase, start, duration, x, *guess)
            start += duration

    def _guess(self, phases: list[Phase], unknowns: Array) -> list[tuple[Array, Array]]:
        guesses, start, x = [], 0.0, phases[0].x0
        total = sum(phase.duration for phase in phases)
        for phase in phases:
            times = start + phase.duration * phase.shares
            inputs = phase.guess_at("u", np.zeros(phase.nu), times, total)
            x = phase.function(phase.jumped())(start, x, 0, unknowns, 0, 0).full().ravel()
            if phase.file["guess"].get("x") == "simulate":
                states = self._simulate(phase, times, np.nan_to_num(x), inputs, unknowns)
            else:
                states = phase.guess_at("x", np.nan_to_num(x), times, total)
                states[0] = np.where(np.isnan(x), states[0], x)
            guesses.append((states, inputs))
            start, x = times[-1], states[-1]
        return guesses

    @staticmethod
    def _simulate(phase: Phase, times: Array, x: Array, inputs: Array, unknowns: Array) -> Array:
        rates, states = phase.function(phase.slopes), [x]
        for k, dt in enumerate(np.diff(times)):

            def slope(share: float, y: Symbolic, k: int = k, dt: float = dt) -> Symbolic:
                u = inputs[k] + phase.is_linear_hold * share * (inputs[k + 1] - inputs[k])
                return dt * rates(times[k] + share * dt, y, u, unknowns, 0, 0).full().ravel()

            for step in range(GUESS_STEPS):
                x = runge_kutta_step(slope, x, step / GUESS_STEPS, 1 / GUESS_STEPS)
            states.append(x)
        return np.array(states)

    def _impose(self, phase: Phase, limits: Iterable[Limit], *at: Symbolic) -> None:
        """`at` is t and x, and then u and the stand-ins if the limits use them."""
        t, x, u, stand_ins = (*at, 0, 0)[:4]
        if limits := list(limits):
            function = phase.function(ca.vertcat(*(limit.value for limit in limits)))
            values = ca.vertsplit(ca.SX(function(t, x, u, self.p, 0, stand_ins)))
            for limit, value in zip(limits, values, strict=True):
                self.limit(value, limit.lower, limit.upper)

    def _add_phase(
        self,
        phase: Phase,
        start: Symbolic,
        duration: Symbolic,
        x: Symbolic,
        states: Array,
        inputs: Array,
    ) -> Symbolic:
        """Returns its last state."""
        horizon, integrals = phase.horizon, 0
        times = [start + duration * share for share in phase.shares]
        u = [self.variables(it, *self.u_units) for it in inputs[: horizon + phase.is_linear_hold]]
        integrands = ca.vertcat(phase.integrand, *(value for _, value in phase.integrals))
        rates = phase.function(ca.vertcat(phase.slopes, integrands))
        costs = phase.function(phase.input_cost, phase.state_cost)
        for k in range(horizon + 1):
            if k < len(u):
                self.cost += costs(times[k], x, u[k], self.p, 0, 0)[0]
                self._impose(phase, phase.input_limits, times[k], x, u[k])
            if k == horizon:
                break
            if k > 0:
                self.cost += costs(times[k], x, 0, self.p, phase.references[k], 0)[1]
                self._impose(phase, phase.state_limits, times[k], x)
            ends = times[k], times[k + 1], u[k], u[k + phase.is_linear_hold]
            x, added = self._add_interval(phase, rates, ends, x, states[k : k + 2])
            integrals += added
        initials = phase.function(ca.vertcat(ca.SX(0, 1), *(value for _, value in phase.initials)))
        stand_ins = ca.vertcat(initials(0, self.first, 0, self.p, 0, 0), ca.SX(integrals)[1:, 0])
        final = phase.function(phase.final_cost)
        self.cost += ca.SX(integrals)[0]
        self.cost += final(times[-1], x, 0, self.p, phase.references[-1], stand_ins)
        self._impose(phase, phase.final_limits, times[-1], x, 0, stand_ins)
        return x

    def _add_interval(
        self,
        phase: Phase,
        rates: ca.Function,
        ends: tuple[Symbolic, ...],
        x: Symbolic,
        guess: Array,
    ) -> tuple[Symbolic, Symbolic]:
        """The next state, and the integrals. Limits between samples hold after each step."""
        (start, end, first, last), nx, scheme = ends, phase.nx, self.scheme
        width, scale = 1 / scheme.steps, self.x_units[1]

        def at(share: float, y: Symbolic) -> tuple[Symbolic, ...]:
            return start + share * (end - start), y[:nx], first + share * (last - first)

        def slope(share: float, y: Symbolic) -> Symbolic:
            return (end - start) * rates(*at(share, y), self.p, 0, 0)

        def new_state(share: float) -> Symbolic:
            return self.variables(guess[0] + share * (guess[1] - guess[0]), *self.x_units)

        y = ca.vertcat(x, ca.SX.zeros(rates.numel_out(0) - nx))
        for step in range(scheme.steps):
            if step > 0:
                self._impose(phase, phase.limits_between, *at(step * width, y))
            if not scheme.points:
                y = runge_kutta_step(slope, y, step * width, width)
                continue
            roots = ca.collocation_points(scheme.points, "radau")
            differences, _, weights = ca.collocation_coeff(roots)
            shares = [(step + root) * width for root in roots]
            points = [new_state(share) for share in shares]
            slopes = width * ca.horzcat(*map(slope, shares, points))
            gaps = ca.horzcat(y[:nx], *points) @ differences - slopes[:nx, :]
            self.limit(ca.vec(gaps / ca.repmat(scale, 1, scheme.points)))
            y = ca.vertcat(points[-1], y[nx:] + slopes[nx:, :] @ weights)
        if scheme.points:
            return y[:nx], y[nx:]
        following = new_state(1)
        self.limit((following - y[:nx]) / scale)
        return following, y[nx:]
