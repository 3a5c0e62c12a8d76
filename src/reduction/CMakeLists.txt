phsein_layer(reduction
  SOURCES balancing.cpp eigenvalues.cpp equilibration.cpp hessenberg.cpp lu_factors.cpp
          qr/early_deflation.cpp qr/multishift.cpp qr/small_qr.cpp
  USES phsein_iteration)
