find_package(nlohmann_json 3 REQUIRED)
phsein_layer(files
  SOURCES array_folder.cpp kept_folder.cpp locked_file.cpp manifest.cpp npy.cpp npy_matrix.cpp
          output.cpp staged_file.cpp
  USES phsein_driver nlohmann_json::nlohmann_json)
