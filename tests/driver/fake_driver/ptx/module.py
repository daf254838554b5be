"""Turns a module into C++: a function for each function, and the `Image` of native/kernel.h."""

import re

from . import arithmetic, control, memory  # noqa: F401 (they register their translators)
from .instruction import translate_instruction
from .scope import Scope, Segment, identifier
from .syntax import TYPES, Unsupported, bits, literal, parse_module, parse_variable, split

_SHARED_ALIGNMENT = 16  # of dynamic shared memory, which follows the static


def translate(ptx):
    variables, functions = parse_module(ptx)
    functions = [function for function in functions if function.statements is not None]
    layout = _Layout(variables)
    device_functions = {function.name for function in functions if not function.is_kernel}
    bodies = [_Body(function, layout, device_functions) for function in functions]
    kernels = [body for body in bodies if body.function.is_kernel]
    callees_meet = any(body.scope.threads_meet for body in bodies if body not in kernels)
    return "\n".join(
        [
            '#include "instructions.h"',
            *(f"{body.signature};" for body in bodies),
            *(body.code for body in bodies),
            *(kernel.parameter_sizes() for kernel in kernels),
            _array("Kernel", "kernels", [kernel.description(callees_meet) for kernel in kernels]),
            _array("u8", "variables", layout.first_values),
            f'extern "C" const Image image = {{{len(kernels)}, kernels, '
            f"{len(layout.first_values)}, variables}};",
        ]
    )


def _array(type, name, items):
    return f"static const {type} {name}[] = {{{', '.join(map(str, items))}}};"


class _Layout:
    """Where the variables lie that are declared outside all functions."""

    def __init__(self, variables):
        self.addresses = {}
        self.first_values = bytearray()
        self.shared = Segment()
        in_global = Segment()
        for variable in variables:
            if variable.space == "shared" and variable.extern:
                address = "block.dynamic_shared_start"
            elif variable.space == "shared":
                address = f"{self.shared.place(variable)}u"
            elif variable.extern:
                raise Unsupported(f"the external variable {variable.name}")
            else:
                offset = in_global.place(variable)
                self.first_values = self.first_values.ljust(offset, b"\0") + _first_value(variable)
                address = f"(block.variables + {offset})"
            self.addresses[variable.name] = address


def _first_value(variable):
    numbers = [literal(value) for value in variable.values]
    if None in numbers:
        raise Unsupported(f"an address in the first value of {variable.name}")
    items = (number.to_bytes(8, "little")[: bits(variable.type) // 8] for number in numbers)
    return b"".join(items).ljust(variable.size, b"\0")


class _Body:
    """One translated function. It is given a pointer to each of its results and parameters."""

    def __init__(self, function, layout, device_functions):
        self.function = function
        self.scope = Scope(layout.addresses, device_functions, function.is_kernel)
        self.shared = Segment(layout.shared.size)
        self.signature = (
            f"static void {identifier(function.name)}(const Thread& thread, char** arguments)"
        )
        lines = [f"{self.signature} {{", "bool carry;"]
        for index, parameter in enumerate(function.parameters):
            self.scope.values[parameter.name] = f"u64(arguments[{index}])"
        lines += map(self._statement, function.statements)
        self.code = "\n".join([*lines, "}"])

    def parameter_sizes(self):
        sizes = [parameter.size for parameter in self.function.parameters]
        return _array("u32", f"sizes_{identifier(self.function.name)}", sizes)

    def description(self, callees_meet):
        """The initialiser of a `Kernel`."""
        function, name = self.function, identifier(self.function.name)
        threads_meet = self.scope.threads_meet or (self.scope.calls and callees_meet)
        shared_bytes = self.shared.size + -self.shared.size % _SHARED_ALIGNMENT
        return (
            f'{{"{function.name}", {name}, {str(threads_meet).lower()}, {function.most_threads}, '
            f"{shared_bytes}, {len(function.parameters)}, sizes_{name}}}"
        )

    def _statement(self, text):
        if text in ("{", "}"):
            return text
        if text.endswith(":"):
            return f"{identifier(text[:-1])}:;"
        if text.startswith(".pragma"):  # advice on unrolling and the like
            return ""
        if text.startswith(".reg"):
            return self._declare_registers(text)
        if text.startswith("."):
            return self._declare_variable(parse_variable(text))
        if table := re.fullmatch(r"([\w$]+): ?\.branchtargets (.*)", text):
            self.scope.branch_tables[table[1]] = split(table[2])
            return ""
        if guarded := re.fullmatch(r"@(\S+) (.*)", text):
            return f"if ({self.scope.bits_of(guarded[1])}) {self._statement(guarded[2])}"
        return f"{{ {translate_instruction(text, self.scope)} }}"

    def _declare_registers(self, text):
        """`.reg .b32 a, %r<2>` declares a, %r0 and %r1."""
        type, items = re.fullmatch(r"\.reg ?\.(\w+) ?(.*)", text).groups()
        if type not in TYPES:
            raise Unsupported(f"registers of type .{type}")
        names = []
        for item in split(items):
            stem, _, count = item.rstrip(">").partition("<")
            names += [f"{stem}{number}" for number in range(int(count))] if count else [stem]
        self.scope.values.update({name: identifier(name) for name in names})
        return f"u64 {', '.join(map(identifier, names))};"

    def _declare_variable(self, variable):
        name = identifier(variable.name)
        if variable.space in ("local", "param"):
            self.scope.values[variable.name] = f"u64({name})"
            return f"alignas({variable.alignment}) char {name}[{variable.size}];"
        if variable.space == "shared" and self.function.is_kernel:
            self.scope.values[variable.name] = f"{self.shared.place(variable)}u"
            return ""
        raise Unsupported(f"the .{variable.space} variable {variable.name} in a function")
