if(PHSEIN_JSON_HEADERS)  # PyPI's package has nothing for CMake.
  add_library(nlohmann_json::nlohmann_json INTERFACE IMPORTED GLOBAL)
  target_include_directories(nlohmann_json::nlohmann_json INTERFACE ${PHSEIN_JSON_HEADERS})
else()
  find_package(nlohmann_json 3 REQUIRED)
endif()
phsein_layer(files
  SOURCES array_folder.cpp collective_writes.cpp kept_folder.cpp locked_file.cpp manifest.cpp npy.cpp
          npy_matrix.cpp output.cpp staged_file.cpp
  USES phsein_driver nlohmann_json::nlohmann_json)
