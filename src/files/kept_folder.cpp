#include "files/kept_folder.hpp"

#include <array>

#include "files/file_error.hpp"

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
constexpr std::array<std::string_view, 10> all_files{
    hessenberg_file, tau_file,   permutation_file, scaling_file,        scalars_file,
    spectrum_file,   shift_file, row_scaling_file, column_scaling_file, inverted_file};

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
      if (std::ranges::count(all_files, entry.first) == 0)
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

template <class S>
auto KeptFolder<S>::load_sound_steps(Call& call) -> Loaded {
  while (true) {
    Loaded loaded;
    try {
      if (!folder_.lists(hessenberg_file)) return loaded;
      load_similarity(call);
      loaded.reduction = true;
      if (problem_.has_known_eigenvalues() || !folder_.lists(spectrum_file)) return loaded;
      load_spectrum();
      loaded.spectrum = true;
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
    write_similarity();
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
  if (!loaded.reduction)
    fail_at(folder_.path(), "the job that wrote this folder ended before it had the reduction");
  if (!loaded.spectrum) problem_.find_spectrum(call);
}

template <class S>
void KeptFolder<S>::save() {
  do {
    claim();
    if (problem_.order() == 0) return;
    write_similarity();
    if (!problem_.has_known_eigenvalues()) write_spectrum();
  } while (!folder_.commit(OtherFiles::are_forgotten));
}

template <class S>
void KeptFolder<S>::write_similarity() {
  const Similarity<S>& parts = problem_.reduced().similarity();
  const CoupledRange coupled = parts.balancing.coupled();
  const std::array scalars{static_cast<double>(parts.exponent), parts.target_residual,
                           static_cast<double>(coupled.begin), static_cast<double>(coupled.end)};
  folder_.write(hessenberg_file, parts.matrix.as_const());
  if (problem_.recipe().reduces) write_list(tau_file, parts.form.tau());
  write_list(permutation_file, parts.balancing.destination());
  write_list(scaling_file, parts.balancing.exponents());
  write_list<double>(scalars_file, scalars);
  if (!parts.transform.is_identity()) {
    const ShiftChoice& choice = parts.transform.choice();
    write_list(shift_file, std::span(&choice.shift, 1));
    write_list<Index>(row_scaling_file, choice.scaling.rows);
    write_list<Index>(column_scaling_file, choice.scaling.columns);
  }
}

template <class S>
void KeptFolder<S>::load_similarity(Call& call) {
  const Index n = problem_.order();
  const std::vector<double> scalars = read_list<double>(scalars_file, 4);
  std::vector<Index> permutation = read_list<Index>(permutation_file, n);
  std::vector<Index> scaling = read_list<Index>(scaling_file, n);
  Similarity<S> parts{whole_number(scalars[0]), scalars[1]};
  const CoupledRange coupled{whole_number(scalars[2]), whole_number(scalars[3])};
  comm_.agree([&] { parts.balancing = {coupled, std::move(permutation), std::move(scaling)}; });
  if (problem_.recipe().reduces) parts.form = {coupled, read_list<S>(tau_file, n)};
  parts.matrix = folder_.template read<S>(hessenberg_file, n, n, reduction_layout(comm_, n));
  if (problem_.operands().is_pencil) {
    // The LU factors are cheap, and their pivots would tie the folder to one grid of ranks.
    ShiftChoice choice{read_list<double>(shift_file, 1)[0],
                       {.rows = read_list<Index>(row_scaling_file, n),
                        .columns = read_list<Index>(column_scaling_file, n)}};
    call.clock.begin(Phase::transform);
    parts.transform = Transform<S>::repeat(call, problem_.operands(), std::move(choice));
    call.clock.pause();
  }
  problem_.take_similarity(std::move(parts));
}

template <class S>
void KeptFolder<S>::write_spectrum() {
  write_list(spectrum_file, problem_.spectrum());
  if (problem_.operands().is_pencil) write_list(inverted_file, problem_.reduced().spectrum_of_c());
}

template <class S>
void KeptFolder<S>::load_spectrum() {
  const char* const file = problem_.operands().is_pencil ? inverted_file : spectrum_file;
  problem_.take_spectrum_of_c(comm_, read_list<Complex>(file, problem_.order()));
}

template <class S>
template <class T>
void KeptFolder<S>::write_list(const char* name, std::span<const T> items) {
  const OwnedMatrix<Stored<T>> column(comm_, std::ssize(items), 1, Replicated{}, name);
  std::ranges::transform(items, column.data, [](T item) { return static_cast<Stored<T>>(item); });
  folder_.write(name, column.as_const());
}

template <class S>
template <class T>
std::vector<T> KeptFolder<S>::read_list(const char* name, Index count) const {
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
