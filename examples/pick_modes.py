#!/usr/bin/env python3
"""Plots the spectrum of the Ginzburg-Landau equation, picks its growing modes, and plots them.

The equation u_t = -nu u_x + gamma u_xx + (mu - x^2 / 200) u is a model of the wake behind a body.
"""
import matplotlib.pyplot as plt
import numpy as np

import phsein

n, length, nu, gamma, mu = 400, 120, 1 + 0.2j, 1 - 1j, 0.35
x = (np.arange(n) / n - 0.5) * length
k = 2j * np.pi * np.fft.fftfreq(n, length / n)[:, np.newaxis]
a = np.fft.ifft((gamma * k**2 - nu * k) * np.fft.fft(np.eye(n)), axis=0) + np.diag(mu - x**2 / 200)

reduction = phsein.Reduction(a)  # This takes the time. Each question after it is cheap.
_, (above, below) = plt.subplots(2, layout="constrained")
above.plot(reduction.spectrum.real, reduction.spectrum.imag, ".")

w, v = reduction.eig(select=reduction.spectrum.real > 0)
above.plot(w.real, w.imag, "o", fillstyle="none")
below.plot(x, abs(v))

above.set(xlim=(-2, 0.5), ylim=(-0.5, 1), xlabel="growth rate", ylabel="frequency")
below.set(xlim=(-20, 30), xlabel="x", ylabel="amplitude")
plt.savefig("modes.png")
print(reduction.eig("rightmost:3", side="both"))

exact = mu - nu**2 / (4 * gamma) - (np.arange(9) + 0.5) * np.sqrt(gamma / 50)
np.testing.assert_allclose(np.sort(w)[::-1], exact[exact.real > 0], rtol=1e-9)
