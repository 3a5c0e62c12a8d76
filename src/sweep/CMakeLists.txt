phsein_layer(sweep
  SOURCES packed_sweep.cpp plan.cpp scan.cpp sweeper.cpp task_graph.cpp workspace.cpp
  USES phsein_kernels)
