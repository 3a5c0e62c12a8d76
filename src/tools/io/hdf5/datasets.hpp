// All that the command asks of libhdf5. Every function is local, and its errors name the file.
#pragma once

#include <array>
#include <variant>

#include "tools/io/hdf5/paths.hpp"
#include "tools/io/text_matrix.hpp"

namespace phsein::io {

/// Throws if this build has no libhdf5.
void require_hdf5_to_write(const std::string& file);

/// HDF5 knows only C's order. Fortran and MATLAB store a matrix as its transpose.
enum class StorageOrder { c, fortran };

/// Its sizes are those of the matrix that is meant. A one-dimensional dataset is a column.
struct DatasetHeader {
  MatrixHeader matrix;
  StorageOrder order = StorageOrder::c;
  std::array<Index, 2> chunk{1, 1};  ///< The rows and columns that are stored together.
};

struct Dataset {
  DatasetPath path;
  DatasetHeader header;
  std::vector<std::string> notes = {};
};

/// The dataset of that name, or else the only one with such a content. `order` holds unless the
/// dataset has an attribute that tells of Fortran's.
Dataset find_dataset(const DatasetPath& path, Content content, StorageOrder order);

/// Fills `block` with the entries from (row, col) on. S must be Complex if the dataset is.
template <class S>
void read_block(const Dataset& dataset, Index row, Index col, MatrixView<S> block);

enum class Flag : unsigned char { no, yes };

/// A dataset to be written.
struct NewDataset {
  std::string name;
  std::vector<Index> shape;
  /// Column by column, or nothing but their type if the caller writes them.
  std::variant<std::vector<double>, std::vector<Complex>, std::vector<Index>, std::vector<Flag>>
      entries;
};

/// Makes a file with these datasets. Returns the byte at which the entries of each begin, which lie
/// together in this machine's format. Messages call the file `name`.
std::vector<Index> create_hdf5(const std::string& path, const std::string& name,
                               std::span<const NewDataset> datasets, StorageOrder order);

}  // namespace phsein::io
