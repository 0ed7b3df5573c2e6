r"""
The compiled kernel: C behind thin Cython. It links to nothing in Sage.
"""

from __future__ import annotations

import os

from .cpu import supported

PATHS = ("portable", "avx2", "avx512", "neon")
"""The instruction sets, in the order of ``hk_path`` in ``src/path.h``."""


def available_paths() -> list[str]:
    r"""
    Return the instruction sets that this processor runs, the fastest last.

    EXAMPLES::

        sage: from sage_heegner._kernel import available_paths
        sage: available_paths()[0]
        'portable'
    """
    return [name for number, name in enumerate(PATHS) if supported(number)]


def path() -> int:
    r"""
    Return the number of the path to run: the fastest, unless ``SAGE_HEEGNER_KERNEL`` names one.

    EXAMPLES::

        sage: from sage_heegner._kernel import PATHS, available_paths, path
        sage: PATHS[path()] in available_paths()
        True
    """
    available = available_paths()
    name = os.environ.get("SAGE_HEEGNER_KERNEL") or available[-1]
    if name not in available:
        raise ValueError(
            f"SAGE_HEEGNER_KERNEL is {name!r}, but this processor runs only {', '.join(available)}"
        )
    return PATHS.index(name)
