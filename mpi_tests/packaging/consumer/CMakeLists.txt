# A user's project, built from the examples.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES ${LANGUAGE})

if(PHSEIN_URL)
  include(FetchContent)
  FetchContent_Declare(phsein GIT_REPOSITORY ${PHSEIN_URL} GIT_TAG main)
  FetchContent_MakeAvailable(phsein)
  add_executable(app ${SOURCE})
  target_link_libraries(app PRIVATE phsein::phsein)
else()
  find_package(phsein REQUIRED)
  add_executable(app ${SOURCE})
  target_link_libraries(app PRIVATE phsein::phsein)
endif()

if(LANGUAGE STREQUAL "C")
  target_link_libraries(app PRIVATE m phsein::lapack)
endif()
