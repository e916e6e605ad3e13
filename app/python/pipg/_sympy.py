"""SymPy's expressions as terms. Only a value of that package leads here, so it is installed."""

from collections.abc import Container
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from pipg._terms import Terms

_SAME_NAME = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_FORMS = {
    **{name: name + "({0})" for name in _SAME_NAME.split()},
    **{name: name + "({0})" for name in ("floor", "sign", "erf", "log1p", "expm1", "log2")},
    "log10": "log10({0})",
    "Abs": "abs({0})",
    "atan2": "atan2({0}, {1})",
    "hypot": "hypot({0}, {1})",
    "Mod": "mod({0}, {1})",
    "ceiling": "(-floor(-{0}))",
    "erfc": "(1 - erf({0}))",
    "sec": "(1/cos({0}))",
    "csc": "(1/sin({0}))",
    "cot": "(cos({0})/sin({0}))",
    "sech": "(1/cosh({0}))",
    "coth": "(1/tanh({0}))",
    "Heaviside": "if({0} < 0, 0, if({0} > 0, 1, {1}))",
    "UnevaluatedExpr": "{0}",
}
_FOLDS = {
    "Add": "({0} + {1})",
    "Mul": "({0}*{1})",
    "Min": "min({0}, {1})",
    "Max": "max({0}, {1})",
    "And": "min({0}, {1})",
    "Or": "max({0}, {1})",
}
_ROOTS = {0.5: "sqrt({0})", -0.5: "(1/sqrt({0}))", -1: "(1/{0})"}


def entries(value: Any, terms: Terms, tables: Container[str]) -> tuple[list[int], int]:
    """Row after row, and the number of columns. An undefined function may name a table."""
    if isinstance(value, sympy.MatrixExpr):
        value = value.as_explicit()
    if isinstance(value, sympy.NDimArray):
        value = sympy.Matrix(value.tolist())
    is_matrix = isinstance(value, sympy.MatrixBase)
    scalars = list(value) if is_matrix else [value]
    # By identity, since SymPy's own comparison is recursive. Each node is kept, and with it its id.
    known: dict[int, tuple[int, Any]] = {}
    waiting: list[tuple[Any, list[Any] | None]] = [(node, None) for node in scalars]
    while waiting:
        node, operands = waiting.pop()
        if id(node) in known:
            continue
        if operands is not None:
            places = [known[id(operand)][0] for operand in operands]
            known[id(node)] = _apply(node, places, terms, tables), node
        elif (leaf := _leaf(node, terms, tables)) is not None:
            known[id(node)] = leaf, node
        else:
            operands = _operands(node)
            waiting += [(node, operands), *((operand, None) for operand in operands)]
    return [known[id(node)][0] for node in scalars], value.cols if is_matrix else 1


def _operands(node: Any) -> list[Any]:
    if isinstance(node, sympy.Piecewise):
        return [part for piece in node.args for part in piece.args]
    kind = type(node).__name__
    is_known = kind in _FORMS or kind in _FOLDS or kind in ("Pow", "Not", "ITE")
    return list(node.args) if is_known or node.is_Relational or node.is_Function else []


def _leaf(node: Any, terms: Terms, tables: Container[str]) -> int | None:
    if isinstance(node, sympy.Number | sympy.NumberSymbol):
        return terms.number(float(node))
    if node is sympy.true or node is sympy.false:
        return terms.number(float(bool(node)))
    if isinstance(node, sympy.Symbol):
        return terms.symbol(node.name)
    if isinstance(node, sympy.Indexed):
        return terms.symbol(str(node))
    if type(node).__name__ == "MatrixElement":
        is_vector = node.parent.cols == 1
        return terms.symbol(f"{node.parent}[{node.i}]" if is_vector else str(node))
    # As sympy.physics.mechanics writes a state.
    is_of_time = isinstance(node, AppliedUndef) and [str(each) for each in node.args[:1]] == ["t"]
    return terms.symbol(node.name) if is_of_time and node.name not in tables else None


def _apply(node: Any, operands: list[int], terms: Terms, tables: Container[str]) -> int:
    kind = type(node).__name__
    if isinstance(node, AppliedUndef):
        if kind not in tables:
            raise terms.refuse(f"the undefined function {kind}, which is none of the `tables`")
        places = ", ".join(f"{{{k}}}" for k in range(len(operands)))
        return terms.apply(f"{kind}({places})", *operands)
    if kind in _FORMS:
        return terms.apply(_FORMS[kind], *operands)
    if kind in _FOLDS:
        return terms.fold(_FOLDS[kind], operands)
    if kind == "Pow":
        root = _ROOTS.get(terms[operands[1]].value or 0)
        return terms.apply(root, operands[0]) if root else terms.apply("({0}^{1})", *operands)
    if kind == "Not":
        return terms.negate(operands[0])
    if kind == "ITE":
        return terms.choose(*operands)
    if kind == "Unequality":
        return terms.negate(terms.compare("==", *operands))
    if node.is_Relational:
        return terms.compare(node.rel_op, *operands)
    if kind != "Piecewise":
        raise terms.refuse(f"SymPy's {kind}")
    if node.args[-1].cond is not sympy.true:
        raise terms.refuse("a Piecewise whose last condition is not True")
    result = operands[-2]
    for k in reversed(range(0, len(operands) - 2, 2)):
        result = terms.choose(operands[k + 1], operands[k], result)
    return result
