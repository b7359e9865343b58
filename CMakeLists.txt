cmake_minimum_required(VERSION 3.20)
project(Pachinko VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Simulates rigid and soft particles carried past walls and pillars")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" pachinko_is_top_level)
if(NOT CMAKE_BUILD_TYPE AND pachinko_is_top_level)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, or Debug for deal.II's assertions" FORCE)
elseif(NOT CMAKE_BUILD_TYPE)
  add_compile_options(-O2)  # The enclosing project's build type is not ours to set.
endif()
option(PACHINKO_TESTS "Build the tests" ${pachinko_is_top_level})
option(PACHINKO_PYTHON "Install the Python package" ON)
option(PACHINKO_WERROR "Treat warnings as errors" OFF)
option(PACHINKO_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
list(FILTER sources EXCLUDE REGEX "/source/chip/[a-z_/]+\\.cc$")
add_library(pachinko SHARED ${sources})
# GCC's -O2 leaves the short loops over a tensor's components rolled.
target_compile_options(pachinko PRIVATE
  "$<$<CXX_COMPILER_ID:GNU>:-fpeel-loops;-fvect-cost-model=dynamic>")
# Reading these is two thirds of the time that a file takes to compile.
set(common_headers <deal.II/base/point.h> <deal.II/base/tensor.h> <algorithm> <deque> <filesystem>
  <functional> <map> <memory> <optional> <ranges> <set> <span>)
target_precompile_headers(pachinko PRIVATE ${common_headers})
add_library(Pachinko::pachinko ALIAS pachinko)
target_include_directories(pachinko PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_definitions(pachinko PRIVATE PACHINKO_VERSION="${PROJECT_VERSION}")
target_compile_features(pachinko PUBLIC cxx_std_20)
target_link_libraries(pachinko PUBLIC Pachinko::deal_ii PRIVATE $<BUILD_INTERFACE:pachinko_internal>)
set_target_properties(pachinko PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

set(drivers "")
file(GLOB applications CONFIGURE_DEPENDS applications/*.cc)
include(cmake/Chip.cmake)
if(NOT TARGET pachinko_chip)
  list(FILTER applications EXCLUDE REGEX "/pachinko-chip\\.cc$")
endif()
# At start-up the loader seeks 300,000 symbols through 200 libraries in turn. These define most of
# them, so the drivers name them first.
set(most_sought_libraries ${DEAL_II_LIBRARIES_${PACHINKO_DEAL_II_FLAVOUR}})
list(FILTER most_sought_libraries INCLUDE REGEX
  "/lib(deal[._]|gmsh|TK|blas|crypto|[a-z_]*teuchosparameterlist)[^/]*\\.so[.0-9]*$")
list(JOIN most_sought_libraries "," most_sought_libraries)
if(most_sought_libraries)
  set(most_sought_libraries -Wl,--push-state,--no-as-needed,${most_sought_libraries},--pop-state)
endif()
foreach(application IN LISTS applications)
  get_filename_component(name ${application} NAME_WE)
  add_executable(${name}-driver ${application})
  set_target_properties(${name}-driver PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(${name}-driver PRIVATE pachinko ${most_sought_libraries} pachinko_internal)
  list(APPEND drivers ${name}-driver)
endforeach()
if(TARGET pachinko_chip)
  target_link_libraries(pachinko-chip-driver PRIVATE pachinko_chip)
endif()
add_custom_target(pachinko-drivers)
add_dependencies(pachinko-drivers pachinko ${drivers})

include(cmake/MeshReader.cmake)
include(cmake/Install.cmake)

if(PACHINKO_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_executable(operator_speed contrib/benchmarks/programs/operator_speed.cc)
  target_link_libraries(operator_speed PRIVATE pachinko pachinko_internal)
endif()
