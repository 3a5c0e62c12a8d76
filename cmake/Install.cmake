# Installation, the CMake and pkg-config packages, and the .deb.

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/phsein)

install(TARGETS ${phsein_libraries} EXPORT phsein_targets)
install(TARGETS phsein_geev_solver LIBRARY NAMELINK_SKIP)  # libphsein_geev loads it.
install(EXPORT phsein_targets NAMESPACE phsein:: FILE phseinTargets.cmake
        DESTINATION ${package_folder})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/phsein TYPE INCLUDE)
# The manual, with all that it links to.
install(FILES README.md LICENSE CITATION.cff TYPE DOC)
install(DIRECTORY docs examples include TYPE DOC USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE PATTERN CMakeLists.txt EXCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE TYPE DOC RENAME copyright)
# The source too, since a module file suits only the compiler that made it.
install(FILES ${PROJECT_SOURCE_DIR}/src/bindings/fortran/phsein.f90
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/phsein)
if(PHSEIN_FORTRAN)
  install(FILES ${PROJECT_BINARY_DIR}/fortran/phsein.mod TYPE INCLUDE)
endif()
if(PHSEIN_CLI)
  install(TARGETS phsein_cli)
endif()

configure_package_config_file(${CMAKE_CURRENT_LIST_DIR}/phseinConfig.cmake.in phseinConfig.cmake
                              INSTALL_DESTINATION ${package_folder})
write_basic_package_version_file(phseinConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/phseinConfig.cmake ${PROJECT_BINARY_DIR}/phseinConfigVersion.cmake
        DESTINATION ${package_folder})

# Relative to the .pc file, so that the installed tree can move.
file(RELATIVE_PATH pc_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM MPI_CXX_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE pc_cflags)
list(TRANSFORM MPI_CXX_COMPILE_DEFINITIONS PREPEND -D OUTPUT_VARIABLE pc_definitions)
string(JOIN " " pc_cflags ${pc_cflags} ${pc_definitions})
string(JOIN " " pc_libs ${SCALAPACK_LIBRARIES} ${MPI_C_LIBRARIES})
foreach(name phsein-core phsein)
  if(name STREQUAL phsein-core OR phsein_has_ranks)
    configure_file(${CMAKE_CURRENT_LIST_DIR}/${name}.pc.in ${name}.pc @ONLY)
    install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
  endif()
endforeach()

if(PROJECT_IS_TOP_LEVEL AND phsein_has_ranks)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "The phsein authors" CACHE STRING "The maintainer of the .deb")
  set(CPACK_PACKAGE_DESCRIPTION
      "Robust level-3 inverse iteration with MPI and OpenMP: libraries, headers and command.")
  # Under a name of its own it leaves earlier libraries installed, for programs that need them.
  set(CPACK_DEBIAN_PACKAGE_NAME phsein${PROJECT_VERSION_MAJOR})
  set(CPACK_DEBIAN_PACKAGE_REPLACES "phsein, phsein2, phsein3")
  set(CPACK_DEBIAN_PACKAGE_PROVIDES phsein)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # Beyond the shared libraries: mpirun, and what a program needs to build against ours.
  if(SCALAPACK_LIBRARIES MATCHES mpich)
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "mpich, libmpich-dev, libscalapack-mpich-dev")
  else()
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenmpi-dev, libscalapack-openmpi-dev")
  endif()
  include(CPack)
endif()
