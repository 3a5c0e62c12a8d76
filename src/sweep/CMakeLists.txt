phsein_layer(sweep
  SOURCES buffer.cpp checks.cpp panels.cpp plan.cpp scan.cpp sweeper.cpp task_graph.cpp threads.cpp
          workspace.cpp
  USES phsein_kernels OpenMP::OpenMP_CXX ${CMAKE_DL_LIBS})
