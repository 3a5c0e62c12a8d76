phsein_layer(sweep
  SOURCES plan.cpp scan.cpp sweeper.cpp task_graph.cpp workspace.cpp
  USES phsein_kernels)
