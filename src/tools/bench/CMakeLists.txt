phsein_layer(bench
  SOURCES applications.cpp benchmark.cpp driver_methods.cpp henry.cpp machine.cpp matrices.cpp methods.cpp
          outcome.cpp problems.cpp report.cpp subspace_methods.cpp
  USES phsein_io phsein_driver phsein_hsein phsein_mpi_transport)
# With traps in mind Clang would not vectorise the baselines.
target_compile_options(phsein_bench PRIVATE $<$<CXX_COMPILER_ID:Clang>:-fno-trapping-math>)
target_compile_definitions(phsein_bench PUBLIC $<$<BOOL:${PHSEIN_SIMULATED}>:PHSEIN_SIMULATED>)
