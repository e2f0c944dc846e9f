"""Algebraic differential mutation: base ⊕ F ⊙ (x_r1 ⊖ x_r2).

Sorting z = x_r1⁻¹∘x_r2 by a shortest random sequence of L moves decomposes z⁻¹ = x_r1 ⊖ x_r2.
Each generating set sorts z in its own way, and applies the first ⌈F·L⌉ moves to the base.
"""

import numpy as np

from adep_cli.core.adep.choices import Generators
from adep_cli.core.adep.mutation.asw import rand_bs
from adep_cli.core.adep.mutation.exc import rand_ss
from adep_cli.core.adep.mutation.ins import rand_is
from adep_cli.core.adep.mutation.rev import greedy_reversals
from adep_cli.core.adep.scratch import Scratch
from adep_cli.core.runtime.intrinsics import row
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.vectors import copy


@kernel
def mutate(
    generators: Generators,
    parents: tuple[np.ndarray, np.ndarray, np.ndarray],
    scale: float,
    mutant: np.ndarray,
    n: int,
    scratch: Scratch,
    rng: np.ndarray,
) -> int:
    """Write the mutant of `parents` = (base, x_r1⁻¹, x_r2); return the number of moves.

    `scale` is F. z goes in the first row of the scratch, and the others are free.
    """
    base, first_places, second = parents
    z = row(scratch.rows, 0)
    for place in range(n):
        z[place] = first_places[second[place]]
    copy(base, 0, mutant, 0, n)
    if generators == Generators.ASW:
        return rand_bs(z, scale, mutant, n, scratch, rng)
    if generators == Generators.EXC:
        return rand_ss(z, scale, mutant, n, scratch, rng)
    if generators == Generators.REV:
        return greedy_reversals(z, scale, mutant, n, scratch, rng)
    return rand_is(z, scale, mutant, n, scratch, rng)
