#include <algorithm>

#include "tools/io/hdf5/datasets.hpp"
#include "tools/io/hdf5/library.hpp"

namespace phsein::io {
namespace {

constexpr int hdf5_format_version = 1;

/// Complex numbers and flags get h5py's types.
template <class T>
Hdf5Id type_for(const Hdf5Check& check) {
  if constexpr (std::is_same_v<T, Complex>) {
    return complex_type(check, "r", "i");
  } else if constexpr (std::is_same_v<T, Flag>) {
    Hdf5Id type = check.own(H5Tenum_create(H5T_NATIVE_INT8));
    for (const Flag flag : {Flag::no, Flag::yes})
      check(H5Tenum_insert(type, flag == Flag::yes ? "TRUE" : "FALSE", &flag));
    return type;
  } else {
    return check.own(H5Tcopy(std::is_same_v<T, double> ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64));
  }
}

void add_attribute(const Hdf5Check& check, hid_t object, const char* name, int value) {
  const Hdf5Id scalar = check.own(H5Screate(H5S_SCALAR));
  const Hdf5Id attribute =
      check.own(H5Acreate2(object, name, H5T_NATIVE_INT, scalar, H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, H5T_NATIVE_INT, &value));
}

template <class T>
std::vector<T> row_by_row(const std::vector<T>& by_columns, Index rows) {
  const Index cols = std::ssize(by_columns) / rows;
  std::vector<T> entries(by_columns.size());
  for (Index k = 0; k < std::ssize(entries); ++k)
    entries[k] = by_columns[k / cols + k % cols * rows];
  return entries;
}

template <class T>
Index add_dataset(const Hdf5Check& check, hid_t file, const NewDataset& wanted,
                  const std::vector<T>& entries, StorageOrder order) {
  const bool is_matrix = wanted.shape.size() == 2;
  std::vector<hsize_t> shape(wanted.shape.begin(), wanted.shape.end());
  if (order == StorageOrder::fortran) std::ranges::reverse(shape);
  const Hdf5Id space =
      check.own(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  const Hdf5Id type = type_for<T>(check);
  const Hdf5Id properties = check.own(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY));
  check(H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER));
  Hdf5Id dataset = check.own(
      H5Dcreate2(file, wanted.name.c_str(), type, space, H5P_DEFAULT, properties, H5P_DEFAULT));
  if (is_matrix && order == StorageOrder::fortran)
    add_attribute(check, dataset, fortran_order_attribute, 1);
  if (!entries.empty()) {
    const std::vector<T> stored =
        is_matrix && order == StorageOrder::c ? row_by_row(entries, wanted.shape[0]) : entries;
    check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, stored.data()));
  }
  const haddr_t offset = H5Dget_offset(dataset);
  check(H5Dclose(dataset.release()));
  return offset == HADDR_UNDEF ? 0 : static_cast<Index>(offset);  // An empty one has none.
}

}  // namespace

void require_hdf5_to_write(const std::string& /*file*/) {}

std::vector<Index> create_hdf5(const std::string& path, const std::string& name,
                               std::span<const NewDataset> datasets, StorageOrder order) {
  const Hdf5Check check(name + ": cannot write");
  const Hdf5Id access = check.own(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_file_locking(access, false, true));  // On NFS it would meet our own lock.
  Hdf5Id file = check.own(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access));
  add_attribute(check, file, "format_version", hdf5_format_version);
  std::vector<Index> offsets;
  for (const NewDataset& dataset : datasets) {
    offsets.push_back(std::visit(
        [&](const auto& entries) { return add_dataset(check, file, dataset, entries, order); },
        dataset.entries));
  }
  check(H5Fclose(file.release()));
  return offsets;
}

}  // namespace phsein::io
