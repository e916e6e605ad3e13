"""CasADi and SymPy values in a problem, replaced by the text of expressions."""

import itertools
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from pipg._arrays import is_sparse
from pipg._labels import Names
from pipg._terms import Terms
from pipg._tree import MOST_NESTING

# The keys that take relations, and all that may use a `define`.
_RELATIONS = r"constraints\.(path|final|initial)|dynamics\.algebraic\.\w+(\.equation)?$"
_EXPRESSIONS = (
    _RELATIONS + r"|define|jump|dynamics\.(equations|updates)"
    r"|cost\.(integral|final|sum)|estimator\.measurements"
)
_ARGUMENTS = {"states": "x", "inputs": "u", "disturbances": "d"}


def _package_of(value: object) -> str:
    packages = {str(kind.__module__).partition(".")[0] for kind in type(value).__mro__}
    return next((name for name in ("casadi", "sympy") if name in packages), "")


def _may_be_symbolic() -> bool:
    return "casadi" in sys.modules or "sympy" in sys.modules


def _replaced(value: Any, path: str, replace: Callable[[Any, str], Any], depth: int = 0) -> Any:
    if depth > MOST_NESTING:
        raise ValueError(f"{path}: expected at most {MOST_NESTING} levels of nesting")
    if isinstance(value, float | int | str):
        return value
    if _package_of(value):
        return replace(value, path)
    if isinstance(value, Mapping) and not is_sparse(value):
        return {
            key: _replaced(each, f"{path}.{key}" if path else str(key), replace, depth + 1)
            for key, each in value.items()
        }
    if type(value) is np.ndarray and value.dtype == object:
        return _replaced(value.tolist(), path, replace, depth + 1)
    if isinstance(value, list | tuple):
        return [_replaced(each, f"{path}[{k}]", replace, depth + 1) for k, each in enumerate(value)]
    return value


def without_symbols(keys: Mapping[str, Any]) -> Mapping[str, Any]:
    """With nothing in their places, which is enough to find the problem's names."""
    return dict(_replaced(keys, "", lambda *_: None)) if _may_be_symbolic() else keys


def with_default_names(problem: Mapping[str, Any]) -> Mapping[str, Any]:
    """The arguments of a casadi.Function are the vectors x, u and d, unless they are named."""
    phases = problem.get("phases")
    first = phases[0] if isinstance(phases, list | tuple) and phases else None
    dynamics = problem.get(
        "dynamics", first.get("dynamics") if isinstance(first, Mapping) else None
    )
    kinds = dynamics.values() if isinstance(dynamics, Mapping) else ()
    function = next((each for each in kinds if hasattr(each, "numel_in")), None)
    if function is None:
        return problem
    defaults: dict[str, Any] = {}
    for k, (kind, letter) in zip(range(function.n_in()), _ARGUMENTS.items(), strict=False):
        name = letter if function.name_in(k) == f"i{k}" else function.name_in(k)
        defaults[kind] = {name: function.numel_in(k)} if function.numel_in(k) else []
    return {**defaults, **problem}


class Translator:
    """Shared terms become definitions, whose names start with the prefix."""

    def __init__(self, names: Callable[[], Names], prefix: str, parameters: object = None) -> None:
        self._names = names
        self._fresh: Iterator[str] = (f"{prefix}{k}" for k in itertools.count())
        self._parameters = parameters if isinstance(parameters, Mapping) else {}
        self._declared: set[str] | None = None

    def problem(self, keys: Mapping[str, Any], path: str = "") -> Mapping[str, Any]:
        """Or a phase, which has definitions of its own."""
        if not _may_be_symbolic():
            return keys
        prefix = f"{path}." if path else ""
        written = dict(keys)
        define: dict[str, Any] = {}
        own = written.get("define") or {}
        if isinstance(own, Mapping):
            written.pop("define", None)
            for name, value in own.items():
                define[name] = self._value(value, f"{prefix}define.{name}", define)
        for key, value in written.items():
            if key == "phases" and not path and isinstance(value, list | tuple):
                written[key] = [
                    self.problem(each, f"phases[{k}]") if isinstance(each, Mapping) else each
                    for k, each in enumerate(value)
                ]
            else:
                written[key] = self._value(value, f"{prefix}{key}", define)
        return {"define": define, **written} if define else written

    def changes(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        if not _may_be_symbolic():
            return changes
        define: dict[str, Any] = {}
        # New definitions come last, too late for one that is changed.
        written = {
            key: self._value(value, str(key), None if "define" in str(key) else define)
            for key, value in changes.items()
        }
        return {**written, **{f"define.{name}": text for name, text in define.items()}}

    def _value(self, value: Any, path: str, define: dict[str, Any] | None) -> Any:
        return _replaced(value, path, lambda each, at: self._written(each, at, define))

    def _spell(self, symbol: str) -> str:
        """CasADi names the entries of r as r_0, r_1..., and a matrix's by columns."""
        entry = re.fullmatch(r"(.+)_(\d+)", symbol)
        if not entry:
            return symbol
        if self._declared is None:
            self._declared = {name for kind in self._names().values() for name in kind}
        if symbol in self._declared:
            return symbol
        name, k = entry[1], int(entry[2])
        shape = np.shape(self._parameters.get(name, 0))
        if len(shape) == 2 and shape[1] > 1:
            return f"{name}[{k % shape[0]}, {k // shape[0]}]"
        return f"{name}[{k}]" if self._declared & {name, f"{name}[0]"} else symbol

    def _entries(self, value: Any, terms: Terms) -> tuple[list[int], int]:
        if _package_of(value) == "sympy":
            from pipg import _sympy

            return _sympy.entries(value, terms, self._names().get("tables", ()))
        from pipg import _casadi

        if _casadi.is_function(value):
            names = [self._names().get(kind, ()) for kind in _ARGUMENTS]
            value = _casadi.call(value, names, terms.path)
        return _casadi.entries(value, terms)

    def _written(self, value: Any, path: str, define: dict[str, Any] | None) -> Any:
        key = re.sub(r"^phases\[\d+\]\.", "", path.lower())
        if key == "dynamics":
            raise ValueError(f'{path}: expected its kind too, as in {{"equations": function}}')

        def named(text: str) -> str:
            if define is None:
                return text
            name = next(self._fresh)
            define[name] = text
            return name

        terms = Terms(path, self._spell)
        roots, columns = self._entries(value, terms)
        if re.match(_RELATIONS, key):
            return _relation(terms, roots, named)
        texts = terms.texts(roots, named if re.match(_EXPRESSIONS, key) else None)
        values = [terms[root].value for root in roots]
        entries = [text if it is None else it for it, text in zip(values, texts, strict=True)]
        if re.fullmatch(r"dynamics\.(equations|updates)", key):
            states = self._names().get("states", ())
            if len(entries) != len(states):
                raise ValueError(
                    f"{path}: expected an entry for each of the {len(states)} named `states`, "
                    f"found {len(entries)}"
                )
            return dict(zip(states, entries, strict=True))
        if columns > 1:
            return [entries[k : k + columns] for k in range(0, len(entries), columns)]
        return entries[0] if len(entries) == 1 else entries


def _relation(terms: Terms, roots: list[int], define: Callable[[str], str]) -> str:
    """A strict inequality is taken with its boundary."""
    signs = {terms[root].comparison[:1] for root in roots}
    if len(signs) != 1 or signs == {""}:
        raise ValueError(
            f"{terms.path}: expected a <= b, a >= b or a == b, of one kind in all entries; "
            "one that is always true or false has become a number"
        )
    sides = terms.texts([side for root in roots for side in terms[root].operands], define)
    left, right = (", ".join(sides[k::2]) for k in (0, 1))
    sign = signs.pop() + "="
    return f"{left} {sign} {right}" if len(roots) == 1 else f"[{left}] {sign} [{right}]"
