// An H in this process's memory, ready to be swept.
#pragma once

#include "sweep/monitor.hpp"
#include "sweep/panels.hpp"
#include "sweep/scan.hpp"

namespace phsein::detail {

struct LocalMatrix {
  LocalMatrix(MatrixView<const double> h, const Tiling& tiling, int threads, Profile* profile)
      : panels(h, tiling) {
    const Stopwatch stopwatch(profile, &Profile::scan);
    const Run all{0, 0, h.rows};
    summary = Scan(h.rows, {h.data, h.ld, {&all, 1}, {&all, 1}}, threads).run();
  }

  LocalPanels panels;
  MatrixSummary summary;
};

}  // namespace phsein::detail
