# Defines pachinko_internal: what is needed to compile against the headers in source/.
find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

add_library(pachinko_internal INTERFACE)
target_include_directories(pachinko_internal INTERFACE ${PROJECT_SOURCE_DIR}/source)
target_include_directories(pachinko_internal SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_compile_options(pachinko_internal INTERFACE -Wall -Wextra $<$<BOOL:${PACHINKO_WERROR}>:-Werror>)
include(${DEAL_II_TARGET_CONFIG})
if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(flavour DEBUG)
else()
  set(flavour RELEASE)
endif()
target_compile_definitions(pachinko_internal INTERFACE
  ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}})
target_link_libraries(pachinko_internal INTERFACE
  ${DEAL_II_TARGET_${flavour}} CLI11::CLI11 nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})

# Linking deal.II takes a minute with the default linker and a second with lld.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=lld pachinko_has_lld)
if(pachinko_has_lld)
  target_link_options(pachinko_internal INTERFACE -fuse-ld=lld)
endif()
target_link_options(pachinko_internal INTERFACE LINKER:--as-needed)
