// The matrices that the benchmark runs on.
#pragma once

#include <map>

#include "bench/benchmark.hpp"
#include "distributed/owned_matrix.hpp"

namespace phsein::bench {

/// real is 0, complex is 1 and mixed is 0.5; empty unless the text is one of those or in [0, 1].
std::optional<double> complex_share(const std::string& spectrum);

/// Whether the share of complex eigenvalues is the user's to choose.
bool has_spectrum(const std::string& problem);

/// A matrix with the eigenvalues or shifts to solve for. Its functions are collective.
class Problem {
 public:
  enum class Job { eigenvectors, shifted_systems, whole_driver };

  Problem(const detail::Communicator& comm, const std::string& name, const std::string& spectrum,
          const Settings& settings);

  const std::string& label() const { return label_; }
  Job job() const { return job_; }
  Index order() const { return source_->view().rows; }
  /// Spread over the spectrum, one of each pair.
  std::span<const Complex> values() const { return values_; }
  double norm() const { return norm_; }
  const detail::Spread<double>& spread() const { return source_->spread(); }

  /// In a layout of Settings::layouts, or on rank 0 for "one-rank". Valid while the problem lives.
  DistributedView<const double> in_layout(const std::string& layout);

 private:
  std::vector<Complex> generate(const std::string& name, Index n, double share);
  std::vector<Complex> load_or_generate(const std::string& name, double share,
                                        const Settings& settings);

  const detail::Communicator& comm_;
  std::string label_;
  Job job_ = Job::eigenvectors;
  std::optional<detail::OwnedMatrix<double>> source_;
  std::map<std::string, detail::OwnedMatrix<double>> copies_;
  std::vector<Complex> values_;
  double norm_ = 0;
};

}  // namespace phsein::bench
