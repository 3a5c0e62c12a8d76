#include <algorithm>

#include "base/index_range.hpp"
#include "base/scalar.hpp"
#include "tools/io/hdf5/datasets.hpp"
#include "tools/io/hdf5/open_file.hpp"

namespace phsein::io {
namespace {

bool is_number(H5T_class_t kind) {
  return kind == H5T_FLOAT || kind == H5T_INTEGER || kind == H5T_ENUM;  // h5py's bool is the last.
}

std::string member_name(hid_t compound, unsigned member) {
  const std::unique_ptr<char, herr_t (*)(void*)> name(H5Tget_member_name(compound, member),
                                                      H5free_memory);
  return name ? name.get() : "";
}

/// MATLAB stores text, objects and the shape of an empty array as integers too.
bool has_numeric_matlab_class(const OpenHdf5File& source, hid_t dataset) {
  for (const char* attribute : {"MATLAB_object_decode", "MATLAB_empty"}) {
    if (source.has_attribute(dataset, attribute)) return false;
  }
  if (!source.has_attribute(dataset, "MATLAB_int_decode")) return true;
  const Hdf5Id attribute = source.check.own(H5Aopen(dataset, "MATLAB_int_decode", H5P_DEFAULT));
  const Hdf5Id space = source.check.own(H5Aget_space(attribute));
  constexpr int logical = 1;
  int code = 0;
  if (H5Sget_simple_extent_npoints(space) == 1)
    source.check(H5Aread(attribute, H5T_NATIVE_INT, &code));
  return code <= logical;
}

/// Whole chunks, so that none is unpacked twice, and as many as make up a few megabytes.
std::array<Index, 2> tile_of(const DatasetHeader& header) {
  constexpr Index entries_per_tile = 1 << 18;
  std::array<Index, 2> tile = header.chunk;
  const std::array<Index, 2> extent{header.matrix.rows, header.matrix.cols};
  const std::size_t fast = header.order == StorageOrder::c ? 1 : 0;
  for (const std::size_t axis : {fast, 1 - fast}) {
    tile[axis] *= std::clamp<Index>(entries_per_tile / tile[0] / tile[1], 1,
                                    detail::divided_up(extent[axis], tile[axis]));
  }
  return tile;
}

/// T is the type that the entries are read as.
template <class T, class S>
void read_tiles(const Dataset& dataset, Index row, Index col, MatrixView<S> block) {
  const OpenHdf5File source(dataset.path.file);
  const Hdf5Check& check = source.check;
  const Hdf5Id object = source.open(dataset.path.name);
  const Hdf5Id space = check.own(H5Dget_space(object));
  const std::optional<Hdf5Id> type = source.type_to_read(object);
  if (!type || H5Tget_size(*type) != sizeof(T) || source.shape_of(object).size() > 2)
    fail_at(dataset.path.whole(), "the file has changed, or differs between the ranks");
  const std::array<Index, 2> tile = tile_of(dataset.header);
  const bool by_rows = dataset.header.order == StorageOrder::c;
  const auto as_stored = [&](Index down, Index across) {
    return std::array{static_cast<hsize_t>(by_rows ? down : across),
                      static_cast<hsize_t>(by_rows ? across : down)};
  };
  // A fill value other than zero marks what is missing, as in netCDF.
  T missing{};
  const Hdf5Id properties = check.own(H5Dget_create_plist(object));
  if (H5Pget_fill_value(properties, *type, &missing) < 0) missing = 0;
  std::vector<T> entries;
  for (Index i = row, rows = 0; i < row + block.rows; i += rows) {
    rows = std::min(tile[0] - i % tile[0], row + block.rows - i);
    for (Index j = col, cols = 0; j < col + block.cols; j += cols) {
      cols = std::min(tile[1] - j % tile[1], col + block.cols - j);
      // The library may leave out chunks that were never written.
      entries.assign(rows * cols, T{});
      const std::array<hsize_t, 2> count = as_stored(rows, cols);
      const Hdf5Id memory = check.own(H5Screate_simple(2, count.data(), nullptr));
      source.guard.note_progress(tile[0] * tile[1]);
      check(H5Sselect_hyperslab(space, H5S_SELECT_SET, as_stored(i, j).data(), nullptr,
                                count.data(), nullptr));
      check(H5Dread(object, *type, memory, space, H5P_DEFAULT, entries.data()));
      for (Index c = 0; c < cols; ++c) {
        for (Index r = 0; r < rows; ++r) {
          const T entry = entries[by_rows ? r * cols + c : r + c * rows];
          if (entry == missing && entry != T{})
            fail_at(dataset.path.whole(),
                    entry_name(i + r, j + c) + " is missing: it has the fill value");
          block(i - row + r, j - col + c) = detail::narrowed<S>(Complex(entry));
        }
      }
    }
  }
}

}  // namespace

std::vector<hsize_t> OpenHdf5File::shape_of(hid_t dataset) const {
  const Hdf5Id space = check.own(H5Dget_space(dataset));
  std::vector<hsize_t> shape(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
  return shape;
}

std::optional<Hdf5Id> OpenHdf5File::type_to_read(hid_t dataset) const {
  const Hdf5Id type = check.own(H5Dget_type(dataset));
  if (!has_numeric_matlab_class(*this, dataset)) return std::nullopt;
  if (is_number(H5Tget_class(type))) return check.own(H5Tcopy(H5T_NATIVE_DOUBLE));
#if H5_VERS_MAJOR >= 2
  if (H5Tget_class(type) == H5T_COMPLEX) return check.own(H5Tcopy(H5T_NATIVE_DOUBLE_COMPLEX));
#endif
  if (H5Tget_class(type) != H5T_COMPOUND || H5Tget_nmembers(type) != 2 ||
      !is_number(H5Tget_member_class(type, 0)) || !is_number(H5Tget_member_class(type, 1))) {
    return std::nullopt;
  }
  for (const unsigned first : {0U, 1U}) {
    // As in r and i, re and im, or real and imag.
    const std::string real = member_name(type, first);
    const std::string imaginary = member_name(type, 1 - first);
    if (std::string_view("real").starts_with(lower_case(real)) &&
        std::string_view("imaginary").starts_with(lower_case(imaginary))) {
      return complex_type(check, real.c_str(), imaginary.c_str());
    }
  }
  return std::nullopt;
}

template <class S>
void read_block(const Dataset& dataset, Index row, Index col, MatrixView<S> block) {
  if (block.rows == 0 || block.cols == 0) return;
  if (dataset.header.matrix.is_complex) return read_tiles<Complex>(dataset, row, col, block);
  read_tiles<double>(dataset, row, col, block);
}

template decltype(read_block<double>) read_block<double>;
template decltype(read_block<Complex>) read_block<Complex>;

}  // namespace phsein::io
