phsein_test_program(io_tests MPI SOURCES readers_test.cpp writers_test.cpp USES phsein_io)
# Open MPI never frees all that it allocates.
phsein_test(io.1x1 RANKS 1 LABELS one-process ENVIRONMENT ASAN_OPTIONS=detect_leaks=0 COMMAND io_tests)
phsein_test(io.3x1 RANKS 3 COMMAND io_tests)

option(PHSEIN_FUZZ "Link the readers' fuzz target with libFuzzer (Clang only)" OFF)
if(PHSEIN_FUZZ)
  add_executable(fuzz_readers fuzz_readers.cpp)
  target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer)
else()
  add_library(fuzz_readers OBJECT fuzz_readers.cpp)
endif()
target_link_libraries(fuzz_readers PRIVATE phsein_io)
phsein_warnings(fuzz_readers)
