# A user's project: a plugin, and a program that loads it.
cmake_minimum_required(VERSION 3.20)
project(PachinkoUser LANGUAGES CXX)

if(PACHINKO_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(Pachinko GIT_REPOSITORY ${PACHINKO_GIT_URL} GIT_TAG ${PACHINKO_GIT_TAG})
  FetchContent_MakeAvailable(Pachinko)
else()
  find_package(Pachinko 0.1 REQUIRED)
endif()

add_library(plugin MODULE plugin.cc)
target_link_libraries(plugin PRIVATE Pachinko::pachinko)
set_target_properties(plugin PROPERTIES CXX_VISIBILITY_PRESET hidden)
target_link_options(plugin PRIVATE LINKER:--no-undefined)

add_executable(host host.cc)
target_link_libraries(host PRIVATE Pachinko::pachinko ${CMAKE_DL_LIBS})
