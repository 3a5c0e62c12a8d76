#!/usr/bin/env python3
"""The slow part of a system whose slowest eigenvalue is defective, and so lacks eigenvectors."""
import numpy as np
import scipy.linalg

import phsein

# Three tanks in a row drain at one slow rate, and three pipes that feed them at fast ones.
rates = np.array([40.0, 50, 60, 1, 1, 1])
a = np.diag(-rates) + np.diag(rates[:-1], -1)

reduction = phsein.Reduction(a)
t, z = reduction.schur("rightmost:3")
_, y = reduction.schur("rightmost:3", side="left")
weights = np.linalg.solve(y.conj().T @ z, y.conj().T)
projector = z @ weights

print("the norm of the projector:", np.linalg.norm(projector, 2).round(4))
np.testing.assert_allclose(projector @ projector, projector, atol=1e-13)
# Once the fast modes have died, the model of order 3 is as good as the whole.
np.testing.assert_allclose(z @ scipy.linalg.expm(t) @ weights, scipy.linalg.expm(a), atol=1e-13)
