// Recognising HDF5 files and the names of their datasets. None of this needs libhdf5.
#pragma once

#include <string>

namespace phsein::io {

struct DatasetPath {
  std::string file;
  std::string name;  ///< It is empty if none was given.

  std::string whole() const { return name.empty() ? file : file + ":" + name; }
};

/// Splits FILE:NAME at the first colon that follows a file, unless the whole names one.
DatasetPath split_dataset_path(const std::string& path);

/// Goes by the content.
bool is_hdf5(const std::string& file);
/// Goes by the extension, as for an output.
bool is_named_as_hdf5(const std::string& file);

}  // namespace phsein::io
