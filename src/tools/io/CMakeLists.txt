find_package(ZLIB REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
phsein_layer(io
  SOURCES dense_text.cpp input.cpp line_reader.cpp matrix_market.cpp npy.cpp numbers.cpp output.cpp
          staged_file.cpp table_shape.cpp text_rows.cpp
  USES phsein_distributed nlohmann_json::nlohmann_json ZLIB::ZLIB)
