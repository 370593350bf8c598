"""Problems read from a JSON file of formulas, compiled to C.

`--minlplib` names a JSON list of records like this one. Without it that family is left out.

    {"name": "example", "lower": [0, 0], "upper": [9, 9], "optimum": 1,
     "objective": "(x[0] - 3)**2 + x[1]",
     "constraints": [{"expr": "x[0] + x[1]", "lower": 4, "upper": null}]}

A formula may use + - * / **, log, exp, sqrt, sin and cos.
"""

import ast
import json
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.compiler import address_of, load_c
from benchmarks.race.task import Task

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.USub: "-", ast.UAdd: "+"}
_FUNCTIONS = {"log", "exp", "sqrt", "sin", "cos"}


def to_c(expression: str, n: int) -> str:
    """Translate arithmetic in x[0] to x[n - 1]. Anything else is refused, never passed on."""

    def translate(node: ast.expr) -> str:
        match node:
            case ast.Constant(value=int() | float() as value):
                return repr(float(value))
            case ast.Subscript(ast.Name("x"), ast.Constant(value=int() as i)) if 0 <= i < n:
                return f"(double)x[{i:d}]"
            case ast.BinOp(left, ast.Pow(), right):
                return f"pow({translate(left)}, {translate(right)})"
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                terms = []  # a loop, since sums are longer than Python's stack is deep
                while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
                    terms.append(f" {_OPERATORS[type(node.op)]} {translate(node.right)}")
                    node = node.left
                return f"({translate(node)}{''.join(reversed(terms))})"
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return f"({translate(left)} {_OPERATORS[type(op)]} {translate(right)})"
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return f"({_OPERATORS[type(op)]}{translate(operand)})"
            case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
                return f"{name}({translate(argument)})"
        raise ValueError(f"{ast.unparse(node)!r} is not arithmetic in x[0] to x[{n - 1}]")

    return translate(ast.parse(expression, mode="eval").body)


def _task(family: str, record: dict[str, Any]) -> Task:
    n = len(record["lower"])
    rows = []
    for constraint in record.get("constraints", []):
        value = to_c(constraint["expr"], n)
        if constraint["lower"] is not None:
            rows.append(f"{float(constraint['lower'])!r} - {value}")
        if constraint["upper"] is not None:
            rows.append(f"{value} - {float(constraint['upper'])!r}")
    constraints = "double *g, size_t m, " if rows else ""
    source = (
        "#include <math.h>\n#include <stddef.h>\n#include <stdint.h>\n"
        f"double f(const int64_t *x, size_t n, {constraints}void *data) {{\n"
        + "".join(f"g[{i}] = {row};\n" for i, row in enumerate(rows))
        + f"return {to_c(record['objective'], n)};\n}}\n"
    )
    address = address_of(load_c(source, "-O1", "-ffp-contract=off").f)
    lower, upper = np.array([record["lower"], record["upper"]], np.int64)
    return Task(family, record["name"], lower, upper, len(rows), record["optimum"], address)


def read_tasks(family: str, path: Path) -> list[Task]:
    return [_task(family, record) for record in json.loads(path.read_text(encoding="utf-8"))]
