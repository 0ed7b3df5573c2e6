LIMB_BITS: int
LIMBS: int

def traces(path: int, curve: bytes, lo: int, hi: int) -> bytes: ...
