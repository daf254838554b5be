"""What the names in a function stand for. Every register is a `u64` that holds raw bits."""

import re

from .syntax import Unsupported, literal

_VECTORS = {
    "tid": "thread",
    "ntid": "block.size",
    "ctaid": "block.index",
    "nctaid": "block.grid_size",
}
_SPECIAL_REGISTERS = {
    **{f"%{name}.{axis}": f"{value}.{axis}" for name, value in _VECTORS.items() for axis in "xyz"},
    "WARP_SZ": "WARP_SIZE",
    "%envreg1": "(block.workspace >> 32)",
    "%envreg2": "u32(block.workspace)",
    "%laneid": "thread.lane",
    "%lanemask_eq": "(1u << thread.lane)",
    "%lanemask_lt": "((1u << thread.lane) - 1)",
    "%lanemask_le": "((2u << thread.lane) - 1)",
    "%lanemask_gt": "(~1u << thread.lane)",
    "%lanemask_ge": "(~0u << thread.lane)",
}


def identifier(name):
    """A C++ name that is no keyword, and none of those in our headers."""
    return "ptx_" + re.sub(r"\W", "_", name)


class Segment:
    """Variables that lie one after another."""

    def __init__(self, size=0):
        self.size = size

    def place(self, variable):
        offset = self.size + -self.size % variable.alignment
        self.size = offset + variable.size
        return offset


class Scope:
    def __init__(self, addresses, functions, in_kernel):
        self.values = _SPECIAL_REGISTERS | addresses
        self.functions = functions  # those that may be called
        self.in_kernel = in_kernel
        self.branch_tables = {}
        self.threads_meet = False
        self.calls = False

    def bits_of(self, operand):
        """C++ for the raw bits of a register or a number, or for the address of a variable."""
        if operand in self.values:
            return self.values[operand]
        if operand.startswith("!"):
            return f"!{self.bits_of(operand[1:])}"
        if (number := literal(operand)) is not None:
            return f"{number}ULL"
        base, plus, offset = operand.partition("+")
        if plus:
            return f"({self.bits_of(base.strip())} + {self.bits_of(offset.strip())})"
        raise Unsupported(f"the operand {operand}")

    def assign(self, register, bits):
        return "" if register == "_" else f"{self.bits_of(register)} = {bits};"
