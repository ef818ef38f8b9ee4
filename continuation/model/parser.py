"""Text to expression trees, by recursive descent. Nothing here runs the text."""

import re

from continuation.errors import InputError
from continuation.model.expression import COMPARISONS, Expression, Name, Number, Operation

_TOKEN = re.compile(r"\s*(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+(?:[eE][-+]?\d+)?|\w+|\*\*|[<>]=|\S)")


def parse(text: str) -> Expression:
    parser = _Parser(text)
    expression = parser.either()
    if parser.tokens:
        raise InputError(f"unexpected '{parser.tokens[-1]}'")
    return expression


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]

    def take(self, *choices: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in choices else None

    def either(self) -> Expression:
        left = self.both()
        return Operation("or", (left, self.either())) if self.take("or") else left

    def both(self) -> Expression:
        left = self.sum()
        if symbol := self.take(*COMPARISONS):
            left = Operation(symbol, (left, self.sum()))
        return Operation("and", (left, self.both())) if self.take("and") else left

    def sum(self) -> Expression:
        terms = [self.product()]
        while symbol := self.take("+", "-"):
            terms.append(self.product() if symbol == "+" else Operation("neg", (self.product(),)))
        return terms[0] if len(terms) == 1 else Operation("+", tuple(terms))

    def product(self) -> Expression:
        factors = [self.signed()]
        while symbol := self.take("*", "/"):
            if symbol == "*":
                factors.append(self.signed())
            else:
                above = factors[0] if len(factors) == 1 else Operation("*", tuple(factors))
                factors = [Operation("/", (above, self.signed()))]
        return factors[0] if len(factors) == 1 else Operation("*", tuple(factors))

    def signed(self) -> Expression:
        if symbol := self.take("+", "-"):
            return self.signed() if symbol == "+" else Operation("neg", (self.signed(),))
        base = self.atom()
        return Operation("^", (base, self.signed())) if self.take("^", "**") else base

    def atom(self) -> Expression:
        token = self.tokens.pop()
        if token == "(":
            inner = self.either()
            self.take(")")
            return inner
        if token[0] in "0123456789.":
            return Number(float(token))
        if not self.take("("):
            return Name(token)
        operands = [self.either()]
        while self.take(","):
            operands.append(self.either())
        self.take(")")
        return Operation(token, tuple(operands))
