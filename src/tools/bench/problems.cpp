#include "tools/bench/problems.hpp"

#include <filesystem>

#include "base/vector_ref.hpp"
#include "driver/driver.hpp"
#include "files/output.hpp"
#include "reduction/hessenberg.hpp"
#include "tools/bench/applications.hpp"
#include "tools/bench/matrices.hpp"
#include "tools/io/input.hpp"

namespace phsein::bench {
namespace {

using namespace detail;

constexpr std::string_view complex_prefix = "complex-";

/// Eigenvalues for about `columns` columns, in the spectrum's proportion of single ones to pairs.
template <class S>
std::vector<Complex> spread_over(std::span<const Complex> spectrum, Index columns) {
  std::vector<Complex> real;
  std::vector<Complex> pairs;
  for (const Complex value : spectrum) {
    if (!is_pair<S>(value)) real.push_back(value);
    if (is_pair<S>(value) && value.imag() > 0) pairs.push_back(value);
  }
  const Index n = std::ssize(spectrum);
  Index pair_count = (columns * std::ssize(pairs) + n - 1) / n;
  if (2 * pair_count > columns && columns - 2 * (pair_count - 1) <= std::ssize(real)) --pair_count;
  const Index real_count = std::clamp<Index>(columns - 2 * pair_count, 0, std::ssize(real));
  std::vector<Complex> chosen;
  // The two kinds are taken in turns, so that any few of them are a fair sample.
  for (Index r = 0, p = 0; r < real_count || p < pair_count;) {
    const bool take_real = p == pair_count || r * pair_count < p * real_count;
    const auto pick = [](const auto& from, Index k, Index count) {
      return from[(2 * k + 1) * std::ssize(from) / (2 * count)];
    };
    chosen.push_back(take_real ? pick(real, r++, real_count) : pick(pairs, p++, pair_count));
  }
  return chosen;
}

template <class S>
double row_sum_norm(const Communicator& comm, const DistributedMatrix<S>& a) {
  std::vector<double> sums = comm.zeros(a.rows());
  a.for_each_entry([&](Index i, Index, S entry) { sums[i] += std::sqrt(squared_modulus(entry)); });
  comm.sum(sums);
  return largest_magnitude(sums.data(), std::ssize(sums));
}

}  // namespace

std::optional<double> complex_share(const std::string& spectrum) {
  if (spectrum == "real") return 0;
  if (spectrum == "complex") return 1;
  if (spectrum == "mixed") return 0.5;
  const std::optional<double> share = io::parse_real(spectrum);
  return share >= 0 && share <= 1 ? share : std::nullopt;
}

std::vector<std::string> problem_names() {
  std::vector<std::string> names{"h1", "gaussian", "clement", "general"};
  names.insert(names.end(), pencil_problems.begin(), pencil_problems.end());
  names.insert(names.end(), structured_problems.begin(), structured_problems.end());
  names.insert(names.end(), application_problems.begin(), application_problems.end());
  for (const std::string& name : std::vector(names))
    names.push_back(std::string(complex_prefix) + name);
  names.insert(names.end(), {"h2", "h3", "random"});
  return names;
}

bool has_spectrum(const std::string& problem) { return problem == "h1" || problem == "clement"; }

bool is_complex_problem(const std::string& problem) { return problem.starts_with(complex_prefix); }

template <class S>
Problem<S>::Problem(const Communicator& comm, const std::string& name, const std::string& spectrum,
                    const Settings& settings)
    : comm_(comm), label_(has_spectrum(name) ? name + "-" + spectrum : name) {
  const double share = complex_share(spectrum).value();
  require(name != "clement" || share == 0 || share == 1, "clement is either real or complex");
  const std::vector<Complex> all =
      load_or_generate(name.substr(is_complex<S> ? complex_prefix.size() : 0), share, settings);
  norm_ = row_sum_norm(comm, source_);
  if (job_ == Job::eigenvectors) {
    values_ = spread_over<S>(all, settings.columns);
  } else {
    values_.assign(settings.columns, 2);
  }
}

template <class S>
std::vector<Complex> Problem<S>::generate(const std::string& name, Index n, double share) {
  source_ = OwnedMatrix<S>(comm_, n, n, even_block_rows(comm_, n), "H");
  if (name == "clement") return fill_clement(source_, share == 1);
  if (name == "h2" || name == "h3") {
    job_ = Job::shifted_systems;
    fill_growth_system(source_, name == "h2");
    return {};
  }
  if (std::ranges::count(structured_problems, name) > 0) {
    job_ = Job::whole_driver;
    comm_.agree([&] { fill_structured(source_, name); });
    return {};
  }
  if (std::ranges::count(application_problems, name) > 0) {
    job_ = Job::whole_driver;
    fill_application(source_, name);
    return {};
  }
  if (std::ranges::count(pencil_problems, name) > 0) {
    job_ = Job::whole_driver;
    b_ = OwnedMatrix<S>(comm_, n, n, even_block_rows(comm_, n), "B");
    fill_pencil(source_, b_, name);
    return {};
  }
  std::vector<Complex> spectrum;
  if (name == "h1") {
    spectrum = fill_h1(comm_, source_, share);
  } else {
    fill_gaussian(source_, name == "random");
  }
  if (name == "general") {
    job_ = Job::whole_driver;
    return {};
  }
  if (name != "random") {
    const OwnedMatrix<S> reduced(comm_, source_, reduction_layout(comm_, n));
    const HessenbergForm<S> form({comm_, omp_get_max_threads()}, reduced, {0, n});
    source_ = OwnedMatrix<S>(comm_, reduced, even_block_rows(comm_, n), Shape::hessenberg);
  }
  return name == "h1" ? spectrum : eigenvalues_across_ranks<S>(comm_, source_.view());
}

template <class S>
std::vector<Complex> Problem<S>::load_or_generate(const std::string& name, double share,
                                                  const Settings& settings) {
  const bool is_slow_to_make = name == "h1" || name == "gaussian" || name == "random";
  if (settings.cache.empty() || !is_slow_to_make) return generate(name, settings.n, share);
  const std::string stem = settings.cache + "/" + label_ + "-" + std::to_string(settings.n);
  const std::string matrix_path = stem + ".npy";
  const std::string values_path = stem + "-eigenvalues.npy";
  bool saved = false;
  io::on_rank_zero(comm_, [&] {
    std::filesystem::create_directories(settings.cache);
    saved = std::filesystem::exists(matrix_path) && std::filesystem::exists(values_path);
  });
  if (comm_.any(saved)) {
    source_ = io::MatrixFile(comm_, matrix_path).read<S>();
    std::vector<Complex> spectrum = io::read_eigenvalues(comm_, values_path, settings.n);
    if (order() == settings.n && std::ssize(spectrum) == settings.n) return spectrum;
    io::fail_at(matrix_path, "the saved problem has another order");
  }
  io::OutputFile matrix_file(comm_, matrix_path);
  io::OutputFile values_file(comm_, values_path);
  std::vector<Complex> spectrum = generate(name, settings.n, share);
  matrix_file.write_matrix(source_.as_const());
  values_file.write_values(spectrum);
  matrix_file.commit();
  values_file.commit();
  return spectrum;
}

template <class S>
DistributedView<const S> Problem<S>::in_layout(const std::string& layout) {
  const Index n = order();
  if (comm_.size() == 1) return {source_.data, n, n};
  if (layout == "block-row" && std::holds_alternative<BlockRows>(source_.layout())) {
    return source_.view();
  }
#ifdef PHSEIN_SIMULATED
  // Simulated ranks share one address space, and memory would not hold a copy for each.
  if (layout == "replicated") {
    const S* copy = in_layout("one-rank").data;
    comm_.broadcast(std::span(&copy, 1), 0);
    return {copy, n, n};
  }
#endif
  const Layout wanted = layout == "replicated"  ? Layout(Replicated{})
                        : layout == "one-rank"  ? OnRank{0}
                        : layout == "block-row" ? even_block_rows(comm_, n)
                                                : full_grid_layout(comm_);
  return copies_.try_emplace(layout, comm_, source_, wanted).first->second.view();
}

template class Problem<double>;
template class Problem<Complex>;

}  // namespace phsein::bench
