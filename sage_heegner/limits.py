r"""
The sizes past which a job is refused, so that nothing factors or allocates without end.
"""

MAX_COEFFICIENT_BITS = 4096
"""Of the numerators and denominators of the model that the user gives."""

MAX_INVARIANT_BITS = 1024
"""Of `c_4` and `c_6` on the minimal model."""

MAX_CONDUCTOR = 10**24
CONDUCTOR_TEXT = "10^24"

MAX_DISCRIMINANT = 10**8
"""Of `-D`, for a Heegner discriminant `D`."""

MAX_TERMS = 2**42
"""Of one series, which also bounds the primes whose `a_p` the kernel computes."""

MAX_PREC = 2**20


class LimitError(ValueError):
    r"""
    A job is past one of the stated limits.

    EXAMPLES::

        sage: from sage_heegner.limits import LimitError
        sage: print(LimitError("the conductor", "10^24"))
        the conductor is past the limit of 10^24
    """

    def __str__(self) -> str:
        return "{} is past the limit of {}".format(*self.args)
