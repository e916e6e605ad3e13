"""A pandas Series or DataFrame, put in the order of the problem's names."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

Names: TypeAlias = Mapping[str, Sequence[str]]
"""By kind, such as `states`. A kind that the problem leaves unnamed is empty or missing."""

NAME_KEYS = ("states", "inputs", "outputs", "disturbances", "variables")

_SET_PART = r"(\.\w+)?\.(lower|upper|center|normal|axis|point)"

# For a key's plain path: the kinds of name that may label a vector, or a matrix's rows and columns.
_KINDS = {
    r"x0|cost\.(x_ref|linear\.(x|terminal))|guess\.x|dynamics(\.\w+)?\.h": ("states",),
    r"plant|noise|disturbance": ("states",),
    r"u_previous|cost\.(u_ref|linear\.u)|guess\.u": ("inputs",),
    r"constraints\.input_rate(\.lower|\.upper)?": ("inputs",),
    r"constraints\.(state|terminal)_set" + _SET_PART: ("states",),
    r"constraints\.input_set" + _SET_PART: ("inputs",),
    r"cost\.y_ref": ("outputs",),
    r"d": ("disturbances",),
    r"state|measurement_noise": ("measurements",),
    r"dynamics(\.\w+)?\.a|estimator\.(process_noise|initial_covariance)": ("states", "states"),
    r"dynamics(\.\w+)?\.b": ("states", "inputs"),
    r"dynamics(\.\w+)?\.e": ("states", "disturbances"),
    r"cost\.q": ("outputs", "outputs"),
    r"cost\.terminal": ("states outputs", "states outputs"),
    r"cost\.(r|input_rate)": ("inputs", "inputs"),
    r"cost\.c": ("outputs", "states"),
    r"(estimator|cost\.norms|constraints\.(linear|sets))\.c": ("", "states"),
    r"(cost\.norms|constraints\.(linear|sets))\.d": ("", "inputs"),
    r"f\.p|d" + _SET_PART: ("variables",),
    r"h|f\.terms\.\w+\.a": ("", "variables"),
}


def is_labelled(value: object) -> bool:
    # pandas is optional, and slow to import.
    return hasattr(value, "iloc")


def in_order(value: Any, path: str, names: Names) -> Any:
    """The value of the key at `path`. An axis with none of the names is read by position."""
    if isinstance(value, list | tuple) and value and not isinstance(value[0], float | int):
        return [in_order(entry, path, names) for entry in value]
    if not is_labelled(value):
        return value
    plain = re.sub(r"\[\d+\]|\.(\d+|per_stage|from|to|diag)\b", "", path.lower())
    kinds = next((kinds for key, kinds in _KINDS.items() if re.fullmatch(key, plain)), ("",))
    # Either axis may hold a vector, and one axis may be a matrix's only row or its only column.
    by_axis = kinds if len(kinds) == value.ndim else (" ".join(kinds),) * value.ndim
    is_block = re.search(r"(_set|^d)(\.\w+\.\w+|\.point)$", plain) is not None
    for axis, choices in enumerate(by_axis):
        labels = list(value.axes[axis])
        known = {label for label in labels if isinstance(label, str)}
        lists = [names.get(kind) or _numbered(kind, len(labels)) for kind in choices.split()]
        wanted = max(lists, key=lambda each: len(known.intersection(each)), default=())
        # Labels x1 and x2 may count from 1, and so say nothing of the names x0 and x1.
        are_numbered = all(re.fullmatch(r"[a-z]\d+", name) for name in wanted)
        if known.isdisjoint(wanted) or (are_numbered and not known.issuperset(wanted)):
            continue
        if is_block and known.issubset(wanted):
            wanted = [name for name in wanted if name in known]
        value = value.take(_places(labels, wanted, path), axis=axis)
    return value


def _numbered(kind: str, count: int) -> list[str]:
    letter = {"states": "x", "inputs": "u", "disturbances": "d", "variables": "z"}.get(kind)
    return [f"{letter}{k}" for k in range(count)] if letter else []


def _places(labels: list[Any], names: Sequence[str], path: str) -> list[int]:
    """Other labels are free text, unless a name is missing and another is out of its place."""
    places: dict[Any, list[int]] = {}
    for place, label in enumerate(labels):
        places.setdefault(label, []).append(place)
    lost = [name for name in names if len(places.get(name, ())) != 1]
    if not lost:
        return [places[name][0] for name in names]
    if len(labels) == len(names) and all(
        places.get(name, [place]) == [place] for place, name in enumerate(names)
    ):
        return list(range(len(names)))
    raise ValueError(
        f"{path}: expected the label {lost[0]!r} once, found {labels}; "
        "to go by position, give .to_numpy()"
    )
