"""The order of the passes."""

from qiskit_mbqc.compiler.blocks import resynthesize_blocks
from qiskit_mbqc.compiler.cost import is_smaller
from qiskit_mbqc.compiler.euler import merge_runs
from qiskit_mbqc.compiler.gadgets import cancel_couplings
from qiskit_mbqc.compiler.merging import merge_rotations
from qiskit_mbqc.compiler.program import Program
from qiskit_mbqc.compiler.resynthesis import resynthesize


def fewest_rotations(program: Program, *, keep_angles: bool = False) -> Program:
    """Merge rotations, and resynthesise runs and blocks unless `keep_angles` forbids new angles."""
    program = merge_rotations(cancel_couplings(program))
    if not keep_angles:
        rewritten = merge_runs(resynthesize_blocks(program), spend=False)
        if rewritten is not program:
            program = merge_rotations(rewritten)
    return cancel_couplings(program)


def optimize(program: Program, *, keep_angles: bool = False) -> Program:
    """Return an equal program whose pattern is small."""
    return fewest_nodes(fewest_rotations(program, keep_angles=keep_angles), keep_angles=keep_angles)


def fewest_nodes(program: Program, *, keep_angles: bool = False) -> Program:
    """Rebuild the Cliffords around the rotations of a program, once those are merged."""
    candidates = with_rebuilt(program)
    if not keep_angles:
        candidates = [_fewest_steps(candidate) for candidate in candidates]
    kept, rebuilt = candidates[0], candidates[-1]
    return rebuilt if rebuilt is not kept and is_smaller(rebuilt, kept) else kept


def with_rebuilt(program: Program) -> list[Program]:
    """List a program and then its resynthesis, if that differs."""
    rebuilt = resynthesize(program)
    return [program] if rebuilt is program else [program, rebuilt]


def _fewest_steps(program: Program) -> Program:
    rewritten = merge_runs(program, spend=True)
    return program if rewritten is program else merge_rotations(rewritten)
