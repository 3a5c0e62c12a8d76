#include "tools/cli/job_outputs.hpp"

#include <filesystem>

namespace phsein::cli {
namespace {

/// No output may replace an input or another output.
void check_paths_differ(const JobArguments& arguments, const std::vector<std::string>& outputs) {
  namespace fs = std::filesystem;
  std::vector<std::string> taken;
  for (const std::string& input : {arguments.matrix_path, arguments.b_path,
                                   arguments.eigenvalues_path, arguments.weights_path})
    taken.push_back(io::split_dataset_path(input).file);
  for (const std::string& output : outputs) {
    for (const char* start_of_name : {".h5:", ".hdf5:"}) {
      if (io::lower_case(output).find(start_of_name) != std::string::npos)
        io::fail_at(output, "an HDF5 output is a whole new file, so leave the dataset's name out");
    }
    std::error_code ignored;
    const auto resolved = [&](const std::string& path) {
      return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
    };
    if (output.empty() || fs::is_other(output, ignored) || resolved(output).empty()) continue;
    for (const std::string& other : taken) {
      if (!other.empty() && resolved(other) == resolved(output)) {
        io::fail_at(output, "this output would overwrite an input or another output");
      }
    }
    if (!arguments.keep_path.empty() &&
        resolved(output).parent_path() == resolved(arguments.keep_path + "/file").parent_path()) {
      io::fail_at(output, "an output cannot lie in the folder of --keep");
    }
    taken.push_back(output);
  }
}

}  // namespace

JobOutputs::JobOutputs(const detail::Communicator& comm, const JobArguments& arguments,
                       std::initializer_list<std::string> large_paths)
    : comm_(comm), path_for_all_(arguments.result_path), large_paths_(large_paths) {
  std::vector<std::string> paths{arguments.values_path};
  paths.insert(paths.end(), large_paths);
  paths.push_back(path_for_all_);
  for (auto path = paths.begin(); path != paths.end(); ++path) {
    if (io::is_named_as_hdf5(*path) && std::find(paths.begin(), path, *path) != path) path->clear();
  }
  io::on_rank_zero(comm, [&] { check_paths_differ(arguments, paths); });
  for (const std::string& path : paths) {
    files_.emplace_back();
    if (io::is_named_as_hdf5(path)) {
      hdf5_outputs_.emplace_back(comm, path, arguments.order);
    } else if (!path.empty()) {
      files_.back() = std::make_unique<io::OutputFile>(comm, path);
    }
  }
}

template <class T>
void JobOutputs::write(const std::vector<Complex>& values, const std::vector<LargeResult<T>>& large,
                       const std::function<void(ResultLists&)>& lists) {
  if (files_[0]) files_[0]->write_values(values);
  for (std::size_t k = 0; k < large.size(); ++k) {
    if (const auto& file = files_[k + 1]) file->write(large[k].slab(file->by_rows()));
  }
  for (io::ResultFile& output : hdf5_outputs_) write_hdf5(output, values, large, lists);
}

template <class T>
void JobOutputs::write_hdf5(io::ResultFile& output, const std::vector<Complex>& values,
                            const std::vector<LargeResult<T>>& large,
                            const std::function<void(ResultLists&)>& lists) {
  std::vector<const LargeResult<T>*> wanted;
  ResultLists all;
  for (std::size_t k = 0; k < large.size(); ++k) {
    if (!large[k].slab || (output.path() != large_paths_[k] && output.path() != path_for_all_))
      continue;
    wanted.push_back(&large[k]);
    all.datasets.push_back({large[k].name, {large[k].rows, large[k].cols}, std::vector<T>()});
  }
  io::on_rank_zero(comm_, [&] {
    all.add_list("values", values);
    lists(all);
  });
  output.begin(all.datasets);
  for (std::size_t k = 0; k < wanted.size(); ++k)
    output.write(k, wanted[k]->slab(output.by_rows()));
  output.finish();
}

void JobOutputs::commit() {
  for (const std::unique_ptr<io::OutputFile>& file : files_) {
    if (file) file->commit();
  }
  for (io::ResultFile& output : hdf5_outputs_) output.commit();
}

template void JobOutputs::write(const std::vector<Complex>&,
                                const std::vector<LargeResult<double>>&,
                                const std::function<void(ResultLists&)>&);
template void JobOutputs::write(const std::vector<Complex>&,
                                const std::vector<LargeResult<Complex>>&,
                                const std::function<void(ResultLists&)>&);

}  // namespace phsein::cli
