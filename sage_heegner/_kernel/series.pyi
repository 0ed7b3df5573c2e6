INTEGER_BITS: int
MAX_SIZE: int

def exponentials(path: int, w: bytes, size: int, magnitude: int) -> bytes: ...
def sums(
    path: int,
    entries: memoryview,
    lo: int,
    wheel: bool,
    m: int,
    q: bytes,
    extents: bytes,
    size: int,
    scale: int,
) -> list[int]: ...
