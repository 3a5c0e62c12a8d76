#include "files/kept_folder.hpp"

#include <array>

#include "driver/pencil/shift_ranges.hpp"
#include "files/file_error.hpp"
#include "reduction/pencil/tracked_matrix.hpp"

namespace phsein::io {
namespace {

using namespace detail;

constexpr const char* hessenberg_file = "hessenberg.npy";
constexpr const char* tau_file = "tau.npy";
constexpr const char* permutation_file = "permutation.npy";
constexpr const char* scaling_file = "scaling.npy";
constexpr const char* scalars_file = "scalars.npy";
constexpr const char* spectrum_file = "spectrum.npy";
constexpr const char* shift_file = "shift.npy";
constexpr const char* row_scaling_file = "row_scaling.npy";
constexpr const char* column_scaling_file = "column_scaling.npy";
constexpr const char* inverted_file = "inverted_spectrum.npy";
constexpr const char* split_a_file = "split_a.npy";
constexpr const char* split_b_file = "split_b.npy";
constexpr const char* split_rows_file = "split_rows.npy";
constexpr const char* split_columns_file = "split_columns.npy";
constexpr const char* split_scalars_file = "split_scalars.npy";
constexpr const char* split_blocks_file = "split_blocks.npy";
constexpr std::array<std::string_view, 16> all_files{
    hessenberg_file,     tau_file,           permutation_file,   scaling_file,
    scalars_file,        spectrum_file,      shift_file,         row_scaling_file,
    column_scaling_file, inverted_file,      split_a_file,       split_b_file,
    split_rows_file,     split_columns_file, split_scalars_file, split_blocks_file};

/// The file of a pencil's reduction for this core and shift, both counted from 0.
std::string file_for(Index core, Index shift, const char* file) {
  const auto prefix = [](const char* word, Index k) {
    return k == 0 ? "" : word + std::to_string(k + 1) + "_";
  };
  return prefix("core", core) + prefix("shift", shift) + file;
}

bool is_known(std::string_view name) {
  for (const std::string_view word : {"core", "shift"}) {
    const std::size_t end = name.find_first_not_of("0123456789", word.size());
    if (name.starts_with(word) && end < name.size() && name[end] == '_')
      name.remove_prefix(end + 1);
  }
  return std::ranges::count(all_files, name) > 0;
}

using OtherFiles = ArrayFolder::OtherFiles;

/// Integers are stored as doubles, so that one writer serves all files.
template <class T>
using Stored = std::conditional_t<std::is_integral_v<T>, double, T>;

Index whole_number(double stored) {
  require(std::abs(stored) < 0x1p40, "a stored integer is out of range");
  return static_cast<Index>(stored);
}

const char* yes_or_no(bool value) { return value ? "yes" : "no"; }

}  // namespace

void adopt_options(const ArrayFolder& folder, EigOptions& options) {
  if (!folder.manifest()) fail_at(folder.path(), "there is no kept reduction here");
  std::map<std::string, std::string> problem = folder.manifest().value().problem;
  options.balance = problem["balance"] == yes_or_no(true);
  options.hessenberg = problem["hessenberg"] == yes_or_no(true);
}

template <class S>
KeptFolder<S>::KeptFolder(const Communicator& comm, ArrayFolder& folder, Eigenproblem<S>& problem)
    : comm_(comm), folder_(folder), problem_(problem) {
  const Operands<S>& operands = problem.operands();
  const std::string of_a = fingerprint_of_entries(comm, operands.a);
  const std::string of_b = operands.is_pencil ? fingerprint_of_entries(comm, operands.b) : "none";
  comm.agree([&] {
    description_ = {{"order", std::to_string(problem.order())},
                    {"numbers", is_complex<S> ? "complex" : "real"},
                    {"a", of_a},
                    {"b", of_b},
                    {"balance", yes_or_no(problem.recipe().balances)},
                    {"hessenberg", yes_or_no(!problem.recipe().reduces)}};
  });
  require_same_problem();
}

template <class S>
void KeptFolder<S>::require_same_problem() const {
  comm_.agree([&] {
    if (!folder_.manifest()) return;
    for (const auto& entry : folder_.manifest().value().checksums) {
      if (!is_known(entry.first))
        refuse_damaged_manifest(folder_.path(),
                                "it lists the unknown file " + excerpt(entry.first));
    }
    std::map<std::string, std::string> kept = folder_.manifest().value().problem;
    if (kept == description_) return;
    for (const auto& entry : description_) {
      if (!kept.contains(entry.first))
        refuse_damaged_manifest(folder_.path(), "it has no entry " + excerpt(entry.first));
    }
    for (const char* option : {"balance", "hessenberg"}) kept[option] = description_.at(option);
    fail_at(folder_.path(), std::string("this reduction ") +
                                (kept == description_ ? "was made with other options for balancing"
                                                      : "belongs to another matrix") +
                                ": name another folder, or delete this one");
  });
}

template <class S>
void KeptFolder<S>::claim() {
  folder_.claim(description_);
  require_same_problem();
}

/// Format version 1 reduced the whole pencil, and guessed which eigenvalues were infinite.
template <class S>
std::optional<Index> KeptFolder<S>::infinite_in_missing_split(Call& call) const {
  if (!problem_.operands().is_pencil || folder_.lists(split_a_file)) return std::nullopt;
  std::optional<Split<S>> split = find_split(call, problem_.operands());
  call.clock.pause();
  if (!split) return 0;
  ReducedProblem<S> unreduced(comm_, problem_.operands(), std::move(split));
  unreduced.collect_spectrum(comm_);
  Index infinite = unreduced.infinite();
  for (const ReducedCore<S>& core : unreduced.cores()) infinite -= core.range().size();
  return infinite;
}

template <class S>
auto KeptFolder<S>::load_sound_steps(Call& call) -> Loaded {
  while (true) {
    Loaded loaded;
    try {
      const bool is_split = folder_.lists(split_a_file);
      if (!is_split && !folder_.lists(hessenberg_file)) return loaded;
      ReducedProblem<S>& reduced = load_reduction(call);
      const std::optional<Index> infinite = infinite_in_missing_split(call);
      loaded.reduction = infinite.value_or(0) == 0;
      if (problem_.has_known_eigenvalues() || !folder_.lists(spectrum_file)) {
        if (!loaded.reduction) loaded.flaw = "has not split off the infinite eigenvalues";
        return loaded;
      }
      load_spectrum(call, reduced);
      if (infinite && *infinite != reduced.infinite()) {
        loaded.flaw = "has a wrong count of infinite eigenvalues";
      } else if (infinite && comm_.any(next_shift(reduced.cores()[0].last_reduction()) > 0)) {
        loaded.flaw = "has large eigenvalues that are inaccurate";
      }
      loaded.spectrum = loaded.flaw == nullptr;
      loaded.reduction = loaded.reduction || loaded.spectrum;
      return loaded;
    } catch (const DamagedFile& damage) {
      loaded.damage = damage;
    }
    // The files may only have been replaced meanwhile.
    if (!folder_.read_manifest()) return loaded;
    require_same_problem();
  }
}

template <class S>
void KeptFolder<S>::note_flaw(const Loaded& loaded) {
  if (loaded.flaw == nullptr) return;
  comm_.agree([&] {
    correction_ = folder_.path() + " " + loaded.flaw + ", so the " +
                  (loaded.reduction ? "spectrum" : "reduction") + " was found anew";
  });
}

template <class S>
std::vector<std::string> KeptFolder<S>::prepare(Call& call) {
  std::vector<std::string> notes;
  const auto note = [&](const auto&... parts) {
    comm_.agree([&] { notes.push_back((std::string() + ... + parts)); });
  };
  const auto has_stored = [&](const char* what, OtherFiles others) {
    if (folder_.commit(others)) return true;
    note(what, " was not stored, since another job has written to ", folder_.path(), " meanwhile");
    return false;
  };
  claim();
  if (problem_.order() == 0) return notes;
  const Loaded loaded = load_sound_steps(call);
  if (loaded.reduction) note("the reduction was read from ", folder_.path());
  if (loaded.spectrum) note("the spectrum was read from ", folder_.path());
  if (loaded.spectrum) return notes;
  note_flaw(loaded);
  if (!correction_.empty()) note(correction_);
  if (loaded.damage) {
    note(loaded.damage->what(), ", so the ", loaded.reduction ? "spectrum" : "reduction",
         " was found anew");
  }
  // A spectrum suits only the H that it came from, and another job's H may differ by rounding.
  bool has_our_h = loaded.reduction;
  if (!has_our_h) {
    folder_.require_writable();  // It would be a pity to learn that after the long work.
    problem_.reduce(call);
    call.clock.pause();
    write_reduction();
    has_our_h = has_stored("the reduction", OtherFiles::are_forgotten);
  }
  problem_.find_spectrum(call);
  if (has_our_h && !problem_.has_known_eigenvalues()) {
    write_spectrum();
    has_stored("the spectrum", OtherFiles::stay);
  }
  return notes;
}

template <class S>
void KeptFolder<S>::load(Call& call) {
  if (problem_.order() == 0) return;
  const Loaded loaded = load_sound_steps(call);
  if (loaded.damage) throw DamagedFile(*loaded.damage);
  if (!loaded.reduction && loaded.flaw == nullptr)
    fail_at(folder_.path(), "the job that wrote this folder ended before it had the reduction");
  note_flaw(loaded);
  if (!loaded.reduction) problem_.reduce(call);
  if (!loaded.spectrum) problem_.find_spectrum(call);
}

template <class S>
void KeptFolder<S>::save() {
  do {
    claim();
    if (problem_.order() == 0) return;
    write_reduction();
    if (!problem_.has_known_eigenvalues()) write_spectrum();
  } while (!folder_.commit(OtherFiles::are_forgotten));
}

template <class S>
void KeptFolder<S>::write_reduction() {
  const ReducedProblem<S>& reduced = problem_.reduced();
  for (Index c = 0; c < std::ssize(reduced.cores()); ++c) write_similarity(c, 0);
  if (!reduced.split()) return;
  const Split<S>& split = *reduced.split();
  const Index n = problem_.order();
  folder_.write(split_a_file, split.a.as_const());
  folder_.write(split_b_file, split.b.as_const());
  for (const Balancing* order : {&split.rows, &split.columns}) {
    write_list<Index>(order == &split.rows ? split_rows_file : split_columns_file,
                      tabulate(comm_, 2 * n, [&](Index k) {
                        return k < n ? order->destination()[k] : order->exponents()[k - n];
                      }));
  }
  const Index blocks = std::ssize(split.blocks);
  if (blocks > 0) {
    write_list<Index>(
        split_blocks_file, tabulate(comm_, 3 * blocks, [&](Index k) {
          const SplitBlock& block = split.blocks[k / 3];
          return std::array{block.core.begin, block.core.end, block.constraints}[k % 3];
        }));
  }
  const std::array scalars{static_cast<double>(blocks), split.ratio, split.amplification};
  write_list<double>(split_scalars_file, scalars);
}

template <class S>
ReducedProblem<S>& KeptFolder<S>::load_reduction(Call& call) {
  ReducedProblem<S>& reduced = problem_.restore(
      comm_, folder_.lists(split_a_file) ? std::optional(load_split()) : std::nullopt);
  for (Index c = 0; c < std::ssize(reduced.cores()); ++c)
    reduced.cores()[c].add_reduction(comm_, load_similarity(call, c, 0));
  return reduced;
}

template <class S>
Split<S> KeptFolder<S>::load_split() const {
  const Index n = problem_.order();
  const std::vector<double> scalars = read_list<double>(split_scalars_file, 3);
  const Index count = whole_number(scalars[0]);
  const std::vector<Index> numbers =
      count > 0 ? read_list<Index>(split_blocks_file, 3 * count) : std::vector<Index>();
  Index end = 0;
  std::vector<SplitBlock> blocks = tabulate(comm_, std::ssize(numbers) / 3, [&](Index k) {
    const SplitBlock block{{numbers[3 * k], numbers[3 * k + 1]}, numbers[3 * k + 2]};
    const Index last_end = std::exchange(end, block.core.end + block.constraints);
    require(std::ranges::is_sorted(std::array{last_end, block.core.begin, block.core.end, end, n}),
            "the stored split does not fit");
    return block;
  });
  const auto read_order = [&](const char* file) {
    const std::vector<Index> list = read_list<Index>(file, 2 * n);
    Balancing order;
    comm_.agree([&] {
      order = {{0, n}, {list.begin(), list.begin() + n}, {list.begin() + n, list.end()}};
    });
    return order;
  };
  return {folder_.template read<S>(split_a_file, n, n, elimination_layout(comm_)),
          folder_.template read<S>(split_b_file, n, n, elimination_layout(comm_)),
          read_order(split_rows_file),
          read_order(split_columns_file),
          std::move(blocks),
          scalars[1],
          scalars[2]};
}

template <class S>
void KeptFolder<S>::write_similarity(Index c, Index k) {
  const Similarity<S>& parts = problem_.reduced().cores()[c].reductions()[k].similarity();
  const CoupledRange coupled = parts.balancing.coupled();
  const std::array scalars{static_cast<double>(parts.exponent), parts.target_residual,
                           static_cast<double>(coupled.begin), static_cast<double>(coupled.end)};
  folder_.write(file_for(c, k, hessenberg_file), parts.matrix.as_const());
  if (problem_.recipe().reduces) write_list(file_for(c, k, tau_file), parts.form.tau());
  write_list(file_for(c, k, permutation_file), parts.balancing.destination());
  write_list(file_for(c, k, scaling_file), parts.balancing.exponents());
  write_list<double>(file_for(c, k, scalars_file), scalars);
  if (!parts.transform.is_identity()) {
    const ShiftChoice& choice = parts.transform.choice();
    write_list(file_for(c, k, shift_file), std::span(&choice.shift, 1));
    write_list<Index>(file_for(c, k, row_scaling_file), choice.scaling.rows);
    write_list<Index>(file_for(c, k, column_scaling_file), choice.scaling.columns);
  }
}

template <class S>
Similarity<S> KeptFolder<S>::load_similarity(Call& call, Index c, Index k) const {
  const Operands<S>& core = problem_.reduced().cores()[c].operands();
  const Index n = core.a.rows();
  const std::vector<double> scalars = read_list<double>(file_for(c, k, scalars_file), 4);
  std::vector<Index> permutation = read_list<Index>(file_for(c, k, permutation_file), n);
  std::vector<Index> scaling = read_list<Index>(file_for(c, k, scaling_file), n);
  Similarity<S> parts{whole_number(scalars[0]), scalars[1]};
  const CoupledRange coupled{whole_number(scalars[2]), whole_number(scalars[3])};
  comm_.agree([&] { parts.balancing = {coupled, std::move(permutation), std::move(scaling)}; });
  if (problem_.recipe().reduces) parts.form = {coupled, read_list<S>(file_for(c, k, tau_file), n)};
  parts.matrix =
      folder_.template read<S>(file_for(c, k, hessenberg_file), n, n, reduction_layout(comm_, n));
  if (core.is_pencil) {
    // The LU factors are cheap, and their pivots would tie the folder to one grid of ranks.
    ShiftChoice choice{read_list<double>(file_for(c, k, shift_file), 1)[0],
                       {.rows = read_list<Index>(file_for(c, k, row_scaling_file), n),
                        .columns = read_list<Index>(file_for(c, k, column_scaling_file), n)}};
    call.clock.begin(Phase::transform);
    parts.transform = Transform<S>::repeat(call, core, std::move(choice));
    call.clock.pause();
  }
  return parts;
}

/// The reductions for further shifts follow from the first spectrum, and so belong to this step.
template <class S>
void KeptFolder<S>::write_spectrum() {
  write_list(spectrum_file, problem_.spectrum());
  const std::span<const ReducedCore<S>> cores = problem_.reduced().cores();
  for (Index c = 0; c < std::ssize(cores) && problem_.operands().is_pencil; ++c) {
    for (Index k = 0; k < std::ssize(cores[c].reductions()); ++k) {
      if (k > 0) write_similarity(c, k);
      write_list(file_for(c, k, inverted_file), cores[c].reductions()[k].spectrum_of_c());
    }
  }
}

template <class S>
void KeptFolder<S>::load_spectrum(Call& call, ReducedProblem<S>& reduced) const {
  const char* const file = problem_.operands().is_pencil ? inverted_file : spectrum_file;
  for (Index c = 0; c < std::ssize(reduced.cores()); ++c) {
    ReducedCore<S>& core = reduced.cores()[c];
    for (Index k = 0; k == 0 || folder_.lists(file_for(c, k, file)); ++k) {
      if (k > 0) core.add_reduction(comm_, load_similarity(call, c, k));
      core.last_reduction().take_spectrum_of_c(
          comm_, {read_list<Complex>(file_for(c, k, file), core.range().size())});
    }
  }
  reduced.collect_spectrum(comm_);
}

template <class S>
template <class T>
void KeptFolder<S>::write_list(const std::string& name, std::span<const T> items) {
  const OwnedMatrix<Stored<T>> column(comm_, std::ssize(items), 1, Replicated{}, name.c_str());
  std::ranges::transform(items, column.data, [](T item) { return static_cast<Stored<T>>(item); });
  folder_.write(name, column.as_const());
}

template <class S>
template <class T>
std::vector<T> KeptFolder<S>::read_list(const std::string& name, Index count) const {
  const OwnedMatrix<Stored<T>> on_rank_zero =
      folder_.template read<Stored<T>>(name, count, 1, OnRank{0});
  const OwnedMatrix<Stored<T>> column(comm_, on_rank_zero, Replicated{});
  std::vector<T> items = comm_.zeros<T>(count);
  if constexpr (std::is_integral_v<T>) {
    std::transform(column.data, column.data + count, items.begin(), whole_number);
  } else {
    std::copy_n(column.data, count, items.begin());
  }
  return items;
}

template class KeptFolder<double>;
template class KeptFolder<Complex>;

}  // namespace phsein::io
