"""A graph of scalar terms, written out as the text of expressions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

# The parser takes 100 levels and 100,000 characters. A form adds up to four levels.
_MOST_DEPTH = 20
_MOST_CHARACTERS = 100_000
_LONG_TERM = 2_000


@dataclass(frozen=True)
class Term:
    form: str  # With {0}, {1}... for the operands. It never needs brackets around it.
    operands: tuple[int, ...] = ()
    comparison: str = ""  # Between the two operands, if the term is 1 where that holds and else 0.
    negates: bool = False  # Likewise: 1 where its operand is 0.
    value: float | None = None


class Terms:
    """Each term stands behind its operands, and is known by its place."""

    def __init__(self, path: str, spell: Callable[[str], str]) -> None:
        self.path = path
        self._spell = spell
        self._all: list[Term] = []

    def __getitem__(self, place: int) -> Term:
        return self._all[place]

    def _add(self, term: Term) -> int:
        self._all.append(term)
        return len(self._all) - 1

    def refuse(self, what: str) -> ValueError:
        return ValueError(f"{self.path}: expressions cannot carry {what}")

    def apply(self, form: str, *operands: int) -> int:
        return self._add(Term(form, operands))

    def fold(self, form: str, operands: Sequence[int]) -> int:
        result = operands[0]
        for operand in operands[1:]:
            result = self.apply(form, result, operand)
        return result

    def number(self, value: float) -> int:
        if math.isnan(value):
            raise self.refuse("NaN")
        return self._add(Term(f"({value!r})" if value <= 0 else repr(value), value=value))

    def symbol(self, name: str) -> int:
        spelt = self._spell(name)
        stem, _, indices = spelt.partition("[")
        if not stem.isidentifier() or indices.strip("0123456789, ") not in ("", "]"):
            raise self.refuse(f"a symbol named {name!r}")
        return self._add(Term(spelt))

    def compare(self, comparison: str, left: int, right: int) -> int:
        form = "if(" + _condition(comparison) + ", 1, 0)"
        return self._add(Term(form, (left, right), comparison))

    def negate(self, condition: int) -> int:
        return self._add(Term("if(abs({0}) > 0, 0, 1)", (condition,), negates=True))

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        """A comparison stays in sight, so that the solver knows where the choice changes."""
        while self[condition].negates:
            condition, then, otherwise = self[condition].operands[0], otherwise, then
        test = self[condition]
        if not test.comparison:
            return self.apply("if(abs({0}) > 0, {1}, {2})", condition, then, otherwise)
        form = "if(" + _condition(test.comparison) + ", {2}, {3})"
        return self.apply(form, *test.operands, then, otherwise)

    def texts(self, roots: Sequence[int], define: Callable[[str], str] | None) -> list[str]:
        """`define` names a text. It gets the terms that are shared, deep or long."""
        uses = self._count_uses(roots)
        longest_root = _MOST_CHARACTERS // (2 * len(roots)) if roots else 0
        are_roots = set(roots)
        texts: dict[int, str] = {}
        depths: dict[int, int] = {}
        for place, term in enumerate(self._all):
            if not uses[place]:
                continue
            text = term.form.format(*(texts[operand] for operand in term.operands))
            depth = max((depths[operand] + 1 for operand in term.operands), default=0)
            longest = min(_LONG_TERM, longest_root) if place in are_roots else _LONG_TERM
            if define and depth and (uses[place] > 1 or depth > _MOST_DEPTH or len(text) > longest):
                text, depth = define(text), 0
            if len(text) > _MOST_CHARACTERS:
                raise self.refuse(f"more than {_MOST_CHARACTERS} characters here")
            texts[place], depths[place] = text, depth
        return [texts[root] for root in roots]

    def _count_uses(self, roots: Sequence[int]) -> list[int]:
        uses = [0] * len(self._all)
        for root in roots:
            uses[root] += 1
        for place in reversed(range(len(self._all))):
            term = self[place]
            for k, operand in enumerate(term.operands if uses[place] else ()):
                uses[operand] += term.form.count(f"{{{k}}}")
        return uses


def _condition(comparison: str) -> str:
    return "abs({0} - {1}) <= 0" if comparison == "==" else "{0} " + comparison + " {1}"
