phsein_layer(reduction
  SOURCES balancing.cpp eigenvalues.cpp hessenberg.cpp pencil/block_triangular.cpp
          pencil/equilibration.cpp pencil/isolation.cpp pencil/lu_factors.cpp pencil/split.cpp
          pencil/staircase.cpp qr/early_deflation.cpp qr/multishift.cpp qr/small_qr.cpp
  USES phsein_iteration)
