"""Instructions that branch, and those by which threads meet."""

from .arithmetic import INTEGER_FORMULAS
from .instruction import c_type, translates
from .scope import identifier
from .syntax import Unsupported, split


@translates("bra")
def _branch(op):
    op.ignore("uni")
    return f"goto {identifier(op.operand(0))};"


@translates("brx")
def _branch_by_table(op):
    op.ignore("uni", "idx")
    labels = op.scope.branch_tables[op.operand(1)]
    cases = "".join(f"case {at}: goto {identifier(label)};" for at, label in enumerate(labels))
    return f"switch ({op.read(0, 'u32')}) {{ {cases} default: fault_at_trap(); }}"


@translates("ret")
def _return(op):
    op.ignore("uni")
    return "return;"


@translates("exit")
def _exit(op):
    if not op.scope.in_kernel:
        raise Unsupported("the instruction exit in a device function")
    return "return;"


@translates("trap")
def _trap(op):
    return "fault_at_trap();"


@translates("call")
def _call(op):
    """`call (results), name, (arguments)`, where either list may be missing."""
    op.ignore("uni")
    operands = [op.operand(index) for index in range(op.operand_count)]
    name = next(operand for operand in operands if not operand.startswith("("))
    lists = (split(operand[1:-1]) for operand in operands if operand.startswith("("))
    pointers = "".join(f"(char*){op.scope.bits_of(item)}, " for items in lists for item in items)
    code = f"char* passed[] = {{{pointers}nullptr}};"
    if name == "__assertfail":
        return code + "fault_at_assertion(passed);"
    if name not in op.scope.functions:
        raise Unsupported(f"a call of {name}")
    op.scope.calls = True
    return code + f"{identifier(name)}(thread, passed);"


@translates("bar", "barrier")
def _barrier(op):
    op.scope.threads_meet = True
    op.ignore("cta", "aligned")
    if op.take("warp"):
        op.require("sync")
        return f"meet_warp({op.read(0, 'u32')}, 0);"
    counts_votes = op.require("sync", "red") == "red"
    if op.operand(int(counts_votes)) != "0":
        raise Unsupported(f"barriers other than the first, in `{op.text}`")
    if not counts_votes:
        return "meet_block(false);"
    formulas = {"popc": "meet_block(b)", "or": "meet_block(b)", "and": "!meet_block(!b)"}
    return op.compute(formulas[op.require(*formulas)], b="pred")


def _meets_warp(op):
    op.require("sync")
    op.scope.threads_meet = True


@translates("vote")
def _vote(op):
    _meets_warp(op)
    formulas = {"ballot": "ballot(b, a)", "any": "ballot(b, a)", "all": "!ballot(b, !a)"}
    return op.compute(formulas[op.require(*formulas)], a="pred", b="u32")


@translates("match")
def _match(op):
    _meets_warp(op)
    op.require("any")
    return op.compute("lanes_that_match(b, a)", "u32", b="u32")


@translates("redux")
def _reduce(op):
    _meets_warp(op)
    if op.is_float:
        raise op.unsupported()
    formula, type = INTEGER_FORMULAS[op.require(*INTEGER_FORMULAS)], c_type(op.type)
    combine = f"[]({type} a, {type} b) {{ return {formula}; }}"
    return op.write(f"reduce_warp({op.read(2, 'u32')}, {op.read(1)}, {combine})")


@translates("shfl")
def _shuffle(op):
    _meets_warp(op)
    mode = op.require("up", "down", "bfly", "idx").upper()
    target, _, in_range = op.operand(0).partition("|")
    return (
        op.bind("a b c d")
        + f"const int source = source_lane(Shuffle::{mode}, thread.lane, b, c);"
        + "const Meeting* meeting = meet_warp(d, a);"
        + op.scope.assign(target.strip(), "source < 0 ? a : meeting->values[source]")
        + op.scope.assign(in_range.strip() or "_", "source >= 0")
    )


@translates("activemask")
def _active_lanes(op):
    """Lanes run one by one, which a GPU is free to do too."""
    return op.write("1u << thread.lane")
