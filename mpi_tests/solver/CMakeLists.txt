# One process, and no MPI on the link line.
phsein_test_program(solver_tests
  SOURCES eigenvectors_test.cpp hard_matrices_test.cpp kernel_choice_test.cpp shifted_test.cpp
          limits_test.cpp threads_test.cpp
  USES phsein_driver)

set(quick --gtest_filter=-Large*:Limits.*)
foreach(kernels avx512 avx2 baseline)
  phsein_test(solver.${kernels} THREADS 3 LABELS sanitize
              ENVIRONMENT PHSEIN_KERNELS=${kernels} COMMAND solver_tests ${quick})
endforeach()
phsein_test(solver.large THREADS 2 COMMAND solver_tests --gtest_filter=Large*:Limits.*)

# Debian keeps its three builds of OpenBLAS side by side, numbered as openblas_get_parallel does.
set(build_number 0)
foreach(build serial pthread openmp)
  set(folder /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-${build})
  if(EXISTS ${folder} AND LAPACK_LIBRARIES MATCHES "^/usr/lib/.*openblas")
    phsein_test(solver.openblas_${build} THREADS 4
                ENVIRONMENT LD_LIBRARY_PATH=${folder} EXPECTED_OPENBLAS_BUILD=${build_number}
                COMMAND solver_tests --gtest_filter=Threads.*:Eigenvectors.*:Eigenvectors*.Default*)
  endif()
  math(EXPR build_number "${build_number} + 1")
endforeach()

set(threads_tests solver_tests --gtest_filter=Threads.*)
set(blis /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/blis-pthread/libblas.so.3)
if(EXISTS ${blis} AND LAPACK_LIBRARIES MATCHES "^/usr/lib/")
  phsein_test(solver.blis THREADS 2 ENVIRONMENT LD_PRELOAD=${blis} BLIS_NUM_THREADS=2
              COMMAND ${threads_tests})
endif()
foreach(mock flexiblas small_openblas)
  add_library(mock_${mock} MODULE mock_${mock}.c)
  phsein_warnings(mock_${mock})
  phsein_test(solver.${mock} THREADS 2 ENVIRONMENT LD_PRELOAD=$<TARGET_FILE:mock_${mock}>
              COMMAND ${threads_tests})
endforeach()
phsein_test(solver.blas_with_its_own_setting THREADS 2
            ENVIRONMENT TELL_OPENBLAS=1 MKL_NUM_THREADS=2 MKL_DYNAMIC=false COMMAND ${threads_tests})
phsein_test(solver.huge_stacks THREADS 2 ENVIRONMENT OMP_STACKSIZE=100000G
            COMMAND solver_tests --gtest_filter=Limits.HugeStacks)

add_executable(accuracy_table accuracy_table.cpp)
target_link_libraries(accuracy_table PRIVATE phsein_driver phsein_test_support)
phsein_warnings(accuracy_table)
