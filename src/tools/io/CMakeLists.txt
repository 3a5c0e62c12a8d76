find_package(ZLIB REQUIRED)
phsein_layer(io
  SOURCES dense_text.cpp input.cpp line_reader.cpp matrix_market.cpp node_memory.cpp numbers.cpp
          table_shape.cpp text_rows.cpp
  USES phsein_files ZLIB::ZLIB)
