find_package(CLI11 REQUIRED)
add_executable(phsein_cli
  arguments.cpp eig_command.cpp eig_report.cpp job_outputs.cpp job_report.cpp launch.cpp main.cpp
  matrix_job.cpp placement.cpp progress_bar.cpp pseudospectrum_command.cpp
  schur_command.cpp startup.cpp)
set_target_properties(phsein_cli PROPERTIES OUTPUT_NAME phsein)
target_link_libraries(phsein_cli PRIVATE phsein_bench CLI11::CLI11)
target_compile_definitions(phsein_cli PRIVATE PHSEIN_VERSION="${PROJECT_VERSION}")
# Nothing here takes time but the compiling of CLI11 and nlohmann-json.
target_compile_options(phsein_cli PRIVATE -O1)
phsein_warnings(phsein_cli)
if(PHSEIN_SIMULATED)
  target_sources(phsein_cli PRIVATE ${PROJECT_SOURCE_DIR}/examples/scaling/simulated_transport.cpp)
endif()
