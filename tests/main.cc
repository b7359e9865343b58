#include <deal.II/base/mpi.h>
#include <gtest/gtest.h>

#include "base/mpi_startup.h"

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  pachinko::shorten_mpi_startup();
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  return RUN_ALL_TESTS();
}
