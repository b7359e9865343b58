#include <dlfcn.h>
#include <mpi.h>
#include <pachinko/registry.h>

#include <iostream>

#include "slope.h"

int main(int argc, char** argv) {
  if (argc != 2 || dlopen(argv[1], RTLD_NOW | RTLD_LOCAL) == nullptr)
    return 1;
  int started = 0;
  MPI_Initialized(&started);
  std::cout << pachinko::Registry<Slope>::create("Square", pachinko::Section(nullptr))->at(3);
  return started;
}
