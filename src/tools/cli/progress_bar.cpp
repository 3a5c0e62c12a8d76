#include "tools/cli/progress_bar.hpp"

#include <unistd.h>

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <utility>

#include "tools/cli/placement.hpp"

namespace phsein::cli {
namespace {

constexpr int bar_width = 24;
constexpr int line_width = 72;
constexpr double guessed_flops_per_core = 3e10;

double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

std::array<double, 6> phase_costs(double n, double columns, const EigOptions& options) {
  const double reduction = options.hessenberg ? 0 : 1;
  const double product = 2 * n * n * columns;
  return {reduction * 200 * n * n,
          reduction * 10 * n * n * n,
          options.known_eigenvalues.empty() ? (n + 6000) * n * n : 0,
          1.3 * product + 1,
          reduction * 1.3 * product,
          product};
}

/// The process that started this rank, or the one above it if that is MPICH's proxy.
std::string launcher_id() {
  std::string parent = std::to_string(getppid());
  std::ifstream status("/proc/" + parent + "/stat");
  std::string id;
  std::string name;
  std::string state;
  std::string grandparent;
  status >> id >> name >> state >> grandparent;
  return name == "(hydra_pmi_proxy)" ? grandparent : parent;
}

}  // namespace

const char* name_of(Phase phase) {
  constexpr std::array names{"balance", "hessenberg",    "eigenvalues",
                             "vectors", "backtransform", "residuals"};
  return names.at(static_cast<std::size_t>(phase));
}

bool errors_go_to_a_terminal() {
  if (!launched_by_mpi()) return isatty(STDERR_FILENO) != 0;
  // A rank writes to its launcher, so it is the launcher's stream that counts.
  std::error_code unknown;
  const std::string stream =
      std::filesystem::read_symlink("/proc/" + launcher_id() + "/fd/2", unknown);
  return stream.starts_with("/dev/pts/") || stream.starts_with("/dev/tty");
}

ProgressBar::ProgressBar(Index n, Index columns, int cores, const EigOptions& options)
    : costs_(phase_costs(static_cast<double>(n), static_cast<double>(columns), options)),
      flops_per_second_(guessed_flops_per_core * cores),
      painter_([this] {
        std::unique_lock lock(mutex_);
        do {
          draw();
        } while (
            !wake_.wait_for(lock, std::chrono::milliseconds(200), [this] { return finished_; }));
      }) {}

ProgressBar::~ProgressBar() {
  {
    const std::lock_guard lock(mutex_);
    finished_ = true;
  }
  wake_.notify_one();
  painter_.join();
  std::fprintf(stderr, "\r%*s\r", line_width, "");
}

void ProgressBar::begin(Phase phase) {
  const std::lock_guard lock(mutex_);
  const double seconds = seconds_since(phase_started_);
  if (phase_ > 0 && seconds > 0.5 && costs_[phase_] > 0) {
    flops_per_second_ = costs_[phase_] / seconds;
  }
  phase_ = static_cast<std::size_t>(phase);
  phase_started_ = Clock::now();
  fraction_ = 0;
}

void ProgressBar::report(double fraction) {
  const std::lock_guard lock(mutex_);
  fraction_ = fraction;
}

void ProgressBar::draw() {
  const double in_phase = seconds_since(phase_started_);
  // A phase that overruns its estimate is taken to be nearly done.
  const double phase_left =
      fraction_ > 0.02 ? in_phase * (1 - fraction_) / fraction_
                       : std::max(costs_[phase_] / flops_per_second_ - in_phase, in_phase / 10);
  const double left = phase_left + std::accumulate(costs_.begin() + phase_ + 1, costs_.end(), 0.0) /
                                       flops_per_second_;
  const double elapsed = seconds_since(started_);
  // The bar covers what remains of it in the time that is thought to remain. A longer estimate
  // then slows it down, but cannot move it back.
  const double step = elapsed - std::exchange(drawn_at_, elapsed);
  shown_ += (1 - shown_) * step / (step + left + 1e-9);
  const std::string bar(static_cast<std::size_t>(shown_ * bar_width), '#');
  const auto seconds = static_cast<long long>(left) + 1;
  std::fprintf(stderr, "\r[%-*s] %3.0f%% %-13s about %lld:%02lld remaining  ", bar_width,
               bar.c_str(), 100 * shown_, name_of(static_cast<Phase>(phase_)), seconds / 60,
               seconds % 60);
}

}  // namespace phsein::cli
