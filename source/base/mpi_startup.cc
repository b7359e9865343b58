#include "base/mpi_startup.h"

#include <dlfcn.h>

#include <cstdlib>
#include <filesystem>
#include <initializer_list>
#include <string>

namespace pachinko {
namespace {

/// The value of the first of these variables that is set, or nothing.
std::string environment(std::initializer_list<const char*> names) {
  for (const char* name : names)
    if (const char* value = std::getenv(name))
      return value;
  return "";
}

std::string launcher_rank() {
  return environment(
      {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID", "ALPS_APP_PE"});
}

bool user_configures_open_mpi() {
  std::error_code ignored;
  return !environment({"OMPI_MCA_pml", "OMPI_MCA_mtl", "OMPI_MCA_btl",
                       "OMPI_MCA_mca_base_param_files", "OMPI_MCA_mca_base_param_file_prefix",
                       "OMPI_MCA_mca_base_envar_file_prefix"})
              .empty() ||
         std::filesystem::exists(environment({"HOME"}) + "/.openmpi/mca-params.conf", ignored);
}

bool has_cluster_network() {
  for (const char* devices : {"/sys/class/infiniband", "/sys/class/cxi"}) {
    std::error_code missing;
    if (!std::filesystem::is_empty(devices, missing) && !missing)
      return true;
  }
  return false;
}

}  // namespace

void shorten_mpi_startup() {
  if (user_configures_open_mpi())
    return;
  const bool is_alone = launcher_rank().empty();
  const std::string n_ranks = environment({"OMPI_COMM_WORLD_SIZE"});
  const bool on_one_machine =
      !n_ranks.empty() && n_ranks == environment({"OMPI_COMM_WORLD_LOCAL_SIZE"});
  if (is_alone) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    // All isolated processes get the same temporary folder, so one that ends would remove it from
    // under one that starts.
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
  if (is_alone || (on_one_machine && !has_cluster_network()))
    setenv("OMPI_MCA_pml", "ob1", 0);
}

bool is_launched_first() {
  const std::string rank = launcher_rank();
  return rank.empty() || rank == "0";
}

void limit_blas_threads() {
  if (!environment({"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"}).empty())
    return;
  if (void* set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads"))
    reinterpret_cast<void (*)(int)>(set_threads)(1);
}

}  // namespace pachinko
