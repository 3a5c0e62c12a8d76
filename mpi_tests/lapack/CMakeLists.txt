phsein_test_program(lapack_tests SOURCES hsein_test.cpp USES phsein_lapack ${CMAKE_DL_LIBS})
phsein_test(lapack.contract THREADS 2 LABELS sanitize COMMAND lapack_tests)

find_program(LAPACK_EIGEN_TESTS xeigtstd PATHS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/lapack)
find_library(LAPACKE_LIBRARY lapacke)
if(LAPACK_EIGEN_TESTS AND LAPACKE_LIBRARY)
  add_executable(lapacke_caller lapacke_caller.c)
  target_link_libraries(lapacke_caller PRIVATE ${LAPACKE_LIBRARY} m)
  phsein_warnings(lapacke_caller)
  phsein_test(lapack.preloaded COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/preloaded.sh
              $<TARGET_FILE:phsein_lapack> ${LAPACK_EIGEN_TESTS} $<TARGET_FILE:lapacke_caller>)
elseif(DEFINED ENV{CI})
  message(FATAL_ERROR "CI needs LAPACK's test programs and LAPACKE")
endif()
