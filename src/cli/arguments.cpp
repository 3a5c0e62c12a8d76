#include "cli/arguments.hpp"

#undef exit  // SimGrid makes it a macro, and CLI11 has a member of that name.
#include <CLI/CLI.hpp>
#include <climits>

#include "bench/problems.hpp"
#include "io/numbers.hpp"

namespace phsein::cli {
namespace {

constexpr const char* eig_examples = R"(
Examples:
  phsein eig A.mtx --select rightmost:10 --vectors X.mtx
  mpirun -np 4 phsein eig A.npy --select nearest:0,2.5:6 --side both --json
  phsein eig H.csv --hessenberg --eigenvalues w.csv --vectors X.npy

Exit code: 0 on success, 1 if a vector failed, 2 for bad input or usage.)";

constexpr const char* bench_examples = R"(
Lists are separated by commas; all their combinations take turns in one run.

Examples:
  phsein bench --n 4000 --columns 600 --spectrum real,complex
  mpirun -np 2 phsein bench --layout replicated,block-row --compare none --cache problems
  phsein bench --problem h2,h3 --compare dgemm,two-phase --format csv

Exit code: 0 on success, 1 if a residual of ours is too large, 2 for bad usage.)";

Selection parse_selection(const std::string& text) {
  using Kind = Selection::Kind;
  const std::map<std::string, Kind> kinds{
      {"all", Kind::all},         {"rightmost", Kind::rightmost}, {"leftmost", Kind::leftmost},
      {"largest", Kind::largest}, {"smallest", Kind::smallest},   {"nearest", Kind::nearest}};
  const auto complaint = [&](const std::string& cause) {
    return CLI::ValidationError("--select " + io::excerpt(text), cause);
  };
  const std::vector<std::string> parts = CLI::detail::split(io::lower_case(text), ':');
  const auto kind = kinds.find(parts[0]);
  if (kind == kinds.end() || text.ends_with(':') ||
      parts.size() != (kind->second == Kind::all       ? 1U
                       : kind->second == Kind::nearest ? 3U
                                                       : 2U)) {
    throw complaint("use all, rightmost:K, leftmost:K, largest:K, smallest:K or nearest:RE,IM:K");
  }
  Selection selection{kind->second};
  if (selection.kind == Kind::all) return selection;
  selection.count = io::parse_index(parts.back()).value_or(0);
  if (selection.count < 1) throw complaint("K must be a positive whole number");
  if (selection.kind != Kind::nearest) return selection;
  const std::vector<std::string> target = CLI::detail::split(parts[1], ',');
  const auto part = [&](std::size_t k) {
    return target.size() == 2 ? io::parse_real(io::trimmed(target[k])).value_or(NAN) : NAN;
  };
  selection.target = {part(0), part(1)};
  if (!detail::is_finite(selection.target)) throw complaint("RE,IM must be two finite numbers");
  return selection;
}

/// An option whose words stand for values.
template <class T>
CLI::Option* add_choice(CLI::App& app, const std::string& name, T& variable,
                        const std::map<std::string, T>& choices, const std::string& help) {
  std::vector<std::string> words;
  words.reserve(choices.size());
  for (const auto& choice : choices) words.push_back(choice.first);
  const auto assign = [&variable, choices](const std::string& word) {
    variable = choices.at(word);
  };
  return app.add_option_function<std::string>(name, assign, help)->check(CLI::IsMember(words));
}

void add_solver_options(CLI::App& app, Options& options) {
  app.add_option("--workspace", options.workspace_limit,
                 "Limit on each rank's workspace, as in 2GiB")
      ->transform(CLI::AsSizeValue(false).description(""))
      ->type_name("SIZE");
}

void settle_side(EigArguments& arguments, bool side_given) {
  const bool wants_right = !arguments.right_path.empty();
  const bool wants_left = !arguments.left_path.empty();
  if (!side_given && wants_left) arguments.side = wants_right ? Side::both : Side::left;
  if (wants_right && arguments.side == Side::left) {
    throw CLI::ValidationError(
        "--vectors takes right vectors: with --side left use --left-vectors");
  }
  if (wants_left && arguments.side == Side::right) {
    throw CLI::ValidationError("--left-vectors needs --side left or both");
  }
}

CLI::App* add_eig(CLI::App& app, EigArguments& arguments) {
  CLI::App& eig =
      *app.add_subcommand("eig", "Eigenvalues and eigenvectors of a real square matrix");
  eig.footer(eig_examples);
  const CLI::Validator named(
      [](const std::string& path) { return path.empty() ? "the name is empty" : ""; }, "");
  const auto add_file = [&](const char* name, std::string& path, const char* help) {
    return eig.add_option(name, path, help)->type_name("FILE")->check(named);
  };
  add_file("FILE", arguments.matrix_path, "Matrix Market (also gzipped), NumPy .npy, text or CSV")
      ->required();
  eig.add_option_function<std::string>(
         "--select", [&](const std::string& text) { arguments.selection = parse_selection(text); },
         "all (default), rightmost:K, leftmost:K, largest:K, smallest:K or nearest:RE,IM:K")
      ->type_name("WHICH");
  const CLI::Option* const side =
      add_choice(eig, "--side", arguments.side,
                 {{"right", Side::right}, {"left", Side::left}, {"both", Side::both}},
                 "Default: right, or what the output files ask for");
  add_file("--values", arguments.values_path,
           "Write the selected eigenvalues (.mtx, .npy or .csv)");
  add_file("--vectors", arguments.right_path, "Write their right vectors");
  add_file("--left-vectors", arguments.left_path, "Write their left vectors");
  eig.add_flag_callback(
      "--no-balance", [&] { arguments.options.balance = false; },
      "Do not permute or rescale the matrix");
  eig.add_flag("--hessenberg", arguments.options.hessenberg, "FILE is upper Hessenberg already");
  add_file("--eigenvalues", arguments.eigenvalues_path,
           "Select from these instead of computing them");
  add_choice(eig, "--distribution", arguments.options.path,
             {{"auto", Path::automatic},
              {"replicated", Path::replicated},
              {"block-row", Path::block_rows},
              {"block-cyclic", Path::block_cyclic}},
             "Where the matrix is kept; auto goes by its size");
  add_solver_options(eig, arguments.options.solver);
  eig.add_flag("--json", arguments.json, "Print JSON instead of a table");
  eig.add_option("--progress", arguments.progress, "Show a progress bar; auto does on a terminal")
      ->check(CLI::IsMember({"auto", "always", "never"}));
  eig.callback([&arguments, side] { settle_side(arguments, side->count() > 0); });
  return &eig;
}

void add_bench(CLI::App& app, BenchArguments& arguments) {
  CLI::App& command = *app.add_subcommand("bench", "Time the solver beside DGEMM and LAPACK");
  command.footer(bench_examples);
  bench::Settings& settings = arguments.settings;
  const auto add_count = [&](const char* name, auto& variable, const char* help) {
    command.add_option(name, variable, help)
        ->check(CLI::Range(1, INT_MAX).description(""))
        ->capture_default_str();
  };
  const auto add_list = [&](const char* name, std::vector<std::string>& variable,
                            const CLI::Validator& check, const char* help) {
    command.add_option(name, variable, help)->delimiter(',')->check(check)->capture_default_str();
  };
  const CLI::Validator is_spectrum(
      [](const std::string& text) {
        return bench::complex_share(text) ? "" : "use real, complex, mixed or a share from 0 to 1";
      },
      "{real,complex,mixed,0..1}");
  add_count("--n", settings.n, "The order of the matrix");
  add_count("--columns", settings.columns, "Columns of vectors; a complex vector has two");
  add_list("--spectrum", settings.spectra, is_spectrum, "The share of complex eigenvalues");
  add_list("--problem", settings.problems,
           CLI::IsMember({"h1", "h2", "h3", "gaussian", "random", "clement", "general"}),
           "The paper's H1, bad H2 and good H3, and others; general times all of `eig`");
  add_list("--side", settings.sides, CLI::IsMember({"right", "left"}), "Which vectors");
  add_list("--layout", settings.layouts,
           CLI::IsMember({"replicated", "block-row", "block-cyclic", "node-copy"}),
           "Where H is kept");
  add_list("--compare", settings.comparisons,
           CLI::IsMember({"none", "dgemm", "serial", "dhsein", "drop-in", "rqin", "ulin",
                          "two-phase", "dgeev"}),
           "What to time beside ours");
  add_count("--sample", settings.sample, "Columns for dhsein, rqin and ulin");
  add_count("--repeats", settings.repeats, "Runs to take the median of");
  add_count("--tile", settings.options.tile, "Columns of H in a panel");
  add_count("--batch", settings.options.batch, "Columns of vectors in a matrix product");
  add_solver_options(command, settings.options);
  command.add_option("--cache", settings.cache, "Save generated problems here, and reuse them")
      ->type_name("FOLDER");
  command.add_option("--format", arguments.format, "How to print the results")
      ->check(CLI::IsMember({"table", "csv", "json"}));
  command.callback([&settings, &command] {
    if (command.count("--columns") == 0) settings.columns = std::min(settings.columns, settings.n);
    if (settings.columns > settings.n) throw CLI::ValidationError("--columns must not exceed --n");
  });
}

}  // namespace

std::variant<EigArguments, BenchArguments, ExitCode> parse_arguments(int argc, char** argv,
                                                                     bool speaks) {
  CLI::App app("Selected eigenvectors of large dense real matrices, with or without mpirun",
               "phsein");
  app.set_version_flag("--version", "phsein " PHSEIN_VERSION);
  app.require_subcommand(1);
  EigArguments eig;
  BenchArguments bench;
  const CLI::App* const eig_command = add_eig(app, eig);
  add_bench(app, bench);
  app.footer(
      "\nExamples:\n  mpirun -np 2 phsein eig A.mtx --select rightmost:10 --vectors X.mtx\n"
      "  phsein bench --n 4000 --columns 600 --spectrum real\n  phsein eig --help");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (speaks) app.exit(error);
    return error.get_exit_code() == 0 ? exit_success : exit_bad_input;
  }
  if (eig_command->parsed()) return eig;
  return bench;
}

}  // namespace phsein::cli
