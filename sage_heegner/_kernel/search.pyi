from collections.abc import Sequence

MAX_PRIME: int
MAX_DEGREE: int
MAX_LANES_DEGREE: int
MAX_LANES_PRIME: int
MAX_BOUND: int

class Level:
    prime: int
    count: int
    smooth: int
    good: bool
    def __init__(self, forms: Sequence[dict[tuple[int, ...], int]], prime: int) -> None: ...

class Tree:
    def __init__(
        self, forms: Sequence[dict[tuple[int, ...], int]], levels: Sequence[Level], bound: int
    ) -> None: ...
    def run(
        self, depth: int, start: int, stop: int, path: int
    ) -> tuple[list[tuple[int, ...]], bytes]: ...
    def resume(self, postponed: bytes, path: int) -> tuple[list[tuple[int, ...]], bytes]: ...
