phsein_layer(driver
  SOURCES driver.cpp eigenpairs.cpp one_process.cpp residuals.cpp selection.cpp stages.cpp
  USES phsein_distributed phsein_reduction)
