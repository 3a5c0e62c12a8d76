// A libFuzzer target: whatever a file holds, reading gives finite numbers or an Error.
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "tools/io/input.hpp"

namespace {

using namespace phsein;

template <class Read>
void accept_or_reject(const std::string& path, Read read) {
  try {
    read();
  } catch (const Error& error) {
    if (!std::string_view(error.what()).starts_with(path)) std::abort();
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  static const detail::Communicator comm;
  static const std::string path =
      std::filesystem::temp_directory_path() / ("phsein-fuzz-" + std::to_string(getpid()));
  std::ofstream(path, std::ios::binary).write(bytes, static_cast<std::streamsize>(size));
  accept_or_reject(path, [] {
    io::MatrixFile file(comm, path);
    if (file.order() > 300) return;
    file.read<Complex>().for_each_entry([](Index, Index, Complex entry) {
      if (!detail::is_finite(entry)) std::abort();
    });
  });
  accept_or_reject(path, [] {
    for (const Complex value : io::read_eigenvalues(comm, path, 300)) {
      if (!detail::is_finite(value)) std::abort();
    }
  });
  std::filesystem::remove(path);
  return 0;
}
