#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <functional>
#include <string>

#include "pachinko/errors.h"

namespace pachinko {

/// A new folder of this rank's own, removed with its contents at the end.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::string name = testing::TempDir() + "pachinko-XXXXXX";
    path_ = std::filesystem::canonical(mkdtemp(name.data()));
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() { std::filesystem::remove_all(path_); }

  const std::filesystem::path& path() const { return path_; }

  std::filesystem::path write(const std::string& name, const std::string& bytes) const {
    std::filesystem::create_directories((path_ / name).parent_path());
    std::ofstream(path_ / name, std::ios::binary) << bytes;
    return path_ / name;
  }

 private:
  std::filesystem::path path_;
};

/// Passes if `work` throws an InputError whose message holds `words`.
inline testing::AssertionResult is_refused(const std::function<void()>& work,
                                           const std::string& words) {
  try {
    work();
  } catch (const InputError& error) {
    if (std::string(error.what()).find(words) != std::string::npos)
      return testing::AssertionSuccess();
    return testing::AssertionFailure() << "'" << words << "' is not in: " << error.what();
  }
  return testing::AssertionFailure() << "Accepted, instead of: " << words;
}

}  // namespace pachinko
