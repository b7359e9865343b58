# Defines Pachinko::deal_ii from a deal.II that has been found, in the flavour that
# PACHINKO_DEAL_II_FLAVOUR names. Installed too, so that plugins are built as the library was.
if(TARGET Pachinko::deal_ii)
  return()
endif()
if(NOT TARGET ${DEAL_II_TARGET_${PACHINKO_DEAL_II_FLAVOUR}})
  include(${DEAL_II_TARGET_CONFIG})
endif()

add_library(Pachinko::deal_ii INTERFACE IMPORTED GLOBAL)
target_include_directories(Pachinko::deal_ii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(Pachinko::deal_ii INTERFACE
  ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${PACHINKO_DEAL_II_FLAVOUR}})
target_link_libraries(Pachinko::deal_ii INTERFACE ${DEAL_II_TARGET_${PACHINKO_DEAL_II_FLAVOUR}})

# Linking deal.II takes a minute with the default linker and a second with lld.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=lld PACHINKO_USE_LLD)
if(PACHINKO_USE_LLD)
  target_link_options(Pachinko::deal_ii INTERFACE -fuse-ld=lld)
endif()
