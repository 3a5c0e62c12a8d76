// The files that a command writes. All functions are collective.
#pragma once

#include <list>
#include <numeric>

#include "files/output.hpp"
#include "tools/cli/arguments.hpp"
#include "tools/io/hdf5/result_file.hpp"

namespace phsein::cli {

/// A result that no rank holds whole.
template <class T>
struct LargeResult {
  const char* name;  ///< In an HDF5 file.
  Index rows = 0;
  Index cols = 0;
  std::function<io::Slab<T>(bool by_rows)> slab = {};  ///< It is null if the job has not made it.
};

/// The small results, which every HDF5 output holds.
class ResultLists {
 public:
  /// Entry k, counted column by column, is entry(k).
  template <class Entry>
  void add(const std::string& name, std::vector<Index> shape, Entry entry) {
    using Given = std::decay_t<decltype(entry(0))>;
    using T = std::conditional_t<std::is_same_v<Given, bool>, io::Flag, Given>;
    std::vector<T> entries(std::reduce(shape.begin(), shape.end(), Index{1}, std::multiplies()));
    for (Index k = 0; k < std::ssize(entries); ++k) entries[k] = static_cast<T>(entry(k));
    datasets.push_back({name, std::move(shape), std::move(entries)});
  }
  template <class Item, class Field = std::identity>
  void add_list(const std::string& name, const std::vector<Item>& items, Field field = {}) {
    add(name, {std::ssize(items)}, [&](Index k) { return std::invoke(field, items[k]); });
  }
  template <class T>
  void add_scalar(const std::string& name, T value) {
    add(name, {}, [&](Index /*k*/) { return value; });
  }

  std::vector<io::NewDataset> datasets;
};

class JobOutputs {
 public:
  /// Checks that they can be written. There is a path for each large result, which is empty if that
  /// was not asked for. Several options may name one HDF5 file.
  JobOutputs(const detail::Communicator& comm, const JobArguments& arguments,
             std::initializer_list<std::string> large_paths);

  bool has_hdf5() const { return !hdf5_outputs_.empty(); }
  /// `lists` is called on rank 0, if at all.
  template <class T>
  void write(const std::vector<Complex>& values, const std::vector<LargeResult<T>>& large,
             const std::function<void(ResultLists&)>& lists);
  /// Only now does any replace an earlier file.
  void commit();

 private:
  template <class T>
  void write_hdf5(io::ResultFile& output, const std::vector<Complex>& values,
                  const std::vector<LargeResult<T>>& large,
                  const std::function<void(ResultLists&)>& lists);

  const detail::Communicator& comm_;
  std::string path_for_all_;
  std::vector<std::string> large_paths_;
  /// That of the values, and then one for each large result. It is null for none, and for HDF5.
  std::vector<std::unique_ptr<io::OutputFile>> files_;
  std::list<io::ResultFile> hdf5_outputs_;
};

}  // namespace phsein::cli
