// An HDF5 file that is open for reading.
#pragma once

#include <optional>

#include "tools/io/hdf5/crash_guard.hpp"
#include "tools/io/hdf5/library.hpp"

namespace phsein::io {

struct OpenHdf5File {
  explicit OpenHdf5File(const std::string& path)
      : check(path + ": this HDF5 file is damaged, or libhdf5 " H5_PACKAGE_VERSION
                     " cannot read it"),
        guard(check.beginning()),
        file(check.own(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT))) {}

  Hdf5Id open(const std::string& name) const {
    guard.note_progress();
    return check.own(H5Oopen(file, name.c_str(), H5P_DEFAULT));
  }

  /// As stored, with the slowest index first.
  std::vector<hsize_t> shape_of(hid_t dataset) const;
  /// The type in memory for a double or a Complex. It is empty if the entries are no numbers.
  std::optional<Hdf5Id> type_to_read(hid_t dataset) const;
  /// A link may lead nowhere.
  bool has_object(const std::string& name) const {
    return H5Oexists_by_name(file, name.c_str(), H5P_DEFAULT) > 0;
  }
  bool has_attribute(hid_t object, const char* name) const {
    return check(H5Aexists(object, name)) > 0;
  }

  Hdf5Check check;
  CrashGuard guard;
  Hdf5Id file;
};

}  // namespace phsein::io
