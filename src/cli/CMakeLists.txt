find_package(CLI11 REQUIRED)
find_package(Threads REQUIRED)
add_executable(phsein_cli
  arguments.cpp eig_command.cpp eig_report.cpp main.cpp placement.cpp progress_bar.cpp)
set_target_properties(phsein_cli PROPERTIES OUTPUT_NAME phsein)
target_link_libraries(phsein_cli PRIVATE phsein_bench CLI11::CLI11 Threads::Threads)
target_compile_definitions(phsein_cli PRIVATE PHSEIN_VERSION="${PROJECT_VERSION}")
phsein_warnings(phsein_cli)
