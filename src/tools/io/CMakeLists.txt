find_package(ZLIB REQUIRED)
phsein_layer(io
  SOURCES binary_formats.cpp dense_text.cpp hdf5/paths.cpp input.cpp line_reader.cpp
          matrix_market.cpp node_memory.cpp numbers.cpp table_shape.cpp text_rows.cpp
  USES phsein_files ZLIB::ZLIB)

if(PHSEIN_HDF5 STREQUAL "AUTO")
  find_package(HDF5 1.10.7 COMPONENTS C)
elseif(PHSEIN_HDF5)
  find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
endif()
if(PHSEIN_HDF5 AND HDF5_FOUND)
  target_sources(phsein_io PRIVATE hdf5/crash_guard.cpp hdf5/creating.cpp hdf5/finding.cpp
                 hdf5/reading.cpp)
  # A parallel build's header includes MPI's. Before glibc 2.34 the timers are in librt.
  target_link_libraries(phsein_io PRIVATE HDF5::HDF5 MPI::MPI_CXX $<$<PLATFORM_ID:Linux>:rt>)
else()
  target_sources(phsein_io PRIVATE hdf5/absent.cpp)
endif()
