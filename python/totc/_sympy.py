"""From the extension's description of a rule to sympy's objects."""

import operator
from collections.abc import Callable
from typing import Any

import sympy
from sympy.series.sequences import RecursiveSeq

from ._native import Error

RELATIONS = ("Eq", "Ne", "Lt", "Le", "Gt", "Ge")
LOGIC = ("And", "Or", "Not")
# Any other spelling is one of sympy's own names.
SPELLED_OUT: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "neg": operator.neg,
    "//": lambda u, v: sympy.floor(u / v),
    "isqrt": lambda n: sympy.floor(sympy.sqrt(n)),
    "numdiv": lambda n: sympy.divisor_sigma(n, 0),
    "powmod": lambda base, exponent, modulus: sympy.Mod(base**exponent, modulus),
    "case": lambda place, *choices: sympy.Piecewise(*((one, sympy.Eq(place, at)) for at, one in enumerate(choices))),
}


def convert(definitions: list[dict[str, Any]], n: Any) -> Any:
    """The first definition, with the others written in place."""
    main = definitions[0]
    if n is None:
        n = sympy.Symbol(main["parameters"][0], integer=True, nonnegative=main["first"] >= 0 or None)
    converter = _Converter(definitions)
    if not main["order"]:
        return converter.call(main, [n])
    # sympy takes as many first terms as the longest lag.
    if len(main["initial"]) != main["order"]:
        raise Error("sympy cannot say this rule: its first terms are exceptions to its recurrence")
    body, initial = converter.value(main["body"], {main["parameters"][0]: n}), converter.values(main["initial"], {})
    return RecursiveSeq(body, sympy.Function(main["name"])(n), n, initial, main["first"])


class _Converter:
    def __init__(self, definitions: list[dict[str, Any]]) -> None:
        self.main = definitions[0]
        self.definitions = {definition["name"]: definition for definition in definitions}

    def call(self, definition: dict[str, Any], arguments: list[Any]) -> Any:
        if definition["order"] and definition is self.main:
            return sympy.Function(definition["name"])(*arguments)
        if definition["order"]:
            raise Error(f"sympy cannot say this rule: `{definition['name']}` is a recurrence inside another rule")
        initial = enumerate(self.values(definition["initial"], {}), definition["first"] or 0)
        body = self.value(definition["body"], dict(zip(definition["parameters"], arguments, strict=True)))
        return sympy.Piecewise(*((term, sympy.Eq(arguments[0], at)) for at, term in initial), (body, True))

    def values(self, trees: list[Any], scope: dict[str, Any]) -> list[Any]:
        return [self.value(tree, scope) for tree in trees]

    def value(self, tree: list[Any], scope: dict[str, Any]) -> Any:
        match tree:
            case ["number", above, below]:
                return sympy.Rational(int(above, 16), int(below, 16))
            case ["variable", name]:
                return scope[name]
            case ["call", name, arguments]:
                return self.call(self.definitions[name], self.values(arguments, scope))
            case ["apply", name, _] if name in RELATIONS + LOGIC:
                return sympy.Piecewise((1, self.test(tree, scope)), (0, True))
            case ["apply", "if", [test, yes, no]]:
                return sympy.Piecewise((self.value(yes, scope), self.test(test, scope)), (self.value(no, scope), True))
            case ["apply", name, operands]:
                function = SPELLED_OUT.get(name) or getattr(sympy, name)
                return function(*self.values(operands, scope)) if operands else function
        return self.loop(tree, scope)

    def test(self, tree: list[Any], scope: dict[str, Any]) -> Any:
        match tree:
            case ["apply", name, operands] if name in RELATIONS:
                return getattr(sympy, name)(*self.values(operands, scope))
            case ["apply", name, operands] if name in LOGIC:
                return getattr(sympy, name)(*(self.test(operand, scope) for operand in operands))
        return sympy.Ne(self.value(tree, scope), 0)

    def loop(self, tree: list[Any], scope: dict[str, Any]) -> Any:
        """Over a range, or over the divisors of its only bound."""
        kind, name, bounds, guard, body = tree
        is_taken = any(name == symbol.name for value in scope.values() for symbol in value.free_symbols)
        k = (sympy.Dummy if is_taken else sympy.Symbol)(name, integer=True)
        inside, (first, last) = scope | {name: k}, [1, *self.values(bounds, scope)][-2:]
        counts = self.test(guard, inside) & (sympy.Eq(sympy.Mod(last, k), 0) if len(bounds) == 1 else sympy.true)
        term = sympy.Piecewise((self.value(body, inside), counts), (int(kind == "product"), True))
        # sympy gives a range that runs backwards a sign, where a rule has it empty.
        last = last if sympy.sympify(last - first + 1).is_nonnegative else sympy.Max(last, first - 1)
        return (sympy.Product if kind == "product" else sympy.Sum)(term, (k, first, last))
