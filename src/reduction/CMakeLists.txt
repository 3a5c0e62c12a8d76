phsein_layer(reduction
  SOURCES balancing.cpp eigenvalues.cpp hessenberg.cpp pencil/block_triangular.cpp
          pencil/equilibration.cpp pencil/isolation.cpp pencil/lu_factors.cpp pencil/split.cpp
          pencil/staircase.cpp qr/early_deflation.cpp qr/forecast.cpp
          qr/multishift.cpp qr/qr_eigenvalues.cpp
          qr/small_qr.cpp schur/reordering.cpp
          secular/characteristic_polynomial.cpp secular/conjugates.cpp
          secular/divide_and_conquer.cpp secular/equation.cpp secular/nodes.cpp secular/noise.cpp
          secular/precise_sweep.cpp secular/rounds.cpp
  USES phsein_distributed)
