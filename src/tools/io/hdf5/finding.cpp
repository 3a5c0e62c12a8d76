// Choosing a dataset, and checking that all of it can be read.
#include <algorithm>
#include <climits>
#include <cmath>
#include <filesystem>

#include "tools/io/hdf5/datasets.hpp"
#include "tools/io/hdf5/open_file.hpp"

namespace phsein::io {
namespace {

constexpr const char* sparse_attribute = "MATLAB_sparse";

struct Candidate {
  std::string name;
  std::vector<hsize_t> shape;
  bool holds_numbers = false;
  bool is_sparse = false;

  bool is_scalar() const {
    return !is_sparse && std::ranges::all_of(shape, [](hsize_t size) { return size == 1; });
  }
  bool can_be(Content content) const {
    if (is_sparse) return content == Content::square_matrix;
    if (!holds_numbers || shape.empty() || shape.size() > 2) return false;
    if (content == Content::list) return shape.size() == 1 || std::min(shape[0], shape[1]) <= 2;
    return shape.size() == 2 && shape[0] == shape[1];
  }
  std::string description() const {
    std::string sizes;
    for (const hsize_t size : shape) sizes += (sizes.empty() ? "" : " x ") + std::to_string(size);
    if (is_sparse) return name + " (sparse)";
    return name + " (" + (!holds_numbers ? "no numbers" : sizes.empty() ? "a scalar" : sizes) + ")";
  }
};

/// It is empty for a group, unless that is a sparse matrix of MATLAB's.
std::optional<Candidate> candidate_at(const OpenHdf5File& source, const std::string& name) {
  const Hdf5Id object = source.open(name);
  if (H5Iget_type(object) == H5I_DATASET)
    return Candidate{name, source.shape_of(object), source.type_to_read(object).has_value()};
  if (source.has_attribute(object, sparse_attribute)) return Candidate{name, {}, true, true};
  return std::nullopt;
}

/// Soft links would lead to the same datasets again.
std::vector<Candidate> all_candidates(const OpenHdf5File& source) {
  struct Walk {
    const OpenHdf5File& file;
    std::vector<std::string> names;
  } walk{source, {}};
  const auto note = [](hid_t /*root*/, const char* name, const H5L_info_t* link, void* data) {
    try {
      auto& [file, names] = *static_cast<Walk*>(data);
      file.guard.note_progress();
      const std::string path = std::string("/") + name;
      // There MATLAB keeps the contents of cells and objects.
      if (path.starts_with("/#refs#") || path.starts_with("/#subsystem#")) return 0;
      if (link->type == H5L_TYPE_HARD || (link->type == H5L_TYPE_EXTERNAL && file.has_object(path)))
        names.push_back(path);
      return 0;
    } catch (...) {
      return -1;
    }
  };
  source.check(H5Lvisit(source.file, H5_INDEX_NAME, H5_ITER_INC, note, &walk));
  std::vector<Candidate> candidates;
  for (const std::string& name : walk.names) {
    if (std::optional<Candidate> found = candidate_at(source, name)) candidates.push_back(*found);
  }
  return candidates;
}

std::string listing_of(const std::vector<Candidate>& candidates) {
  constexpr std::size_t most_listed = 20;
  std::string text;
  for (std::size_t k = 0; k < std::min(candidates.size(), most_listed); ++k)
    text += (k > 0 ? ", " : "") + candidates[k].description();
  if (candidates.size() > most_listed)
    text += " and " + std::to_string(candidates.size() - most_listed) + " more";
  return candidates.empty() ? "no dataset" : text;
}

Candidate only_candidate(const OpenHdf5File& source, const std::string& file, Content content) {
  const std::vector<Candidate> all = all_candidates(source);
  std::vector<Candidate> fitting = all;
  std::erase_if(fitting, [&](const Candidate& each) { return !each.can_be(content); });
  // MATLAB saves each parameter as a matrix of order 1.
  if (all.size() > 1) std::erase_if(fitting, std::mem_fn(&Candidate::is_scalar));
  const std::string what = content == Content::list ? "list" : "square dataset";
  if (fitting.empty()) fail_at(file, "there is no " + what + ": the file has " + listing_of(all));
  if (fitting.size() > 1) {
    fail_at(file, "there are several " + what + "s: " + listing_of(fitting) + ". Name one, as in " +
                      file + ":" + fitting[0].name);
  }
  return fitting[0];
}

Candidate named_candidate(const OpenHdf5File& source, const DatasetPath& path) {
  const std::optional<Candidate> found =
      source.has_object(path.name) ? candidate_at(source, path.name) : std::nullopt;
  if (!found) {
    fail_at(path.whole(),
            "there is no such dataset: the file has " + listing_of(all_candidates(source)));
  }
  return *found;
}

void check_filters(const OpenHdf5File& source, hid_t properties, const DatasetPath& path) {
  const auto count = static_cast<unsigned>(source.check(H5Pget_nfilters(properties)));
  for (unsigned k = 0; k < count; ++k) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter = source.check(H5Pget_filter2(
        properties, k, nullptr, nullptr, nullptr, name.size() - 1, name.data(), nullptr));
    if (H5Zfilter_avail(filter) > 0) continue;
    fail_at(path.whole(), "libhdf5 lacks its filter " + excerpt(name.data()) + " (number " +
                              std::to_string(filter) +
                              "): name the plugin's folder in HDF5_PLUGIN_PATH, or save the "
                              "dataset with gzip");
  }
}

/// The library reads zeros where a source of a virtual dataset is missing.
void check_sources(const OpenHdf5File& source, hid_t properties, const DatasetPath& path) {
  std::size_t count = 0;
  source.check(H5Pget_virtual_count(properties, &count));
  for (std::size_t k = 0; k < count; ++k) {
    source.guard.note_progress();
    const auto text = [&](auto get) {
      std::string letters(source.check(get(properties, k, nullptr, 0)), ' ');
      source.check(get(properties, k, letters.data(), letters.size() + 1));
      return letters;
    };
    const DatasetPath part{text(H5Pget_virtual_filename), text(H5Pget_virtual_dsetname)};
    const auto has_part = [&](const std::filesystem::path& file) {
      const Hdf5Id other(H5Fopen(file.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
      return other >= 0 && Hdf5Id(H5Dopen2(other, part.name.c_str(), H5P_DEFAULT)) >= 0;
    };
    // These are the places where the library looks.
    const std::filesystem::path file = part.file == "." ? path.file : part.file;
    const std::filesystem::path folder = std::filesystem::path(path.file).parent_path();
    if (!has_part(file) && !has_part(folder / (file.is_absolute() ? file.filename() : file)))
      fail_at(path.whole(), "this virtual dataset cannot open its source " + part.whole());
  }
}

/// It also reads zeros beyond the end of a raw file that holds the entries.
void check_raw_files(const OpenHdf5File& source, hid_t object, hid_t properties,
                     const DatasetPath& path) {
  const auto count = static_cast<unsigned>(source.check(H5Pget_external_count(properties)));
  hsize_t bytes_left = H5Tget_size(source.check.own(H5Dget_type(object)));
  for (const hsize_t size : source.shape_of(object)) bytes_left *= size;
  for (unsigned k = 0; k < count && bytes_left > 0; ++k) {
    std::array<char, PATH_MAX> name{};
    off_t offset = 0;
    hsize_t bytes = 0;
    source.check(H5Pget_external(properties, k, name.size() - 1, name.data(), &offset, &bytes));
    bytes = std::min(bytes, bytes_left);
    bytes_left -= bytes;
    std::error_code missing;  // The size is then the largest number, and the library complains.
    if (std::filesystem::file_size(name.data(), missing) < offset + bytes)
      fail_at(path.whole(), std::string("its raw file ") + name.data() + " is truncated");
  }
}

/// Such parts are a cheap way to store zeros, but may also tell of a writer that was killed.
bool has_unwritten_parts(const OpenHdf5File& source, hid_t object, hid_t properties,
                         const DatasetHeader& header) {
  const Index n = header.matrix.rows;
  if (H5Pget_layout(properties) != H5D_CHUNKED)
    return H5Pget_layout(properties) != H5D_VIRTUAL && n > 0 && H5Dget_storage_size(object) == 0;
  const auto along = [](Index extent, Index chunk) {
    return std::ceil(static_cast<double>(extent) / static_cast<double>(chunk));
  };
  const double all = along(n, header.chunk[0]) * along(header.matrix.cols, header.chunk[1]);
  hsize_t file_bytes = 0;
  source.check(H5Fget_filesize(source.file, &file_bytes));
  if (all > static_cast<double>(file_bytes)) return true;
  source.guard.note_progress(static_cast<Index>(all));
  hsize_t written = 0;
  source.check(H5Dget_num_chunks(object, source.check.own(H5Dget_space(object)), &written));
  return static_cast<double>(written) < all;
}

DatasetHeader header_of(const OpenHdf5File& source, hid_t object, hid_t properties,
                        StorageOrder order) {
  std::vector<hsize_t> shape = source.shape_of(object);
  if (shape.size() == 1) order = StorageOrder::c;
  shape.resize(2, 1);
  std::array<hsize_t, 2> chunk{1, shape[1]};
  if (H5Pget_layout(properties) == H5D_CHUNKED)
    source.check(H5Pget_chunk(properties, 2, chunk.data()));
  const auto sizes = [&](std::size_t axis) {
    constexpr auto most = static_cast<hsize_t>(std::numeric_limits<Index>::max());
    const auto extent = static_cast<Index>(std::min(shape[axis], most));
    return std::pair(extent,
                     std::max<Index>(static_cast<Index>(std::min(chunk[axis], shape[axis])), 1));
  };
  const auto [rows, chunk_rows] = sizes(order == StorageOrder::c ? 0 : 1);
  const auto [cols, chunk_cols] = sizes(order == StorageOrder::c ? 1 : 0);
  const std::optional<Hdf5Id> type = source.type_to_read(object);
  const bool is_complex = type && H5Tget_size(*type) == sizeof(Complex);
  return {{rows, cols, 0, is_complex}, order, {chunk_rows, chunk_cols}};
}

}  // namespace

Dataset find_dataset(const DatasetPath& path, Content content, StorageOrder order) {
  const OpenHdf5File source(path.file);
  const Candidate found = path.name.empty() ? only_candidate(source, path.file, content)
                                            : named_candidate(source, path);
  Dataset dataset{{path.file, found.name}, {}};
  const std::string where = dataset.path.whole();
  if (found.is_sparse) fail_at(where, "this is a sparse matrix of MATLAB's: save full(A) instead");
  if (!found.holds_numbers) {
    fail_at(where,
            "its entries are neither real nor complex numbers; a complex one is a compound "
            "of r and i, or of real and imag");
  }
  if (found.shape.empty() || found.shape.size() > 2)
    fail_at(path.file, found.description() + " is no matrix");

  const Hdf5Id object = source.open(found.name);
  const Hdf5Id properties = source.check.own(H5Dget_create_plist(object));
  check_filters(source, properties, dataset.path);
  if (H5Pget_layout(properties) == H5D_VIRTUAL) check_sources(source, properties, dataset.path);
  check_raw_files(source, object, properties, dataset.path);
  if (source.has_attribute(object, "scale_factor") || source.has_attribute(object, "add_offset"))
    fail_at(where, "its entries are packed with scale_factor or add_offset: save them unpacked");
  const bool is_marked = source.has_attribute(object, "MATLAB_class") ||
                         source.has_attribute(object, fortran_order_attribute);
  dataset.header = header_of(source, object, properties, is_marked ? StorageOrder::fortran : order);
  if (content == Content::list) return dataset;

  dataset.notes.push_back(
      where + " is read in " +
      (is_marked ? "Fortran's and MATLAB's order, as its attribute says"
       : order == StorageOrder::fortran
           ? "Fortran's order, as --fortran-order says"
           : "C's and h5py's order; if Fortran wrote it, give --fortran-order"));
  if (has_unwritten_parts(source, object, properties, dataset.header))
    dataset.notes.push_back(where + " has parts that were never written, and count as zeros");
  return dataset;
}

}  // namespace phsein::io
