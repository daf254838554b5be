"""Instructions that compute on registers."""

from .instruction import c_type, translates

INTEGER_FORMULAS = {
    "add": "a + b",
    "sub": "a - b",
    "div": "quotient(a, b)",
    "rem": "modulo(a, b)",
    "neg": "-a",
    "abs": "a < 0 ? -a : a",
    "min": "a < b ? a : b",
    "max": "a > b ? a : b",
    "and": "a & b",
    "or": "a | b",
    "xor": "a ^ b",
}
# {f} is the suffix of the C function for the type.
_FLOAT_FORMULAS = {
    "add": "a + b",
    "sub": "a - b",
    "mul": "a * b",
    "div": "a / b",
    "fma": "__builtin_fma{f}(a, b, c)",
    "mad": "__builtin_fma{f}(a, b, c)",
    "neg": "-a",
    "abs": "__builtin_fabs{f}(a)",
    "min": "__builtin_fmin{f}(a, b)",
    "max": "__builtin_fmax{f}(a, b)",
    "copysign": "__builtin_copysign{f}(b, a)",
    "rcp": "1 / a",
    "sqrt": "__builtin_sqrt{f}(a)",
    "rsqrt": "1 / __builtin_sqrt{f}(a)",
    "ex2": "__builtin_exp2{f}(a)",
    "lg2": "__builtin_log2{f}(a)",
}
_ORDERS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_UNSIGNED_ORDERS = {"lo": "<", "ls": "<=", "hi": ">", "hs": ">="}
_INTEGER_TESTS = {name: f"a {sign} b" for name, sign in (_ORDERS | _UNSIGNED_ORDERS).items()}
_UNORDERED = "__builtin_isunordered(a, b)"
_FLOAT_TESTS = {
    **{name: f"!{_UNORDERED} && a {sign} b" for name, sign in _ORDERS.items()},
    **{f"{name}u": f"{_UNORDERED} || a {sign} b" for name, sign in _ORDERS.items()},
    "nan": _UNORDERED,
    "num": f"!{_UNORDERED}",
}
_TO_WHOLE = {"rni": "rint", "rzi": "trunc", "rmi": "floor", "rpi": "ceil"}


@translates(*INTEGER_FORMULAS, *_FLOAT_FORMULAS)
def _arithmetic(op):
    if op.is_float and op.opcode in _FLOAT_FORMULAS:
        op.ignore("approx", "full")  # the exact result is within any tolerance
        formula = _FLOAT_FORMULAS[op.opcode].format(f="f" if op.type == "f32" else "")
        return op.compute_rounded(formula)
    if op.opcode in ("mul", "mad"):
        return _integer_product(op)
    if op.opcode in ("add", "sub") and "cc" in op.modifiers:
        return _with_carry(op)
    if op.is_float or op.opcode not in INTEGER_FORMULAS:
        raise op.unsupported()
    return op.compute(INTEGER_FORMULAS[op.opcode])


def _integer_product(op):
    wide = f"{op.type[0]}{2 * op.width}"
    part = op.require("lo", "hi", "wide")
    products = {"lo": "a * b", "hi": f"({wide}(a) * b >> {op.width})", "wide": f"{wide}(a) * b"}
    result = wide if part == "wide" else op.type
    return op.compute(products[part] + (" + c" if op.opcode == "mad" else ""), result, c=result)


@translates("addc", "subc")
def _with_carry(op):
    sign, unsigned = "+" if op.opcode.startswith("add") else "-", f"u{op.width}"
    exact = f"u128(a) {sign} b" + (f" {sign} carry" if op.opcode.endswith("c") else "")
    code = op.bind(exact, a=unsigned, b=unsigned) + f"const u128 exact = {exact};"
    if op.take("cc"):
        code += f"carry = exact >> {op.width} & 1;"
    return code + op.write("exact")


@translates("not")
def _not(op):
    return op.compute("!a" if op.type == "pred" else "~a")


@translates("shl")
def _shift_left(op):
    return op.compute(f"b < {op.width} ? u64(a) << b : 0", b="u32")


@translates("shr")
def _shift_right(op):
    beyond = "-(a < 0)" if op.type.startswith("s") else "0"
    return op.compute(f"b < {op.width} ? a >> b : {beyond}", b="u32")


@translates("shf")
def _funnel_shift(op):
    amount = "(c & 31)" if op.require("wrap", "clamp") == "wrap" else "(c < 32 ? c : 32)"
    shift = f"<< {amount} >> 32" if op.require("l", "r") == "l" else f">> {amount}"
    return op.compute(f"(u64(b) << 32 | a) {shift}")


@translates("popc")
def _count_ones(op):
    return op.compute("__builtin_popcountll(a)", "u32")


@translates("clz")
def _count_leading_zeros(op):
    return op.compute(f"a ? __builtin_clzll(a) - {64 - op.width} : {op.width}", "u32")


@translates("bfind")
def _find_highest_bit(op):
    highest = "63 - __builtin_clzll(a)"
    if not op.type.startswith("u"):
        raise op.unsupported()
    found = f"{op.width - 1} - ({highest})" if op.take("shiftamt") else highest
    return op.compute(f"a ? {found} : -1", "u32")


@translates("brev")
def _reverse_bits(op):
    return op.compute(f"reverse_bits(a, {op.width})")


@translates("bfe")
def _extract_field(op):
    return op.compute("extract_field(a, b, c)", b="u8", c="u8")


@translates("bfi")
def _insert_field(op):
    return op.compute("insert_field(a, b, c, d)", c="u8", d="u8")


@translates("prmt")
def _permute_bytes(op):
    return op.compute("permute_bytes(a, b, c)")


@translates("setp", "set")
def _compare(op):
    tests = _FLOAT_TESTS if op.is_float else _INTEGER_TESTS
    test = tests[op.require(*tests)]
    if joined := op.take("and", "or", "xor"):
        test = INTEGER_FORMULAS[joined].replace("b", "c").replace("a", f"({test})")
    if op.opcode == "setp":
        return op.compute(test, "pred", c="pred")
    result = op.types[0]
    return op.compute(test if result.startswith("f") else f"-({test})", result, c="pred")


@translates("selp")
def _select(op):
    return op.scope.assign(op.operand(0), f"{op.raw(3)} ? {op.raw(1)} : {op.raw(2)}")


@translates("mov")
def _move(op):
    if op.type == "pred":
        return op.compute("a")
    targets, sources = op.vector(0), [op.scope.bits_of(source) for source in op.vector(1)]
    if len(targets) == len(sources) == 1:
        return op.scope.assign(targets[0], sources[0])
    # One side is a vector, which the other packs with the lowest bits first.
    part = op.width // max(len(targets), len(sources))
    if len(sources) > 1:
        parts = (f"u64(u{part}({source})) << {part * at}" for at, source in enumerate(sources))
        return op.write(" | ".join(parts), f"u{op.width}")
    parts = (op.scope.assign(name, f"whole >> {part * at}") for at, name in enumerate(targets))
    return f"const u64 whole = {sources[0]};" + "".join(parts)


@translates("cvt")
def _convert(op):
    if len(op.types) != 2:
        raise op.unsupported()
    result, value = op.types[0], "a"
    if op.is_float and (mode := op.take(*_TO_WHOLE)):
        value = f"__builtin_{_TO_WHOLE[mode]}(a)"
    if not result.startswith("f"):
        return op.compute(f"to_integer<{c_type(result)}>({value})" if op.is_float else "a", result)
    if op.take("sat"):
        value = f"a > 0 ? a < 1 ? {value} : 1 : 0"
    return op.compute_rounded(value, result)
