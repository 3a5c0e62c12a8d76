set(with_package PYTHONPATH=${PROJECT_BINARY_DIR}/python)
set(pytest ${PHSEIN_PYTHON} -m pytest -q -p no:cacheprovider -W error)
set(here ${CMAKE_CURRENT_SOURCE_DIR})

phsein_test(python.one_process THREADS 2 ENVIRONMENT ${with_package}
            COMMAND ${pytest} ${here}/test_eig.py ${here}/test_shifted.py ${here}/test_process.py
                    ${here}/test_flags.py ${here}/test_pencil.py ${here}/test_reduction.py
                    ${here}/test_resolvent.py ${here}/test_schur.py)
add_library(failing_files MODULE failing_files.c)
target_compile_definitions(failing_files PRIVATE _GNU_SOURCE)
target_compile_options(failing_files PRIVATE -U_FORTIFY_SOURCE)  # That would define `open` too.
phsein_warnings(failing_files)
phsein_test(python.folders ENVIRONMENT ${with_package} LD_PRELOAD=$<TARGET_FILE:failing_files>
            COMMAND ${pytest} ${here}/test_folders.py)
foreach(example damped_vibration markov_chain orr_sommerfeld pick_modes riccati spectral_projector)
  phsein_test(python.${example} ENVIRONMENT ${with_package}
              COMMAND ${PHSEIN_PYTHON} ${PROJECT_SOURCE_DIR}/examples/${example}.py)
endforeach()
phsein_test(python.compare_with_numpy ENVIRONMENT ${with_package}
            COMMAND ${PHSEIN_PYTHON} ${PROJECT_SOURCE_DIR}/examples/compare_with_numpy.py
                    --orders 20,40 --plot whole-job.png)
phsein_test(python.compare_pseudospectra ENVIRONMENT ${with_package}
            COMMAND ${PHSEIN_PYTHON} ${PROJECT_SOURCE_DIR}/examples/compare_pseudospectra.py
                    --n 50 --grid 6)
phsein_test(python.compare_with_arpack ENVIRONMENT ${with_package}
            COMMAND ${PHSEIN_PYTHON} ${PROJECT_SOURCE_DIR}/examples/compare_with_arpack.py --n 100)
set_tests_properties(python.compare_with_arpack PROPERTIES
                     PASS_REGULAR_EXPRESSION "rightmost:10 .* (9|10) of ARPACK's 10 are among ours")
phsein_test(python.time_questions ENVIRONMENT ${with_package}
            COMMAND ${PHSEIN_PYTHON} ${PROJECT_SOURCE_DIR}/examples/time_questions.py --n 60)
phsein_test(python.time_drop_in
            COMMAND ${PHSEIN_PYTHON} ${PROJECT_SOURCE_DIR}/examples/time_drop_in.py
                    $<TARGET_FILE:phsein_geev> --orders 150 --repeats 1)
set_tests_properties(python.time_drop_in PROPERTIES PASS_REGULAR_EXPRESSION "150 .* ratio [0-9]")

# Debian builds mpi4py for Open MPI alone.
if(SCALAPACK_FOR_OPEN_MPI)
  foreach(ranks 2 5)
    phsein_test(python.ranks.${ranks} RANKS ${ranks} ENVIRONMENT ${with_package}
                COMMAND ${pytest} -x ${here}/test_ranks.py)
  endforeach()
  phsein_test(python.across_ranks RANKS 3 ENVIRONMENT ${with_package}
              COMMAND ${PHSEIN_PYTHON} ${PROJECT_SOURCE_DIR}/examples/across_ranks.py)
endif()
