foreach(way install deb git core arithmetic)
  phsein_test(packaging.${way} TIMEOUT 900
    ENVIRONMENT CC=${CMAKE_C_COMPILER} CXX=${CMAKE_CXX_COMPILER} WITH_FORTRAN=${PHSEIN_FORTRAN}
                FC=${CMAKE_Fortran_COMPILER} MPI_SUFFIX=${MPI_EXECUTABLE_SUFFIX}
    COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/try_as_a_user.sh ${way} ${PROJECT_SOURCE_DIR}
            ${PROJECT_BINARY_DIR})
endforeach()
# These compile the library again, on two cores, so they are a job of their own.
set_tests_properties(packaging.git packaging.core PROPERTIES PROCESSORS 2 LABELS source)
# Both write the build tree's install manifest.
set_tests_properties(packaging.install packaging.deb PROPERTIES RESOURCE_LOCK install_manifest)

phsein_python_test(docs test_docs.py)
