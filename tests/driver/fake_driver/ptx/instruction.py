"""One instruction, as its translator sees it.

A translator takes each modifier and operand that it understands. Anything that is left over is an
error, so nothing can be ignored by oversight.
"""

import re

from .syntax import TYPES, Unsupported, bits, split

TRANSLATORS = {}
_ROUNDINGS = {"rz": "TOWARDS_ZERO", "rm": "DOWN", "rp": "UP"}


def translates(*opcodes):
    def register(translator):
        TRANSLATORS.update(dict.fromkeys(opcodes, translator))
        return translator

    return register


def translate_instruction(text, scope):
    op = Instruction(text, scope)
    if op.opcode not in TRANSLATORS:
        raise Unsupported(f"the instruction {op.opcode}, in `{text}`")
    code = TRANSLATORS[op.opcode](op)
    if op.modifiers or op.unused_operands:
        raise op.unsupported()
    return code


def c_type(type):
    return {"pred": "bool", "f16": "_Float16"}.get(type) or type.replace("b", "u")


class Instruction:
    def __init__(self, text, scope):
        head, operands = re.fullmatch(r"([\w.:]*) ?(.*)", text).groups()
        self.text, self.scope = text, scope
        self.opcode, *suffixes = head.split(".")
        self.types = [suffix for suffix in suffixes if suffix in TYPES]
        self.modifiers = [suffix for suffix in suffixes if suffix not in TYPES]
        self._operands = split(operands)
        self.operand_count = len(self._operands)
        self.unused_operands = set(range(self.operand_count))
        self.flushes = bool({"f32", "f64"} & set(self.types) and self.take("ftz"))

    def unsupported(self):
        what = f"the modifier .{self.modifiers[0]}" if self.modifiers else "this form"
        return Unsupported(f"{what}, in `{self.text}`")

    @property
    def type(self):
        """That of the sources. In a conversion, that of the result comes before it."""
        if not self.types:
            raise self.unsupported()
        return self.types[-1]

    @property
    def width(self):
        return bits(self.type)

    @property
    def is_float(self):
        return self.type.startswith("f")

    def take(self, *choices):
        """Whichever of these modifiers the instruction has, or None."""
        for modifier in self.modifiers:
            if modifier in choices:
                self.modifiers.remove(modifier)
                return modifier
        return None

    def require(self, *choices):
        if modifier := self.take(*choices):
            return modifier
        raise self.unsupported()

    def ignore(self, *hints):
        self.modifiers = [modifier for modifier in self.modifiers if modifier not in hints]

    def operand(self, index):
        if index >= self.operand_count:
            raise self.unsupported()
        self.unused_operands.discard(index)
        return self._operands[index]

    def vector(self, index):
        """The registers of `{a, b}`, or the only one."""
        return split(self.operand(index).strip("{}"))

    def raw(self, index):
        return self.scope.bits_of(self.operand(index))

    def read(self, index, type=None):
        """C++ for the value of an operand."""
        type = type or self.type
        if not type.startswith("f"):
            return f"{c_type(type)}({self.raw(index)})"
        value = f"__builtin_bit_cast({c_type(type)}, u{bits(type)}({self.raw(index)}))"
        return self._flushed(value, type)

    def write(self, value, type=None):
        """C++ that stores a value in the first operand."""
        type = type or self.type
        value = f"{c_type(type)}({value})"
        if type.startswith("f"):
            value = f"__builtin_bit_cast(u{bits(type)}, {self._flushed(value, type)})"
        return self.scope.assign(self.operand(0), value)

    def compute(self, formula, result=None, **source_types):
        """C++ that stores a formula, in which a, b, c and d are the operands after the first."""
        sources = self.bind(formula, **source_types)
        return sources + self.write(formula, result)

    def compute_rounded(self, formula, result=None):
        """The same, in the instruction's rounding mode."""
        self.ignore("rn")
        mode = self.take(*_ROUNDINGS)
        if not mode:
            return self.compute(formula, result)
        # Only `volatile` keeps g++ from moving arithmetic across a change of mode.
        return (
            f"set_rounding({_ROUNDINGS[mode]}); {self.bind(formula, qualifier='volatile')}"
            f"volatile {c_type(result or self.type)} rounded = {formula}; set_rounding(NEAREST);"
            + self.write("rounded", result)
        )

    def bind(self, formula, qualifier="const", **source_types):
        """C++ that declares those of a, b, c and d which a formula uses."""
        used = set(re.findall(r"\b[abcd]\b", formula))
        return "".join(
            f"{qualifier} auto {name} = {self.read(index, source_types.get(name))}; "
            for index, name in enumerate("abcd", 1)
            if name in used
        )

    def _flushed(self, value, type):
        return f"flush_subnormal({value})" if self.flushes and type == "f32" else value
