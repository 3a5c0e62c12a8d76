phsein_layer(kernels
  SOURCES avx512.cpp avx2.cpp baseline.cpp gemm.cpp select.cpp
  USES phsein_use_BLAS)
target_compile_options(phsein_kernels PRIVATE
  "$<$<CXX_COMPILER_ID:GNU,Clang>:-ffp-contract=fast;-fno-math-errno>")
# Each instruction set must stay a unit of its own.
set_target_properties(phsein_kernels PROPERTIES UNITY_BUILD OFF)
