phsein_layer(driver
  SOURCES answer.cpp bases.cpp complement.cpp crowds.cpp driver.cpp dual.cpp eigenpairs.cpp
          eigenproblem.cpp infinite.cpp matrix_products.cpp memory.cpp one_process.cpp
          original.cpp polishing.cpp reduced_matrix.cpp reduction.cpp resolvent.cpp results.cpp
          selection.cpp shift_invert.cpp
  USES phsein_distributed phsein_reduction)
