"""A plant whose entries are all stable and minimum phase, and why high gain still destabilizes it.

The plant has a transmission zero at s = 1 that no entry shows. As the gain grows, a pole of the
closed loop moves towards it.
"""

import sympy

import hybridpoly as hp

s, k = sympy.symbols("s k")
plant = hp.RationalMatrix([[1 / (s + 1), 2 / (s + 3)], [1 / (s + 1), 1 / (s + 1)]], s)
print(plant.smith_mcmillan_form())
print("poles:", plant.poles(), " zeros:", plant.zeros())

W, V = plant.right_fraction()
print("G = V W^-1 with", W, V, sep="\n")
print("closed loop for the gain k:", hp.feedback(k * plant)[0, 0].as_expr()[0])

for gain in (1.0, 10.0, 100.0):
    loop = hp.feedback(gain * plant)
    print(f"gain {gain:5}: rightmost pole at {max(loop.poles().real):+.4f}")
