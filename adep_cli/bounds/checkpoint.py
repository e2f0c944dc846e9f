"""The search's state in a file, so that a later search can go on from it.

A checkpoint proves nothing, so a wrong one can only waste time. The kernels trust their indices,
however, and these are checked here.
"""

import io

import numpy as np

from adep_cli.bounds.relaxation import Relaxation
from adep_cli.core.bounds.cuts import POOLS, SIZES, pool_room
from adep_cli.errors import warn


def state_bytes(fingerprint: str, relaxation: Relaxation) -> bytes:
    file = io.BytesIO()
    np.savez(file, fingerprint=np.array(fingerprint), **relaxation.state())  # type: ignore[arg-type]
    return file.getvalue()


def restore(data: bytes, fingerprint: str, relaxation: Relaxation, source: object) -> None:
    """Go on from what `state_bytes` gave, if that is usable."""
    fresh = relaxation.state()
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as saved:
            state = {name: saved[name] for name in fresh}
            usable = str(saved["fingerprint"]) == fingerprint and _fits(state, fresh)
    except Exception:  # a damaged archive can raise almost anything
        usable = False
    if usable:
        relaxation.restore(state)
    else:
        warn(f"{source}: this checkpoint is damaged or from another search; starting without it.")


def _fits(state: dict[str, np.ndarray], fresh: dict[str, np.ndarray]) -> bool:
    n, counts = len(fresh["scales"]), state["counts"]
    members, multipliers = state["members"], state["multipliers"]
    shapes = {name: array.shape for name, array in fresh.items()}
    shapes["members"] = (n * POOLS, (counts * np.tile(SIZES, n)).max())
    shapes["multipliers"] = (n * POOLS, counts.max())
    return bool(
        all(
            (state[name].shape, state[name].dtype) == (shapes[name], fresh[name].dtype)
            for name in fresh
        )
        and all(np.isfinite(array).all() for array in state.values())
        and all(
            (state[name] >= 0).all() for name in ("counts", "members", "multipliers", "counters")
        )
        and members.shape[1] <= 3 * pool_room(n)
        and multipliers.shape[1] <= pool_room(n)
        and not multipliers[np.arange(multipliers.shape[1]) >= counts[:, None]].any()
        and (members < 2 * n).all()
        and np.array_equal(np.sign(state["scales"]), 1 - np.eye(n))
    )
