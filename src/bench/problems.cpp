#include "bench/problems.hpp"

#include <filesystem>
#include <numbers>

#include "driver/eigenvalues.hpp"
#include "driver/entries.hpp"
#include "driver/reduction.hpp"
#include "io/input.hpp"
#include "io/numbers.hpp"
#include "io/output.hpp"
#include "iteration/vectors.hpp"

namespace phsein::bench {
namespace {

using namespace detail;

/// In (0, 1), and a function of its arguments alone, so that any rank can make any entry.
double uniform_at(Index i, Index j, std::uint64_t stream) {
  const std::uint64_t bits = scrambled(scrambled(4 * j + stream + 1) + i);
  return (static_cast<double>(bits >> 12U) + 0.5) * 0x1p-52;
}

double gaussian_at(Index i, Index j) {
  return std::sqrt(-2 * std::log(uniform_at(i, j, 0))) *
         std::cos(2 * std::numbers::pi * uniform_at(i, j, 1));
}

/// The paper's eigenvalues, listed as by DHSEQR: k, or k +- ik, with the pairs spread evenly.
std::vector<Complex> h1_spectrum(Index n, double share) {
  std::vector<Complex> spectrum;
  for (double paired = 0; std::ssize(spectrum) < n;) {
    const auto k = static_cast<double>(spectrum.size() + 1);
    if (paired < share * k && std::ssize(spectrum) + 1 < n) {
      spectrum.insert(spectrum.end(), {{k, k}, {k, -k}});
      paired += 2;
    } else {
      spectrum.emplace_back(k);
    }
  }
  return spectrum;
}

/// The paper's Q T Q, for a quasi-triangular T and a random reflector Q = I - 2 v v^T.
void fill_h1(const Communicator& comm, const Spread<double>& a, std::span<const Complex> spectrum) {
  const Index n = a.distribution.rows();
  std::vector<double> v = agreed_zeros(comm, n);
  for (Index i = 0; i < n; ++i) v[i] = gaussian_at(i, n);
  const double length = two_norm({v.data()}, n);
  for (double& entry : v) entry /= length;

  std::vector<double> products = agreed_zeros(comm, 2 * n);  // T v, then T^T v.
  a.for_each_entry([&](Index i, Index j, double& t) {
    const bool in_pair = std::abs(i - j) == 1 && spectrum[std::min(i, j)].imag() > 0;
    t = i == j    ? spectrum[i].real()
        : in_pair ? spectrum[i].imag()
        : i < j   ? uniform_at(i, j, 2)
                  : 0;
    products[i] += t * v[j];
    products[n + j] += t * v[i];
  });
  comm.sum(products);
  double middle = 0;
  for (Index i = 0; i < n; ++i) middle += v[i] * products[i];
  a.for_each_entry([&](Index i, Index j, double& t) {
    t += 4 * middle * v[i] * v[j] - 2 * v[i] * products[n + j] - 2 * products[i] * v[j];
  });
}

/// The paper's R Q + 2 I, where Q shifts columns cyclically.
void fill_growth_system(const Spread<double>& h, bool bad) {
  const Index n = h.distribution.rows();
  h.for_each_entry([&](Index i, Index j, double& entry) {
    const Index k = (j + 1) % n;
    const double above = bad ? -static_cast<double>(n) : 0.5;
    entry = (i == j ? 2 : 0) - (i > k ? 0 : i == k ? static_cast<double>(n - i) : above);
  });
}

/// Clement's tridiagonal matrix, symmetric or skew. It costs nothing to make, and as much as any
/// other to sweep.
std::vector<Complex> fill_clement(const Spread<double>& h, bool skew) {
  const Index n = h.distribution.rows();
  h.for_each_entry([&](Index i, Index j, double& entry) {
    const auto k = static_cast<double>(std::max(i, j));
    entry = std::abs(i - j) == 1 ? std::sqrt(k * (static_cast<double>(n) - k)) : 0;
    if (skew && i > j) entry = -entry;
  });
  std::vector<Complex> spectrum;
  for (Index k = 1 - n; k < n; k += 2) {
    const auto size = static_cast<double>(k);
    spectrum.push_back(skew ? Complex(0, size) : size);
  }
  return spectrum;
}

/// Eigenvalues for about `columns` columns, in the spectrum's proportion of real to complex.
std::vector<Complex> spread_over(std::span<const Complex> spectrum, Index columns) {
  std::vector<Complex> real;
  std::vector<Complex> pairs;
  for (const Complex value : spectrum) {
    if (value.imag() >= 0) (value.imag() == 0 ? real : pairs).push_back(value);
  }
  const Index n = std::ssize(spectrum);
  Index pair_count = (columns * std::ssize(pairs) + n - 1) / n;
  if (2 * pair_count > columns && columns - 2 * (pair_count - 1) <= std::ssize(real)) --pair_count;
  const Index real_count = std::clamp<Index>(columns - 2 * pair_count, 0, std::ssize(real));
  std::vector<Complex> chosen;
  // In turns, so that any few of them are a fair sample.
  for (Index r = 0, p = 0; r < real_count || p < pair_count;) {
    const bool take_real = p == pair_count || r * pair_count < p * real_count;
    const auto pick = [](const auto& from, Index k, Index count) {
      return from[(2 * k + 1) * std::ssize(from) / (2 * count)];
    };
    chosen.push_back(take_real ? pick(real, r++, real_count) : pick(pairs, p++, pair_count));
  }
  return chosen;
}

double row_sum_norm(const Communicator& comm, const Spread<double>& a) {
  std::vector<double> sums = agreed_zeros(comm, a.distribution.rows());
  a.for_each_entry([&](Index i, Index, double entry) { sums[i] += std::abs(entry); });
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

bool has_spectrum(const std::string& problem) { return problem == "h1" || problem == "clement"; }

Problem::Problem(const Communicator& comm, const std::string& name, const std::string& spectrum,
                 const Settings& settings)
    : comm_(comm), label_(has_spectrum(name) ? name + "-" + spectrum : name) {
  const double share = complex_share(spectrum).value();
  require(name != "clement" || share == 0 || share == 1, "clement is either real or complex");
  const std::vector<Complex> all = load_or_generate(name, share, settings);
  norm_ = row_sum_norm(comm, source_->spread());
  if (job_ == Job::eigenvectors) {
    values_ = spread_over(all, settings.columns);
  } else {
    values_.assign(settings.columns, 2);
  }
}

std::vector<Complex> Problem::generate(const std::string& name, Index n, double share) {
  const Spread<double>& a = source_.emplace(comm_, n, n, even_block_rows(comm_, n), "H").spread();
  if (name == "clement") return fill_clement(a, share == 1);
  if (name == "h2" || name == "h3") {
    job_ = Job::shifted_systems;
    fill_growth_system(a, name == "h2");
    return {};
  }
  std::vector<Complex> spectrum;
  if (name == "h1") {
    spectrum = h1_spectrum(n, share);
    fill_h1(comm_, a, spectrum);
  } else {
    a.for_each_entry([&](Index i, Index j, double& entry) {
      if (name != "random" || i <= j + 1) entry = gaussian_at(i, j);
    });
  }
  if (name == "general") {
    job_ = Job::whole_driver;
    return {};
  }
  const Path path = choose_path(comm_, Path::automatic, n);
  if (name != "random") {
    const std::unique_ptr<Reduction> reduction = Reduction::create(comm_, path, a.as_const());
    reduction->reduce();
    source_.emplace(comm_, reduction->matrix().spread(), even_block_rows(comm_, n),
                    Shape::hessenberg);
  }
  return name == "h1" ? spectrum : qr_eigenvalues(comm_, source_->spread().as_const(), path);
}

std::vector<Complex> Problem::load_or_generate(const std::string& name, double share,
                                               const Settings& settings) {
  const bool is_slow_to_make = name == "h1" || name == "gaussian" || name == "random";
  if (settings.cache.empty() || !is_slow_to_make) return generate(name, settings.n, share);
  const std::string stem = settings.cache + "/" + label_ + "-" + std::to_string(settings.n);
  const std::string matrix_path = stem + ".npy";
  const std::string values_path = stem + "-eigenvalues.npy";
  bool saved = false;
  comm_.agree([&] {
    if (comm_.rank() != 0) return;
    std::filesystem::create_directories(settings.cache);
    saved = std::filesystem::exists(matrix_path) && std::filesystem::exists(values_path);
  });
  if (comm_.max(saved ? 1 : 0) != 0) {
    source_ = io::MatrixFile(comm_, matrix_path).read();
    std::vector<Complex> spectrum = io::read_eigenvalues(comm_, values_path, settings.n);
    if (order() == settings.n && std::ssize(spectrum) == settings.n) return spectrum;
    io::fail_at(matrix_path, "the saved problem has another order");
  }
  io::OutputFile matrix_file(comm_, matrix_path);
  io::OutputFile values_file(comm_, values_path);
  std::vector<Complex> spectrum = generate(name, settings.n, share);
  matrix_file.write_real(source_->spread().as_const());
  values_file.write_values(spectrum);
  matrix_file.commit();
  values_file.commit();
  return spectrum;
}

DistributedView<const double> Problem::in_layout(const std::string& layout) {
  const Index n = order();
  if (comm_.size() == 1) return {spread().data, n, n};
  if (layout == "block-row" && std::holds_alternative<BlockRows>(source_->layout())) {
    return source_->view();
  }
#ifdef SMPI_H
  // Simulated ranks share one address space, and memory would not hold a copy for each.
  if (layout == "replicated") {
    const double* copy = in_layout("one-rank").data;
    comm_.broadcast(std::span(&copy, 1), 0);
    return {copy, n, n};
  }
#endif
  const Layout wanted = layout == "replicated"  ? Layout(Replicated{})
                        : layout == "one-rank"  ? OnRank{0}
                        : layout == "block-row" ? even_block_rows(comm_, n)
                                                : square_grid_layout(comm_);
  return copies_.try_emplace(layout, comm_, spread(), wanted).first->second.view();
}

}  // namespace phsein::bench
