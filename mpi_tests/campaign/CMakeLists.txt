# About a minute in all. Each run has seeds of its own.
set(environment PYTHONPATH=${PROJECT_BINARY_DIR}/python PHSEIN_BUILD=${PROJECT_BINARY_DIR})
set(campaign ${PHSEIN_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/campaign.py)

phsein_test(campaign.one_process ENVIRONMENT ${environment} COMMAND ${campaign} --count 5000)
phsein_test(campaign.flush_to_zero ENVIRONMENT ${environment}
            COMMAND ${campaign} --first 10000 --count 2000 --flush-to-zero)
phsein_test(campaign.baseline ENVIRONMENT ${environment} PHSEIN_KERNELS=baseline
            COMMAND ${campaign} --first 20000 --count 1000)
# Debian builds mpi4py for Open MPI alone.
if(SCALAPACK_FOR_OPEN_MPI)
  foreach(ranks 2 3 4)
    math(EXPR count "2000 / ${ranks} / ${ranks}")
    phsein_test(campaign.ranks.${ranks} RANKS ${ranks} ENVIRONMENT ${environment}
                COMMAND ${campaign} --first ${ranks}00000 --count ${count} --mpi)
  endforeach()
endif()
phsein_test(campaign.planted_faults ENVIRONMENT ${environment}
            COMMAND ${PHSEIN_PYTHON} -m pytest -q -p no:cacheprovider
                    ${CMAKE_CURRENT_SOURCE_DIR}/test_planted_faults.py)
