"""Instructions that use memory."""

from .arithmetic import INTEGER_FORMULAS
from .instruction import c_type, translates

# Only one thread runs at a time, and it sees every earlier write. So none of these matters.
_ORDERINGS = ("weak", "volatile", "relaxed", "acquire", "release", "acq_rel", "sc")
_SCOPES = ("cta", "gpu", "gl", "sys")
_CACHE_HINTS = ("nc", "ca", "cg", "cs", "lu", "cv", "wb", "wt")

_SPACES = ("global", "const", "shared", "shared::cta", "local", "param", "param::func")
_VECTORS = ("v2", "v4")

# The old value is a.
_ATOMIC_FORMULAS = {
    **{name: INTEGER_FORMULAS[name] for name in ("add", "min", "max", "and", "or", "xor")},
    "exch": "b",
    "cas": "a == b ? c : a",
    "inc": "a >= b ? 0 : a + 1",
    "dec": "a == 0 || a > b ? b : a - 1",
}


def _take_space(op):
    return (op.take(*_SPACES) or "generic").partition("::")[0]


def _place(op, index, type, count, access):
    """C++ that checks an address, and declares `place` as a pointer to it."""
    op.ignore(*_ORDERINGS, *_SCOPES, *_CACHE_HINTS)
    space, address = _take_space(op), op.scope.bits_of(op.operand(index).strip("[] "))
    arguments = f"{address}, {count * op.width // 8}, Access::{access}"
    if space in ("local", "param"):
        return f"auto place = ({type}*){address};"
    if space == "shared":
        return f"auto place = ({type}*)in_shared({arguments});"
    check = "in_generic" if space == "generic" else "in_global"
    return f"static Permit permit; auto place = ({type}*){check}(permit, {arguments});"


def _item_type(op):
    """Floats move as bits. A signed integer fills the rest of its register with its sign."""
    return f"u{op.width}" if op.is_float else c_type(op.type)


@translates("ld", "ldu")
def _load(op):
    op.ignore(*_VECTORS)
    targets = op.vector(0)
    loads = (op.scope.assign(target, f"place[{at}]") for at, target in enumerate(targets))
    polls = "give_way();" if "acquire" in op.modifiers else ""  # as a grid's barrier does
    return polls + _place(op, 1, _item_type(op), len(targets), "LOAD") + "".join(loads)


@translates("st")
def _store(op):
    op.ignore(*_VECTORS)
    sources = op.vector(1)
    stores = (f"place[{at}] = {op.scope.bits_of(source)};" for at, source in enumerate(sources))
    return _place(op, 0, _item_type(op), len(sources), "STORE") + "".join(stores)


@translates("atom", "red")
def _atomic(op):
    kind = op.require(*_ATOMIC_FORMULAS)
    formula = _ATOMIC_FORMULAS[kind]
    if op.type == "f32" and "shared" not in op.modifiers:  # whatever the compiler's options
        formula = "flush_subnormal(flush_subnormal(a) + flush_subnormal(b))"
    returns_old = op.opcode == "atom"
    address = int(returns_old)
    code = _place(op, address, c_type(op.type), 1, "ATOMIC")
    code += f"const auto a = *place, b = {op.read(address + 1)};"
    if kind == "cas":
        code += f"const auto c = {op.read(address + 2)};"
    return code + f"*place = {formula};" + (op.write("a") if returns_old else "")


@translates("cvta")
def _convert_address(op):
    """Addresses in shared memory are offsets. All others are the host's already."""
    from_generic = op.take("to")
    if op.require("global", "const", "local", "shared") != "shared":
        return op.compute("a")
    return op.compute("a - block.shared" if from_generic else "u32(a) + block.shared")


@translates("membar", "fence")
def _fence(op):
    op.ignore(*_ORDERINGS, *_SCOPES)
    return ""
