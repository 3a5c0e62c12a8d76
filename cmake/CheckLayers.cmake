# Fails if a file includes a header from a layer above its own, or MPI's outside a folder meant for
# it. The build runs this as: cmake -D ROOT=<project> -P CheckLayers.cmake

# The folders of src/ from the bottom up, each followed by the public headers that belong to it.
set(layers
    base export.h types.hpp
    kernels
    sweep
    matrix layout.hpp
    iteration eigenvectors.hpp shifted.hpp
    distributed
    reduction
    driver eig.hpp reduction.hpp resolvent.hpp schur.hpp
    files
    bindings flags.h phsein.h scalapack.h mpi.hpp driver.hpp phsein_mpi.h
    tools)
set(level 0)
foreach(name IN LISTS layers)
  if(NOT name MATCHES "\\.")
    math(EXPR level "${level} + 1")
  endif()
  set(level_of_${name} ${level})
endforeach()

set(mpi_code "/(mpi|scalapack)/|^src/tools/|^include/phsein/(mpi\\.hpp|driver\\.hpp|phsein_mpi\\.h)")

# A path counts under its folder in src/, or under its own name if it is a public header.
function(layer_of path result)
  string(REGEX MATCH "^(src/|include/)?(phsein/)?([^/]+)" unused "${path}")
  set(name ${CMAKE_MATCH_3})
  if(NOT DEFINED level_of_${name})
    message(SEND_ERROR "${path} belongs to no layer: add it to ${CMAKE_CURRENT_LIST_FILE}")
  endif()
  set(${result} "${level_of_${name}}" PARENT_SCOPE)
endfunction()

file(GLOB_RECURSE files RELATIVE ${ROOT} ${ROOT}/src/*pp ${ROOT}/include/*)
foreach(file IN LISTS files)
  layer_of(${file} own_level)
  file(STRINGS ${ROOT}/${file} lines REGEX "^#include (\"|<mpi\\.h>)")
  foreach(line IN LISTS lines)
    if(line MATCHES "[</_]mpi[./]|scalapack/|phsein/driver" AND NOT file MATCHES "${mpi_code}")
      message(SEND_ERROR "${file} must build without MPI, but has ${line}")
    endif()
    if(line MATCHES "\"(.*)\"")
      layer_of(${CMAKE_MATCH_1} level)
      if(level GREATER own_level)
        message(SEND_ERROR "${file} reaches into a layer above its own: ${line}")
      endif()
    endif()
  endforeach()
endforeach()
