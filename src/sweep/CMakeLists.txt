phsein_layer(sweep SOURCES buffer.cpp USES OpenMP::OpenMP_CXX phsein_use_BLAS)
