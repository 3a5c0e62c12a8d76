phsein_test_program(lapack_tests SOURCES hsein_test.cpp USES phsein_lapack ${CMAKE_DL_LIBS})
phsein_test(lapack.contract THREADS 2 LABELS sanitize COMMAND lapack_tests)

add_library(counting_geev SHARED counting_geev.c)
target_compile_definitions(counting_geev PRIVATE _GNU_SOURCE)
target_link_libraries(counting_geev PRIVATE ${CMAKE_DL_LIBS})
phsein_warnings(counting_geev)
phsein_test_program(geev_tests SOURCES geev_test.cpp USES phsein_geev counting_geev OpenMP::OpenMP_CXX)
phsein_test(lapack.geev THREADS 2 LABELS sanitize ENVIRONMENT PHSEIN_GEEV_FROM=5 COMMAND geev_tests)
phsein_test(lapack.geev_fork THREADS 2 COMMAND geev_tests --gtest_filter=GeevAfterFork.*)

find_program(LAPACK_EIGEN_TESTS xeigtstd PATHS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/lapack)
find_library(LAPACKE_LIBRARY lapacke)
if(NOT LAPACK_LIBRARIES MATCHES "^/usr/lib/")
  return()  # Those programs would bring the system's LAPACK into one process with another.
elseif(LAPACK_EIGEN_TESTS AND LAPACKE_LIBRARY)
  add_executable(lapacke_caller lapacke_caller.c)
  target_link_libraries(lapacke_caller PRIVATE ${LAPACKE_LIBRARY} m)
  phsein_warnings(lapacke_caller)
  phsein_test(lapack.preloaded COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/preloaded.sh
              $<TARGET_FILE:phsein_lapack> ${LAPACK_EIGEN_TESTS} $<TARGET_FILE:lapacke_caller>)
  if(PHSEIN_PYTHON)
    phsein_test(lapack.geev_preloaded COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/geev_preloaded.sh
                $<TARGET_FILE:phsein_geev> ${LAPACK_EIGEN_TESTS} ${PHSEIN_PYTHON})
  endif()
elseif(DEFINED ENV{CI})
  message(FATAL_ERROR "CI needs LAPACK's test programs and LAPACKE")
endif()
