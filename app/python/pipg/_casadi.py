"""CasADi's expressions as terms. Only a value of that package leads here, so it is installed."""

from collections.abc import Sequence
from typing import Any

import casadi

from pipg._terms import Terms

_SAME_NAME = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_FORMS = {
    **{name.upper(): name + "({0})" for name in _SAME_NAME.split()},
    **{name.upper(): name + "({0})" for name in ("floor", "sign", "erf", "log1p", "expm1")},
    "ASSIGN": "{0}",
    "ADD": "({0} + {1})",
    "SUB": "({0} - {1})",
    "MUL": "({0}*{1})",
    "DIV": "({0}/{1})",
    "NEG": "(-{0})",
    "INV": "(1/{0})",
    "TWICE": "(2*{0})",
    "SQ": "({0}^2)",
    "POW": "({0}^{1})",
    "CONSTPOW": "({0}^{1})",
    "FABS": "abs({0})",
    "FMIN": "min({0}, {1})",
    "FMAX": "max({0}, {1})",
    "ATAN2": "atan2({0}, {1})",
    "HYPOT": "hypot({0}, {1})",
    "CEIL": "(-floor(-{0}))",
    "COPYSIGN": "if({1} < 0, -abs({0}), abs({0}))",
    # C's remainders: towards zero, and to the nearest.
    "FMOD": "if({0} < 0, -mod(-{0}, abs({1})), mod({0}, abs({1})))",
    "REMAINDER": "({0} - {1}*floor({0}/{1} + 0.5))",
    "AND": "abs(sign({0}*{1}))",
    "OR": "sign(abs({0}) + abs({1}))",
}
_COMPARISONS = {"LT": "<", "LE": "<=", "EQ": "=="}
_OPERATIONS = {getattr(casadi, name): name[3:] for name in dir(casadi) if name.startswith("OP_")}


def is_function(value: object) -> bool:
    return isinstance(value, casadi.Function)


def call(function: Any, names: Sequence[Sequence[str]], path: str) -> Any:
    """With the states, the inputs and the disturbances, as far as it takes arguments."""
    if not 1 <= function.n_in() <= len(names) or function.n_out() != 1:
        raise ValueError(
            f"{path}: expected a function of (x, u) or (x, u, d) with one result, found {function}"
        )
    arguments = []
    for k, kind in enumerate(("states", "inputs", "disturbances")[: function.n_in()]):
        if function.numel_in(k) != len(names[k]):
            raise ValueError(
                f"{path}: expected argument {k} to hold the {len(names[k])} {kind}, "
                f"found {function.numel_in(k)} entries"
            )
        symbols = casadi.vertcat(casadi.SX(0, 1), *map(casadi.SX.sym, names[k]))
        arguments.append(casadi.reshape(symbols, function.size_in(k)))
    return _expanded(function, path).call(arguments)[0]


def entries(value: Any, terms: Terms) -> tuple[list[int], int]:
    """Row after row, and the number of columns."""
    if isinstance(value, casadi.MX):
        symbols = casadi.symvar(value)
        function = _expanded(casadi.Function("f", symbols, [value]), terms.path)
        value = function.call([casadi.SX.sym(each.name(), *each.shape) for each in symbols])[0]
    matrix = casadi.densify(casadi.SX(value))
    symbols = casadi.symvar(matrix)
    # Its instructions are the graph in order, with each shared term once.
    tape = casadi.Function("f", [casadi.vertcat(casadi.SX(0, 1), *symbols)], [matrix.T])
    roots = [0] * matrix.numel()
    registers: dict[int, int] = {}
    for k in range(tape.n_instructions()):
        operation = _OPERATIONS[tape.instruction_id(k)]
        sources, targets = tape.instruction_input(k), tape.instruction_output(k)
        if operation == "OUTPUT":
            roots[targets[1]] = registers[sources[0]]
        elif operation == "INPUT":
            registers[targets[0]] = terms.symbol(symbols[sources[1]].name())
        elif operation == "CONST":
            registers[targets[0]] = terms.number(tape.instruction_constant(k))
        else:
            registers[targets[0]] = _apply(operation, [registers[i] for i in sources], terms)
    return roots, matrix.size2()


def _expanded(function: Any, path: str) -> Any:
    if function.is_a("SXFunction"):
        return function
    try:
        return function.expand()
    except RuntimeError as error:
        inner = ", ".join(each.name() for each in function.find_functions())
        cause = f"its call of {inner}" if inner else str(error).strip().splitlines()[-1]
        raise ValueError(
            f"{path}: CasADi cannot expand {function.name()!r} to scalar terms: {cause}"
        ) from None


def _apply(operation: str, operands: list[int], terms: Terms) -> int:
    if operation in _FORMS:
        return terms.apply(_FORMS[operation], *operands)
    if operation in _COMPARISONS:
        return terms.compare(_COMPARISONS[operation], *operands)
    if operation == "NE":
        return terms.negate(terms.compare("==", *operands))
    if operation == "NOT":
        return terms.negate(operands[0])
    if operation == "IF_ELSE_ZERO":
        return terms.choose(operands[0], operands[1], terms.number(0))
    if operation == "CALL":
        raise terms.refuse("CasADi's call of another function; for an interpolant, use `tables`")
    raise terms.refuse(f"CasADi's {operation.lower()}")
