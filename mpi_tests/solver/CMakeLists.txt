# One process, and no MPI on the link line. The tests of threads are linked twice.
add_library(threads_tests OBJECT threads_test.cpp)
target_link_libraries(threads_tests PRIVATE phsein_driver phsein_test_support)
target_compile_options(threads_tests PRIVATE -Og)
phsein_warnings(threads_tests)
phsein_test_program(solver_tests
  SOURCES eigenvectors_test.cpp hard_matrices_test.cpp kernel_choice_test.cpp shifted_test.cpp
          limits_test.cpp
  USES threads_tests phsein_driver)

# The tests of threads do not depend on the kernels, and run below.
foreach(kernels avx512 avx2 baseline)
  phsein_test(solver.${kernels} THREADS 3 LABELS sanitize ENVIRONMENT PHSEIN_KERNELS=${kernels}
              COMMAND solver_tests --gtest_filter=-Large*:Limits.*:Threads.*)
endforeach()
phsein_test(solver.threads THREADS 3 LABELS sanitize COMMAND solver_tests --gtest_filter=Threads.*)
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
  phsein_test(solver.blis THREADS 2 ENVIRONMENT LD_PRELOAD=${blis} BLIS_NUM_THREADS=2 EXPECT_UNHELD=1
              COMMAND solver_tests --gtest_filter=Threads.Products*:Threads.NoStage*)
endif()
add_library(mock_small_openblas MODULE mock_small_openblas.c)
phsein_warnings(mock_small_openblas)
phsein_test(solver.small_openblas THREADS 2
            ENVIRONMENT LD_PRELOAD=$<TARGET_FILE:mock_small_openblas> COMMAND ${threads_tests})
phsein_test(solver.blas_with_its_own_setting THREADS 2
            ENVIRONMENT TELL_OPENBLAS=1 MKL_NUM_THREADS=2 MKL_DYNAMIC=false COMMAND ${threads_tests})

if(LAPACK_LIBRARIES MATCHES "[^;]*openblas[^;]*\\.so")
  set(backends linked ${CMAKE_MATCH_0})
  set(debians_openmp /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-openmp/libopenblas.so.0)
  if(EXISTS ${debians_openmp} AND LAPACK_LIBRARIES MATCHES "^/usr/lib/")
    list(APPEND backends openmp ${debians_openmp})
  endif()
  add_library(flexiblas_stand_in SHARED flexiblas_stand_in.c)
  phsein_warnings(flexiblas_stand_in)
  add_executable(flexiblas_tests)
  # The stand-in has all routines, so the linker drops OpenBLAS itself.
  target_link_libraries(flexiblas_tests PRIVATE -Wl,--no-as-needed flexiblas_stand_in
                        -Wl,--as-needed threads_tests phsein_driver phsein_test_support
                        GTest::gtest_main)
  # FlexiBLAS takes any library. Only one with the usual name of its modules can be recognised.
  list(GET backends -1 unknown)
  phsein_test(solver.flexiblas_unknown THREADS 2 ENVIRONMENT FLEXIBLAS=${unknown} EXPECT_UNHELD=1
              COMMAND flexiblas_tests --gtest_filter=*Products*:*Stage*:*Callers*)
  while(backends)
    list(POP_FRONT backends name library)
    set(module ${CMAKE_CURRENT_BINARY_DIR}/libflexiblas_${name}.so)
    file(CREATE_LINK ${library} ${module} SYMBOLIC)
    cmake_path(GET library PARENT_PATH folder)
    phsein_test(solver.flexiblas_${name} THREADS 2 ENVIRONMENT FLEXIBLAS=${module}
                LD_LIBRARY_PATH=${folder} COMMAND flexiblas_tests --gtest_filter=*Products*:*Stage*:*Callers*)
  endwhile()
endif()

phsein_test(solver.huge_stacks THREADS 2 ENVIRONMENT OMP_STACKSIZE=100000G
            COMMAND solver_tests --gtest_filter=Limits.HugeStacks)

add_executable(accuracy_table accuracy_table.cpp)
target_link_libraries(accuracy_table PRIVATE phsein_driver phsein_test_support)
phsein_warnings(accuracy_table)
