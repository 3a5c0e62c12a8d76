# Each example checks its own result, and the tests run them all.

# phsein_example(<name> <file> [<ranks>...]) builds example_<name>, and runs it on each count.
function(phsein_example name file)
  add_executable(example_${name} ${file})
  target_link_libraries(example_${name} PRIVATE phsein::phsein phsein_use_LAPACK m)
  if(file MATCHES "f90$")
    target_link_libraries(example_${name} PRIVATE MPI::MPI_Fortran)
  endif()
  phsein_warnings(example_${name})
  foreach(ranks IN LISTS ARGN)
    phsein_test(example.${name}.${ranks} RANKS ${ranks} COMMAND example_${name})
  endforeach()
endfunction()

phsein_example(block_rows block_rows.cpp 1 3)
phsein_example(driver driver.cpp 2)
phsein_example(driver_c driver.c 3)
phsein_example(scalapack scalapack.cpp 1 3 4)
if(PHSEIN_FORTRAN)
  find_package(MPI REQUIRED COMPONENTS Fortran)
  phsein_example(scalapack_complex scalapack_complex.f90 1 4)
  phsein_example(scalapack_fortran scalapack.f90 1 2 4)
  phsein_example(driver_fortran driver.f90 2)
  phsein_example(general_problem_fortran general_problem.f90 3)
  phsein_example(questions_fortran questions.f90 2)
  # With traps on, as Fortran users often run.
  target_compile_options(example_scalapack_fortran PRIVATE
                         $<$<Fortran_COMPILER_ID:GNU>:-ffpe-trap=invalid,zero,overflow>)
endif()

phsein_example(flow_stability flow_stability.cpp)
phsein_example(frequency_response frequency_response.cpp)
phsein_example(general_matrix general_matrix.cpp)
phsein_example(general_problem_c general_problem.c)
phsein_example(one_process one_process.cpp)
phsein_example(questions questions.cpp)
phsein_example(shifted_c shifted.c)
foreach(name frequency_response general_matrix general_problem_c one_process questions shifted_c)
  phsein_test(example.${name} THREADS 2 COMMAND example_${name})
endforeach()

# Only the preset `simgrid` links to it, but it must go on compiling.
add_library(simulated_transport OBJECT scaling/simulated_transport.cpp)
target_link_libraries(simulated_transport PRIVATE phsein_mpi_transport)
phsein_warnings(simulated_transport)
