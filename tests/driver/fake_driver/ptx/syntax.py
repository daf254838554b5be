"""Splits PTX into variables, functions, statements and operands."""

import math
import re
from dataclasses import dataclass

TYPES = {f"{kind}{bits}" for kind in "bsu" for bits in (8, 16, 32, 64)}
TYPES |= {"f16", "f32", "f64", "pred"}

_NOISE = re.compile(r"//.*|/\*(?s:.*?)\*/|^\s*\.(?:version|target|address_size|file|loc)\b.*", re.M)
_DECLARATION = re.compile(r"\s*(?P<head>[^;{=]+(?:=[^;]*)?)(?P<end>[;{])")
_STATEMENT = re.compile(r"[{}]|[\w$]+:(?!:)(?!\s*\.branchtargets)|[^\s;][^;]*(?=;)")
_FUNCTION = re.compile(
    r"(?:\.(?:visible|weak|extern) )*\.(?P<kind>entry|func) ?(?:\((?P<results>[^)]*)\))? ?"
    r"(?P<name>[\w$]+) ?(?:\((?P<parameters>[^)]*)\))?(?P<directives>.*)"
)
_VARIABLE = re.compile(
    r"(?:\.(?:visible|weak) )?(?P<extern>\.extern )?\.(?P<space>global|const|shared|local|param) "
    r"(?:\.align (?P<alignment>\d+) )?\.(?P<type>\w+) (?:\.ptr (?:\.\w+ )?(?:\.align \d+ )?)?"
    r"(?P<name>[\w$]+)(?:\[(?P<count>\d*)\])?(?: ?= ?(?P<values>.*))?"
)
_HINTS = ("minnctapersm", "maxnreg", "noreturn")


class Unsupported(Exception):
    def __init__(self, what):
        super().__init__(f"the fake driver does not support {what}")


@dataclass
class Variable:
    name: str
    space: str
    type: str
    size: int
    alignment: int
    extern: bool
    values: list


@dataclass
class Function:
    name: str
    is_kernel: bool
    parameters: list  # the results come first
    most_threads: int
    statements: list | None  # None for a prototype


def bits(type):
    return 1 if type == "pred" else int(type[1:])


def split(text):
    """The items of a list with commas, where brackets of any kind hold an item together."""
    items = re.findall(r"(?:\{[^}]*\}|\([^)]*\)|[^,])+", text)
    return [item.strip() for item in items if item.strip()]


def literal(text):
    """The bits of a number, or None if the text is something else."""
    if re.fullmatch(r"0[fF][0-9a-fA-F]{8}|0[dD][0-9a-fA-F]{16}", text):
        return int(text[2:], 16)
    if re.fullmatch(r"-?(0[xX][0-9a-fA-F]+|0|[1-9]\d*)U?", text):
        return int(text.rstrip("U"), 0) % 2**64
    return None


def parse_module(ptx):
    """Its variables and its functions."""
    if not re.search(r"(?m)^\.version ", ptx):
        raise Unsupported("modules other than PTX")
    text = _NOISE.sub("", ptx).rstrip()
    variables, functions, at = [], [], 0
    while at < len(text):
        declaration = _DECLARATION.match(text, at)
        if not declaration:
            raise Unsupported(f"`{_one_line(text[at:])[:80]}`")
        head, at, body = _one_line(declaration["head"]), declaration.end(), None
        if declaration["end"] == "{":
            end = _closing_brace(text, at)
            body, at = text[at:end], end + 1
        if function := _FUNCTION.fullmatch(head):
            functions.append(_parse_function(function, body))
        else:
            variables.append(parse_variable(head))
    return variables, functions


def parse_variable(text):
    found = _VARIABLE.fullmatch(text)
    if not found or found["type"] not in TYPES:
        raise Unsupported(f"the declaration `{text[:80]}`")
    item_size = bits(found["type"]) // 8
    return Variable(
        name=found["name"],
        space=found["space"],
        type=found["type"],
        size=item_size * int(found["count"] or 1),
        alignment=int(found["alignment"] or item_size),
        extern=bool(found["extern"]),
        values=split((found["values"] or "").strip("{}")),
    )


def _parse_function(head, body):
    most_threads = 1024
    for directive, values in re.findall(r"\.(\w+)([^.]*)", head["directives"]):
        if directive == "maxntid":
            most_threads = math.prod(map(int, split(values)))
        elif directive not in _HINTS:
            raise Unsupported(f"the directive .{directive}")
    parameters = split(head["results"] or "") + split(head["parameters"] or "")
    return Function(
        name=head["name"],
        is_kernel=head["kind"] == "entry",
        parameters=[parse_variable(parameter) for parameter in parameters],
        most_threads=most_threads,
        statements=None if body is None else [_one_line(s) for s in _STATEMENT.findall(body)],
    )


def _closing_brace(text, start):
    depth = 1
    for brace in re.compile("[{}]").finditer(text, start):
        depth += 1 if brace[0] == "{" else -1
        if depth == 0:
            return brace.start()
    raise Unsupported("a function that does not end")


def _one_line(text):
    return " ".join(text.split())
