from array import array
from collections.abc import Iterable

MAX_MODULUS: int
TILE: int

def character(D: int) -> bytearray: ...
def float_sum(
    path: int,
    terms: memoryview,
    listed: bool,
    lo: int,
    hi: int,
    multipliers: Iterable[tuple[int, int]],
    count: int,
    character: bytearray,
    polynomial: array[float],
    c: float,
) -> tuple[float, float]: ...
def scatter(
    target: memoryview, first: int, entries: memoryview, lo: int, m: int, a_m: int
) -> None: ...

class CellTable:
    def __init__(
        self,
        path: int,
        width: int,
        limb_bits: int,
        bits: int,
        gain: int,
        decay: int,
        gamma: int,
        q: int,
        point: int,
    ) -> None: ...
    def sums(self, a: memoryview, left: int, bits: int, taper: float) -> tuple[int, int, int]: ...
