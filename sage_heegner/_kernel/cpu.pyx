"""What the processor can run."""

cdef extern from "path.h":
    bint hk_path_supported(int path)


def supported(int path):
    return hk_path_supported(path)
