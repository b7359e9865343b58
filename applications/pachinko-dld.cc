#include "dld/run.h"

int main(int argc, char** argv) {
  return pachinko::driver_main(argc, argv, pachinko::dld::study_driver());
}
