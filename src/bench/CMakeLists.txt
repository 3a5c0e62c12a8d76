phsein_layer(bench
  SOURCES benchmark.cpp henry.cpp machine.cpp methods.cpp outcome.cpp problems.cpp report.cpp
  USES phsein_io phsein_driver phsein_dhsein)
