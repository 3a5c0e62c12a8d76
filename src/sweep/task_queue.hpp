// The tasks of one sweep, and which of them may start.
//
// OpenMP's own tasks could express this, but its runtimes cannot be relied on for it. LLVM's, which
// conda puts in the place of GNU's, crashes once a thread that has made tasks has ended.
#pragma once

#include <atomic>
#include <mutex>
#include <thread>

#include "base/tuning.hpp"
#include "sweep/workspace.hpp"

namespace phsein::detail {

/// Applies a panel to the rows of tiles [first, last) of one batch. The task that has the panel's
/// own row solves its diagonal tile.
struct Task {
  Index tile = 0;
  Index batch = 0;
  Index first = 0;
  Index last = 0;
  bool is_taken = false;

  bool is_diagonal() const { return first == tile; }
};

/// A task waits only for its panel, and for the tasks that wrote its rows.
class TaskQueue {
 public:
  /// Allocates for any sweep of this plan.
  explicit TaskQueue(const Plan& plan)
      : rows_(plan.plain_tiling.count()), unfinished_(rows_), next_panel_(plan.batches * rows_) {
    tasks_.reserve(rows_ * (3 * plan.batches + tuning.sweep.tasks_per_thread * plan.threads));
  }

  /// Lists the tasks by urgency. The row just above a tile gets a task of its own, and the next
  /// diagonal tile follows at once, so that it is solved while the other rows are being updated.
  void begin(std::span<const BatchJob> jobs, Index tiles, int threads) {
    tasks_.clear();
    std::fill(unfinished_.begin(), unfinished_.end(), 0);
    const auto add = [&](Index tile, Index first, Index last) {
      for (Index b = 0; b < std::ssize(jobs); ++b) {
        if (tile >= jobs[b].tiles) continue;
        PHSEIN_ASSERT(tasks_.size() < tasks_.capacity());
        tasks_.push_back({tile, b, first, last});
        ++unfinished_[tile];
      }
    };
    const Index tasks_per_batch =
        divided_up(tuning.sweep.tasks_per_thread * threads, std::ssize(jobs));
    add(tiles - 1, tiles - 1, tiles);
    for (Index tile = tiles - 1; tile > 0; --tile) {
      add(tile, tile - 1, tile);
      add(tile - 1, tile - 1, tile);
      const Index step = divided_up(tile - 1, tasks_per_batch);
      for (Index last = tile - 1; last > 0; last -= step)
        add(tile, std::max<Index>(last - step, 0), last);
    }
    for (Index b = 0; b < std::ssize(jobs); ++b)
      std::fill_n(&next_panel_[b * rows_], rows_, jobs[b].tiles - 1);
    first_open_ = 0;
    released_ = tiles;
    is_closed_ = false;
  }

  /// Lets the tasks of the next panel start.
  void release_panel() {
    change([&] { --released_; });
  }
  /// Lets no further task start, and so ends all work.
  void close() {
    change([&] { is_closed_ = true; });
  }

  /// Calls run(task) on one task after another, until all those of this panel have ended.
  template <class Run>
  void work_through(Index tile, Run run) {
    std::unique_lock lock(mutex_);
    while (!is_closed_ && (tile < 0 || unfinished_[tile] > 0)) {
      Task* const task = take();
      const Index seen = changes_;
      lock.unlock();
      if (task != nullptr) run(*task);
      while (task == nullptr && changes_ == seen) std::this_thread::yield();
      lock.lock();
      if (task == nullptr) continue;
      std::fill_n(&next_panel_[task->batch * rows_ + task->first], task->last - task->first,
                  task->tile - 1);
      --unfinished_[task->tile];
      ++changes_;
    }
  }

  /// The same until the queue is closed.
  template <class Run>
  void work(Run run) {
    work_through(-1, run);
  }

 private:
  template <class Change>
  void change(Change apply) {
    const std::lock_guard lock(mutex_);
    apply();
    ++changes_;
  }

  /// Returns null if no task may start now.
  Task* take() {
    while (first_open_ < tasks_.size() && tasks_[first_open_].is_taken) ++first_open_;
    for (Task& task : std::span(tasks_).subspan(first_open_)) {
      if (task.tile + 1 < released_) break;
      const Index* const next = &next_panel_[task.batch * rows_];
      if (task.is_taken || task.tile < released_ ||
          (!task.is_diagonal() && next[task.tile] >= task.tile) ||
          std::any_of(next + task.first, next + task.last,
                      [&](Index panel) { return panel != task.tile; })) {
        continue;
      }
      task.is_taken = true;
      return &task;
    }
    return nullptr;
  }

  Index rows_;
  std::vector<Task> tasks_;
  std::vector<Index> unfinished_;  ///< The tasks of each panel.
  std::vector<Index> next_panel_;  ///< For each row of tiles of each batch.
  std::size_t first_open_ = 0;
  Index released_ = 0;  ///< The latest panel that may be used.
  bool is_closed_ = false;
  std::mutex mutex_;
  std::atomic<Index> changes_ = 0;
};

}  // namespace phsein::detail
