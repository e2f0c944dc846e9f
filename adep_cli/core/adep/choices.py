"""ADEP's swappable operators. Names, options and help texts all come from these lists."""

from enum import IntEnum, auto


class Generators(IntEnum):
    ASW = auto()
    EXC = auto()
    INS = auto()
    REV = auto()


class Mutation(IntEnum):
    RAND1 = auto()
    BEST1 = auto()


class Crossover(IntEnum):
    O = auto()  # noqa: E741
    O2 = auto()
    OB = auto()
    MP = auto()
    PMX = auto()
    MPX = auto()


class Selection(IntEnum):
    _1TO1 = auto()
    CROWD = auto()
    BNP = auto()
