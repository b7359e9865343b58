# Each folder is one GoogleTest program. Suites whose names begin with "Parallel" also run on
# 2 and 3 ranks.
find_package(GTest REQUIRED)

add_library(test_main OBJECT main.cc)
target_link_libraries(test_main PUBLIC pachinko pachinko_internal GTest::gtest)
target_include_directories(test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_main PUBLIC PACHINKO_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1)

foreach(layer base geometry flow solid coupling contact solver output simulation dld)
  file(GLOB test_sources CONFIGURE_DEPENDS ${layer}/*.cc)
  if(NOT test_sources)
    continue()
  endif()
  add_executable(test_${layer} ${test_sources})
  target_link_libraries(test_${layer} PRIVATE test_main)
  add_test(NAME ${layer} COMMAND test_${layer})
  set_tests_properties(${layer} PROPERTIES ENVIRONMENT "${mpi_environment}" TIMEOUT 900)
  foreach(ranks 2 3)
    add_test(NAME ${layer}.${ranks}_ranks
      COMMAND ${DEAL_II_MPIEXEC} ${DEAL_II_MPIEXEC_NUMPROC_FLAG} ${ranks}
        $<TARGET_FILE:test_${layer}> --gtest_filter=Parallel*)
    set_tests_properties(${layer}.${ranks}_ranks PROPERTIES
      ENVIRONMENT "${mpi_environment}" PROCESSORS ${ranks} TIMEOUT 900)
  endforeach()
endforeach()
