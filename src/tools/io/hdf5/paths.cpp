#include "tools/io/hdf5/paths.hpp"

#include <filesystem>
#include <fstream>

#include "base/text.hpp"
#include "tools/io/binary_formats.hpp"

namespace phsein::io {

DatasetPath split_dataset_path(const std::string& path) {
  std::error_code missing;
  if (std::filesystem::exists(path, missing)) return {path, ""};
  for (std::size_t at = path.find(':'); at != std::string::npos; at = path.find(':', at + 1)) {
    if (std::filesystem::is_regular_file(path.substr(0, at), missing))
      return {path.substr(0, at), path.substr(at + 1)};
  }
  return {path, ""};
}

bool is_hdf5(const std::string& file) {
  std::ifstream stream(file, std::ios::binary);
  std::string bytes(hdf5_signature.size(), ' ');
  // A block of 512 * 2^k bytes may come first, as MATLAB's header does.
  for (std::streamoff at = 0; stream.seekg(at).read(bytes.data(), std::ssize(bytes));
       at = std::max<std::streamoff>(2 * at, 512)) {
    if (bytes == hdf5_signature) return true;
  }
  return false;
}

bool is_named_as_hdf5(const std::string& file) {
  const std::string name = detail::lower_case(file);
  return name.ends_with(".h5") || name.ends_with(".hdf5");
}

}  // namespace phsein::io
