// What a build without libhdf5 has in its place.
#include "tools/io/hdf5/datasets.hpp"

namespace phsein::io {

void require_hdf5(const std::string& file, bool to_read) {
  fail_at(file, std::string("this phsein was built without HDF5: build it with libhdf5, or ") +
                    (to_read ? "convert this HDF5 file with numpy.save(\"A.npy\", "
                               "h5py.File(FILE)[NAME]), and transpose what Fortran or MATLAB wrote"
                             : "write .npy, .mtx or .csv"));
}

Dataset find_dataset(const DatasetPath& path, Content /*content*/, StorageOrder /*order*/) {
  require_hdf5(path.file, true);
  return {};
}

template <class S>
void read_block(const Dataset& dataset, Index /*row*/, Index /*col*/, MatrixView<S> /*block*/) {
  require_hdf5(dataset.path.file, true);
}

std::vector<Index> create_hdf5(const std::string& /*path*/, const std::string& name,
                               std::span<const NewDataset> /*datasets*/, StorageOrder /*order*/) {
  require_hdf5(name, false);
  return {};
}

template decltype(read_block<double>) read_block<double>;
template decltype(read_block<Complex>) read_block<Complex>;

}  // namespace phsein::io
