phsein_layer(base
  SOURCES blas_threads.cpp buffer.cpp checks.cpp forks.cpp huge_pages.cpp loaded_blas.cpp
          loaded_libraries.cpp memory_limits.cpp text.cpp threads.cpp
  USES phsein_use_LAPACK phsein_use_BLAS OpenMP::OpenMP_CXX Threads::Threads ${CMAKE_DL_LIBS})
