phsein_layer(reduction
  SOURCES balancing.cpp eigenvalues.cpp hessenberg.cpp qr/early_deflation.cpp qr/multishift.cpp
          qr/small_qr.cpp
  USES phsein_kernels phsein_matrix)
