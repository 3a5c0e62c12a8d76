phsein_layer(hsein_selection SOURCES hsein_selection.cpp USES phsein_iteration)
phsein_layer(dhsein SOURCES dhsein.cpp tiny_jobs.cpp USES phsein_hsein_selection phsein_use_LAPACK)
phsein_layer(dhsein_symbol SOURCES dhsein_symbol.cpp USES phsein_dhsein)
phsein_layer(compat
  SOURCES c_api.cpp driver_calls.cpp pdhsein.cpp scalapack_call.cpp
  USES phsein_hsein_selection phsein_driver)

if(PHSEIN_FORTRAN)
  # Interfaces only, so that programs need the module file but no Fortran object of ours.
  add_library(phsein_fortran_module OBJECT phsein.f90)
  set_target_properties(phsein_fortran_module PROPERTIES
                        Fortran_MODULE_DIRECTORY ${PROJECT_BINARY_DIR}/fortran)
  phsein_warnings(phsein_fortran_module)
endif()
