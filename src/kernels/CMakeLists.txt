phsein_layer(kernels
  SOURCES avx512.cpp avx2.cpp baseline.cpp factorizations.cpp panel_product.cpp products.cpp
          select.cpp
  USES phsein_base)
target_compile_options(phsein_kernels PRIVATE
  "$<$<BOOL:${phsein_has_gnu_flags}>:-ffp-contract=fast;-fno-math-errno>")
# Each instruction set must stay a unit of its own.
set_target_properties(phsein_kernels PROPERTIES UNITY_BUILD OFF)
# The sanitizer build optimises little, to compile quickly. The kernels would then run too slowly.
target_compile_options(phsein_kernels PRIVATE $<$<CONFIG:Sanitize>:-O1>)
