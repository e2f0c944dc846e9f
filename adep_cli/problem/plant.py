"""A file, of any form, as an instance."""

from pathlib import Path

import numpy as np

from adep_cli.problem.instance import Instance
from adep_cli.problem.reading import Reading


def read_plant(path: Path, reading: Reading) -> Instance:
    numbers = np.array(path.read_text().replace(",", " ").split(), float)
    n = int(numbers[0])
    flows = numbers[n + 1 :].reshape(n, n)
    return Instance(
        numbers[1 : n + 1], flows, clearance=reading.clearance, from_to=reading.flows == "from-to"
    )
