// The matrices that the benchmark runs on.
#pragma once

#include <map>

#include "matrix/owned_matrix.hpp"
#include "tools/bench/benchmark.hpp"

namespace phsein::bench {

/// The share of complex eigenvalues: 0 for "real", 1 for "complex", 0.5 for "mixed", or a number
/// from 0 to 1. It is empty for any other text.
std::optional<double> complex_share(const std::string& spectrum);

std::vector<std::string> problem_names();

/// Whether the share of complex eigenvalues is the user's to choose.
bool has_spectrum(const std::string& problem);

bool is_complex_problem(const std::string& problem);

enum class Job { eigenvectors, shifted_systems, whole_driver };

/// A matrix with the eigenvalues or shifts to solve for. Its functions are collective.
template <class S>
class Problem {
 public:
  Problem(const detail::Communicator& comm, const std::string& name, const std::string& spectrum,
          const Settings& settings);

  const std::string& label() const { return label_; }
  Job job() const { return job_; }
  Index order() const { return source_.rows(); }
  /// These are spread evenly over the spectrum, with one member of each pair.
  std::span<const Complex> values() const { return values_; }
  double norm() const { return norm_; }
  const detail::DistributedMatrix<S>& matrix() const { return source_; }

  /// The B of a pencil, in block rows. It is empty for any other problem.
  const detail::OwnedMatrix<S>& b() const { return b_; }

  /// In a layout of Settings::layouts, or on rank 0 for "one-rank". Valid while the problem lives.
  DistributedView<const S> in_layout(const std::string& layout);

 private:
  std::vector<Complex> generate(const std::string& name, Index n, double share);
  std::vector<Complex> load_or_generate(const std::string& name, double share,
                                        const Settings& settings);

  const detail::Communicator& comm_;
  std::string label_;
  Job job_ = Job::eigenvectors;
  detail::OwnedMatrix<S> source_;
  detail::OwnedMatrix<S> b_;
  std::map<std::string, detail::OwnedMatrix<S>> copies_;
  std::vector<Complex> values_;
  double norm_ = 0;
};

}  // namespace phsein::bench
