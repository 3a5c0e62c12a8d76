phsein_layer(kernels
  SOURCES avx512.cpp avx2.cpp baseline.cpp panel_product.cpp products.cpp select.cpp
  USES phsein_base)
target_compile_options(phsein_kernels PRIVATE
  "$<$<CXX_COMPILER_ID:GNU,Clang>:-ffp-contract=fast;-fno-math-errno>")
# Each instruction set must stay a unit of its own.
set_target_properties(phsein_kernels PROPERTIES UNITY_BUILD OFF)
