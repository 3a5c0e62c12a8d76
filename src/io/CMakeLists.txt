find_package(ZLIB REQUIRED)
phsein_layer(io
  SOURCES dense_text.cpp input.cpp line_reader.cpp matrix_market.cpp npy.cpp numbers.cpp output.cpp
          staged_file.cpp
  USES phsein_distributed ZLIB::ZLIB)
