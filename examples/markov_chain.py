#!/usr/bin/env python3
"""The long-run behaviour of a Markov chain is the eigenvector of its eigenvalue 1."""
import numpy as np

import phsein

# Tomorrow's weather, given today's: each column holds the chances of sun, cloud and rain.
a = np.array([[0.7, 0.3, 0.2],
              [0.2, 0.4, 0.3],
              [0.1, 0.3, 0.5]])
result = phsein.eig(a, select="largest:2", side="both")
assert result.right is not None and result.condition_numbers is not None
climate = result.right[:, 0] / result.right[:, 0].sum()
print("eigenvalues:", result.values.round(4))
print("condition numbers:", result.condition_numbers.round(4))
print("sun, cloud and rain:", climate.round(4))

np.testing.assert_allclose(climate, np.array([21, 13, 12]) / 46, rtol=1e-13)
