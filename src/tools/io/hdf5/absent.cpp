// What a build without libhdf5 has in its place.
#include "tools/io/hdf5/datasets.hpp"

namespace phsein::io {
namespace {

[[noreturn]] void refuse(const std::string& file, const std::string& advice) {
  fail_at(file, "this phsein was built without HDF5: build it with libhdf5, or " + advice);
}

constexpr const char* advice_to_read =
    "convert this HDF5 file with numpy.save(\"A.npy\", h5py.File(FILE)[NAME]), and transpose what "
    "Fortran or MATLAB wrote";
constexpr const char* advice_to_write = "write .npy, .mtx or .csv";

}  // namespace

void require_hdf5_to_write(const std::string& file) { refuse(file, advice_to_write); }

Dataset find_dataset(const DatasetPath& path, Content /*content*/, StorageOrder /*order*/) {
  refuse(path.file, advice_to_read);
}

template <class S>
void read_block(const Dataset& dataset, Index /*row*/, Index /*col*/, MatrixView<S> /*block*/) {
  refuse(dataset.path.file, advice_to_read);
}

std::vector<Index> create_hdf5(const std::string& /*path*/, const std::string& name,
                               std::span<const NewDataset> /*datasets*/, StorageOrder /*order*/) {
  refuse(name, advice_to_write);
}

template decltype(read_block<double>) read_block<double>;
template decltype(read_block<Complex>) read_block<Complex>;

}  // namespace phsein::io
