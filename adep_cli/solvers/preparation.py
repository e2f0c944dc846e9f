"""An instance's numbers for the kernels, prepared once and shared by all runs on it."""

from decimal import Decimal
from typing import NamedTuple
from weakref import WeakKeyDictionary

from adep_cli.core.plant import Plant, make_plant
from adep_cli.core.runtime.compiling import fork_safe_lock
from adep_cli.problem.instance import Instance


class Prepared(NamedTuple):
    plant: Plant
    unit: Decimal  # the cost that a kernel's 1 stands for


_prepared: WeakKeyDictionary[Instance, Prepared] = WeakKeyDictionary()
_preparing = fork_safe_lock()


def prepare(instance: Instance) -> Prepared:
    """The lengths and flows, as whole numbers where they have a common unit."""
    with _preparing:
        if instance not in _prepared:
            if instance.whole:
                lengths, flows = instance.whole
                plant, unit = make_plant(lengths.counts, flows.counts), lengths.unit * flows.unit
            else:
                plant, unit = make_plant(instance.lengths, instance.flows), Decimal(1)
            _ = instance.fingerprint  # on Python 3.11 it takes a lock that a fork could inherit
            _prepared[instance] = Prepared(plant, unit / 2)
        return _prepared[instance]
