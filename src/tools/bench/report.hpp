// The benchmark's results as a table, CSV or JSON.
#pragma once

#include "tools/bench/benchmark.hpp"
#include "tools/bench/machine.hpp"

namespace phsein::bench {

/// `format` is "table", "csv" or "json".
void print_results(const std::string& format, const Facts& machine, const Settings& settings,
                   const std::vector<Row>& rows);

}  // namespace phsein::bench
