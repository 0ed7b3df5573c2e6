MAX_DIMENSION: int

def reduce(
    rows: list[list[int]],
) -> tuple[bool, list[list[int]], list[list[int]], list[list[int]]]: ...
