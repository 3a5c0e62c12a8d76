phsein_layer(driver
  SOURCES attempt.cpp balancing.cpp blacs_grid.cpp eig.cpp eigenvalues.cpp entries.cpp
          reduction.cpp residuals.cpp selection.cpp
  USES phsein_distributed ScaLAPACK::ScaLAPACK phsein_use_LAPACK)
