foreach(way install deb git core arithmetic)
  phsein_test(packaging.${way} TIMEOUT 900
    ENVIRONMENT CC=${CMAKE_C_COMPILER} CXX=${CMAKE_CXX_COMPILER} WITH_FORTRAN=${PHSEIN_FORTRAN}
                FC=${CMAKE_Fortran_COMPILER} MPI_SUFFIX=${MPI_EXECUTABLE_SUFFIX} PYTHON=${PHSEIN_PYTHON}
    COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/try_as_a_user.sh ${way} ${PROJECT_SOURCE_DIR}
            ${PROJECT_BINARY_DIR})
endforeach()
# These compile the library again, on two cores, so they are a job of their own.
set_tests_properties(packaging.git packaging.core PROPERTIES PROCESSORS 2 LABELS source)
# Both write the build tree's install manifest.
set_tests_properties(packaging.install packaging.deb PROPERTIES RESOURCE_LOCK install_manifest)

phsein_python_test(docs test_docs.py)

if(PHSEIN_PYTHON_PACKAGE AND PHSEIN_HDF5 STREQUAL ON)
  string(JOIN "|" found "${BLAS_LIBRARIES}" "${LAPACK_LIBRARIES}" "${SCALAPACK_LIBRARIES}"
         ${MPI_C_COMPILER} ${MPI_CXX_COMPILER})
  string(REPLACE ";" "," found "${found}")
  phsein_test(packaging.spack LABELS source ENVIRONMENT FOUND=${found}
              COMMAND ${PHSEIN_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/test_spack.py)
endif()
