"""Find the generator of height 3239 in Watkins' paper, from the curve alone."""

from common import LARGE, EllipticCurve, height_of, timed

from sage_heegner import heegner_point

E = EllipticCurve(LARGE)
P, seconds = timed(heegner_point, E)
print(E)
print(f"found in {seconds:.2f} s; the numerator of x has {P[0].numerator().ndigits()} digits")
print(f"height {height_of(P):.10f}")
