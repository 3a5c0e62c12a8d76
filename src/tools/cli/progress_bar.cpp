#include "tools/cli/progress_bar.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <utility>

#include "tools/cli/launch.hpp"

namespace phsein::cli {
namespace {

constexpr int bar_width = 24;
constexpr int line_width = 72;
constexpr double guessed_flops_per_core = 3e10;

using detail::phase_names;
using detail::turn_of;

double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

ProgressBar::Costs phase_costs(const detail::JobSize& job, const EigOptions& options) {
  const auto n = static_cast<double>(job.n);
  const double sides = !options.vectors ? 0 : job.side == Side::both ? 2 : 1;
  const double columns = sides * static_cast<double>(job.columns);
  const double reduction = options.hessenberg ? 0 : 1;
  const double product = 2 * n * n * columns;
  return {job.is_pencil ? 4 * n * n * n : 0,
          reduction * 200 * n * n,
          reduction * 10 * n * n * n,
          options.known_eigenvalues.empty() ? (2 * n + 1500) * n * n : 0,
          1.3 * product + 1,
          reduction * 1.3 * product,
          product,
          0,
          options.polish ? 11 * product : 0,
          0,
          0,
          job.goal == detail::Goal::subspace ? product * (1 + 4 * columns / n) : 0,
          100 * n * n * static_cast<double>(job.points)};
}

/// The standard error of the process that started this rank, or of the one above it if that is
/// MPICH's proxy.
std::string launchers_stream() {
  const std::string parent = std::to_string(getppid());
  std::ifstream status("/proc/" + parent + "/stat");
  std::string id;
  std::string name;
  std::string state;
  std::string grandparent;
  status >> id >> name >> state >> grandparent;
  return "/proc/" + (name == "(hydra_pmi_proxy)" ? grandparent : parent) + "/fd/2";
}

/// Open MPI 5 forwards only whole lines, so a rank draws on its launcher's terminal directly.
int open_canvas() {
  const int terminal = detect_launch().by_launcher && errors_go_to_a_terminal()
                           ? open(launchers_stream().c_str(), O_WRONLY | O_NOCTTY | O_CLOEXEC)
                           : -1;
  return terminal >= 0 ? terminal : STDERR_FILENO;
}

}  // namespace

const char* name_of(Phase phase) { return phase_names.at(turn_of(phase)); }

bool errors_go_to_a_terminal() {
  if (!detect_launch().by_launcher) return isatty(STDERR_FILENO) != 0;
  // A rank writes to its launcher, so it is the launcher's stream that counts.
  std::error_code unknown;
  const std::string stream = std::filesystem::read_symlink(launchers_stream(), unknown);
  return stream.starts_with("/dev/pts/") || stream.starts_with("/dev/tty");
}

ProgressBar::ProgressBar(const detail::JobSize& job, const EigOptions& options)
    : costs_(phase_costs(job, options)),
      order_(static_cast<double>(job.n)),
      flops_per_second_(guessed_flops_per_core * job.ranks * job.threads),
      canvas_(open_canvas()),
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
  dprintf(canvas_, "\r%*s\r", line_width, "");
  if (canvas_ != STDERR_FILENO) close(canvas_);
}

void ProgressBar::begin(Phase phase) {
  const std::lock_guard lock(mutex_);
  const double seconds = seconds_since(phase_started_);
  if (phase_ > turn_of(Phase::balance) && seconds > 0.5 && costs_[phase_] > 0) {
    flops_per_second_ = costs_[phase_] / seconds;
  }
  phase_ = turn_of(phase);
  // The full Schur form counts only while it runs, since it depends on the entries.
  const double cube = phase == Phase::schur || phase == Phase::reorder ? std::pow(order_, 3) : 0;
  costs_[turn_of(Phase::schur)] = 12 * cube;
  costs_[turn_of(Phase::reorder)] = 8 * cube;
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
  dprintf(canvas_, "\r[%-*s] %3.0f%% %-13s about %lld:%02lld remaining  ", bar_width, bar.c_str(),
          100 * shown_, phase_names.at(phase_), seconds / 60, seconds % 60);
}

}  // namespace phsein::cli
