# Puts the whole Python package together in python/phsein under the build folder.

if(PHSEIN_PYTHON)
  set(Python_EXECUTABLE ${PHSEIN_PYTHON})
endif()
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)
set(package ${PROJECT_BINARY_DIR}/python/phsein)

file(GLOB files CONFIGURE_DEPENDS phsein/*.py phsein/*.pyi phsein/py.typed)
foreach(file IN LISTS files)
  cmake_path(GET file FILENAME name)
  configure_file(${file} ${package}/${name} COPYONLY)
endforeach()

# phsein_python_module(<name> <sources> <layer>) holds the code that it needs, and hides it.
add_custom_target(phsein_python)
function(phsein_python_module name sources layer)
  Python_add_library(phsein${name} MODULE WITH_SOABI ${sources})
  target_link_libraries(phsein${name} PRIVATE ${layer} pybind11::headers)
  target_compile_definitions(phsein${name} PRIVATE PHSEIN_VERSION="${PROJECT_VERSION}")
  target_compile_options(phsein${name} PRIVATE -O1)  # More only makes pybind11 slow to compile.
  target_link_options(phsein${name} PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
  set_target_properties(phsein${name} PROPERTIES OUTPUT_NAME ${name} UNITY_BUILD OFF
                        LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden)
  phsein_warnings(phsein${name})
  add_dependencies(phsein_python phsein${name})
endfunction()

phsein_python_module(_native "native.cpp;eigenproblem.cpp" phsein_files)
if(MPI_FOUND)
  phsein_python_module(_mpi mpi/ranks.cpp phsein_mpi_transport)
endif()
