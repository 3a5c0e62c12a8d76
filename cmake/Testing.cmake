# How tests are built and launched.

find_package(GTest REQUIRED)
set(PHSEIN_MATRICES ${PROJECT_SOURCE_DIR}/../shared/matrices CACHE PATH
    "Folder of SuiteSparse test matrices; tests that need them skip if it is missing")

# Open MPI's consent to root and to more ranks than cores. Without TCP it cannot complain of a
# machine that has no network, and looking for other networks would add two seconds to each launch.
# Other MPIs ignore these.
set(phsein_test_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
    OMPI_MCA_btl=^tcp,ofi,openib,uct OMPI_MCA_pml=ob1
    OMP_WAIT_POLICY=passive PHSEIN_MATRICES=${PHSEIN_MATRICES}
    MPIEXEC=${MPIEXEC_EXECUTABLE} PYTHONDONTWRITEBYTECODE=1)

# phsein_test(<name> [RANKS <n>] [THREADS <n>] [TIMEOUT <seconds>] [LABELS <label>...]
#             [ENVIRONMENT <variable=value>...] COMMAND <target or program> <argument>...)
# With RANKS the command runs under mpiexec, which fails if any rank does. Exit code 77 skips.
function(phsein_test name)
  cmake_parse_arguments(PARSE_ARGV 1 test "" "RANKS;THREADS;TIMEOUT" "LABELS;ENVIRONMENT;COMMAND")
  list(POP_FRONT test_COMMAND program)
  if(TARGET ${program})
    set(program $<TARGET_FILE:${program}>)
  endif()
  if(test_RANKS)
    set(program ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${test_RANKS} ${MPIEXEC_PREFLAGS}
                ${program})
  endif()
  if(test_RANKS)
    list(APPEND test_ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)  # Open MPI never frees all it has.
  endif()
  if(TARGET yield_when_idle)
    list(PREPEND test_ENVIRONMENT LD_PRELOAD=$<TARGET_FILE:yield_when_idle>)
  endif()
  if(NOT test_THREADS)
    set(test_THREADS 1)
  endif()
  if(NOT test_TIMEOUT)
    set(test_TIMEOUT 300)
  endif()
  if(CMAKE_BUILD_TYPE STREQUAL "Sanitize")
    math(EXPR test_TIMEOUT "2 * ${test_TIMEOUT}")
  endif()
  add_test(NAME ${name} COMMAND ${program} ${test_COMMAND})
  set(environment ${phsein_test_environment} OMP_NUM_THREADS=${test_THREADS} ${test_ENVIRONMENT})
  set_tests_properties(${name} PROPERTIES TIMEOUT ${test_TIMEOUT} SKIP_RETURN_CODE 77
                       LABELS "${test_LABELS}" ENVIRONMENT "${environment}")
  # Ranks yield their cores while they wait, so beside another test they would starve.
  if(test_RANKS GREATER 1)
    set_tests_properties(${name} PROPERTIES PROCESSORS 2)
  endif()
endfunction()

# phsein_test_program(<name> [MPI] SOURCES <file>... USES <target>...) builds a GoogleTest suite.
function(phsein_test_program name)
  cmake_parse_arguments(PARSE_ARGV 1 suite "MPI" "" "SOURCES;USES")
  add_executable(${name} ${suite_SOURCES})
  target_link_libraries(${name} PRIVATE ${suite_USES} phsein_test_support
                        $<IF:$<BOOL:${suite_MPI}>,phsein_test_mpi_main,GTest::gtest_main>)
  # Parsing and optimising GoogleTest dominates the build, so do the first once and little of
  # the second.
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(${name} PRIVATE -Og)
  phsein_warnings(${name})
endfunction()

# phsein_python_test(<name> <file> <argument>...) runs a unittest module of the current folder.
function(phsein_python_test name file)
  if(NOT PHSEIN_PYTHON)
    message(STATUS "Skipping test ${name}: no Python with SciPy was found")
    return()
  endif()
  phsein_test(${name} TIMEOUT 600
    ENVIRONMENT PHSEIN=$<TARGET_FILE:phsein_cli> PHSEIN_BUILD=${PROJECT_BINARY_DIR}
    COMMAND ${PHSEIN_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${ARGN})
endfunction()
