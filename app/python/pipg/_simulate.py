"""A controller run against a plant."""

import operator
from collections.abc import Callable, Mapping
from typing import TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike

from pipg import _native
from pipg._arrays import Array, rows, vector
from pipg._labels import Names, in_order
from pipg._problem import Changes, Problem, Settings, load, warn
from pipg._results import Loop
from pipg._symbolic import Translator
from pipg._tree import require_sample_time, tree_of_keys

Plant: TypeAlias = Callable[[int, Array, Array], ArrayLike]


def simulate(
    problem: Problem,
    steps: int | None = None,
    *,
    changes: Changes | None = None,
    plant: Changes | Plant | None = None,
    disturbance: ArrayLike | None = None,
    noise: ArrayLike | None = None,
    measurement_noise: ArrayLike | None = None,
    seed: int = 1,
    **settings: Unpack[Settings],
) -> Loop:
    """Runs an MPC problem in a closed loop.

    Args:
        problem: A path, or a dict with a file's keys.
        steps: The most samples; by default the horizon.
        changes: Values that replace the problem's, such as `{"cost.R": 0.1}`.
        plant: The true plant, if it is not the model. Either further changes, which the
            controller does not see, or a function `(step, state, input) -> next state`.
        disturbance: Row k is added to the state after step k; after the last row, nothing is.
        noise: The deviation of normal noise on the state: one, or one for each state.
        measurement_noise: The same, on what the controller sees.
        seed: Of the noise, which comes from NumPy and so differs from the program's.
        settings: `tol`, `max_iterations`, `time_limit`, `method`, `threads` and `rounds`.
    """
    loaded = load(problem, changes, settings)
    sizes = loaded.sizes()
    warn(loaded.warnings + loaded.advice(True))
    steps = sizes["horizon"] if steps is None else operator.index(steps)
    if not 0 <= steps < 2**63:
        raise ValueError(f"steps: expected a whole number from 0 to 2**63 - 1, found {steps}")
    names = loaded.names()
    noise = in_order(noise, "noise", names)
    measurement_noise = in_order(measurement_noise, "measurement_noise", names)
    # The sensors have numbers of their own, so that their noise leaves the plant's as it was.
    of_plant, of_sensors = np.random.SeedSequence(seed).spawn(2)
    pushes = _noise(noise, "noise", steps, sizes["states"], of_plant)
    errors = _noise(
        measurement_noise, "measurement_noise", steps, sizes["measurements"], of_sensors
    )
    if disturbance is not None:
        pushes = _with_disturbance(pushes, in_order(disturbance, "disturbance", names), steps)
    true_plant: _native.Problem | Callable[[int, Array, Array], Array] = loaded
    if callable(plant):
        true_plant = _returning_vector(plant, names)
    elif isinstance(plant, Mapping):
        require_sample_time(plant.get("dynamics"), loaded.dt)
        written = Translator(lambda: names, "_plant_term").changes(plant)
        true_plant = loaded.as_plant(
            tree_of_keys(written, lambda value, path: in_order(value, path, names))
        )
    elif plant is not None:
        raise TypeError(f"plant: expected a dict or a function, found {type(plant).__name__}")
    fields = _native.simulate(loaded, steps, true_plant, pushes, errors)
    fields["times"] = loaded.dt * np.arange(len(fields["states"]))
    fields["status"] = next((word for word in fields["statuses"] if word != "solved"), "solved")
    if not np.isfinite(fields["states"][-1]).all():
        fields["status"] = "numerical_error"
    return Loop._of(fields)


def _returning_vector(plant: Plant, names: Names) -> Callable[[int, Array, Array], Array]:
    if hasattr(plant, "dt") and hasattr(plant, "A"):
        raise TypeError('plant: expected a system under its key, as in {"dynamics": system}')
    return lambda step, state, applied: vector(
        in_order(plant(step, state, applied), "plant", names), "plant"
    )


def _noise(
    given: ArrayLike | None, name: str, steps: int, size: int, seed: np.random.SeedSequence
) -> Array:
    if given is None:
        return np.empty((0, size))
    deviations = vector(given, name, size)
    if len(deviations) != size or not np.all(np.isfinite(deviations) & (deviations >= 0)):
        raise ValueError(f"{name}: expected 1 or {size} deviations of at least 0, found {given}")
    return deviations * np.random.default_rng(seed).standard_normal((steps, size))


def _with_disturbance(noise: Array, disturbance: ArrayLike, steps: int) -> Array:
    size = noise.shape[1]
    given = rows(disturbance, "disturbance", size)[:steps]
    if not np.isfinite(given).all():
        raise ValueError(f"disturbance: expected rows of {size} finite numbers")
    pushes = np.zeros((max(len(noise), len(given)), size))
    pushes[: len(noise)] += noise
    pushes[: len(given)] += given
    return pushes
