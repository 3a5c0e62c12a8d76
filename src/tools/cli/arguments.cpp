#include "tools/cli/arguments.hpp"

#undef exit  // SimGrid makes it a macro, and CLI11 has a member of that name.
#include <CLI/CLI.hpp>
#include <climits>

#include "driver/selection.hpp"
#include "tools/bench/problems.hpp"
#include "tools/io/numbers.hpp"

namespace phsein::cli {
namespace {

constexpr const char* eig_examples = R"(
Examples:
  phsein eig A.mtx --select rightmost:10 --vectors X.mtx
  mpirun -np 4 phsein eig A.npy --select nearest:0,2.5:6 --side both --json
  phsein eig A.npy --keep A.kept --select box:0:inf:-inf:inf --vectors unstable.npy
  phsein eig A.mtx --b B.mtx --select rightmost:10
  phsein eig run.h5:/flow/jacobian --fortran-order --select rightmost:10 --output modes.h5
  phsein eig H.csv --hessenberg --eigenvalues w.csv --vectors X.npy

Exit code: 0 on success, 1 if a vector failed, 2 for bad input or usage.)";

constexpr const char* schur_examples = R"(
It finds an orthonormal Z and a triangular or quasi-triangular T with A Z = Z T.

Examples:
  phsein schur A.mtx --select box:-inf:0:-inf:inf --t T.npy --z stable.npy
  mpirun -np 4 phsein schur A.npy --select rightmost:20 --side left --z Y.mtx --json

Exit code: 0 on success, 1 if no accurate subspace was found, 2 for bad input or usage.)";

constexpr const char* pseudospectrum_examples = R"(
It finds ||(z I - A)^-1||_2, or with --b ||(z B - A)^-1 B||_2, on a grid of points z.
The output has a row for each imaginary part and a column for each real part, both ascending.

Examples:
  phsein pseudospectrum A.npy --box -2:1:-3:3 --grid 100 --output S.npy
  mpirun -np 4 phsein pseudospectrum A.mtx --keep A.kept --json > run.json
  phsein pseudospectrum A.npy --b B.npy --weights w.npy --box 0:0:0:5 --grid 1:500 --output S.csv

Exit code: 0 on success, 2 for bad input or usage.)";

constexpr const char* bench_examples = R"(
Lists are separated by commas; all their combinations take turns in one run.

Examples:
  phsein bench --n 4000 --columns 600 --spectrum real,complex
  mpirun -np 2 phsein bench --layout replicated,block-row --compare none --cache problems
  mpirun -np 2 phsein bench --problem general --columns 200 --compare stages,dgeev
  phsein bench --problem h2,h3 --compare dgemm,two-phase --format csv

Exit code: 0 on success, 1 if a residual of ours is too large, 2 for bad usage.)";

/// Calls parse(text), and turns an Error into a complaint about the option.
template <class Parse>
auto parsed(const std::string& option, const std::string& text, Parse parse) {
  try {
    return parse(text);
  } catch (const Error& error) {
    throw CLI::ValidationError(option + " " + io::excerpt(text), error.what());
  }
}

/// A size such as 4096, 500MB or 1.5GiB. Each prefix stands for a power of 1024.
std::size_t parse_bytes(const std::string& text) {
  const std::string lower = io::lower_case(io::trimmed(text));
  const std::size_t letters = lower.find_last_of("0123456789.") + 1;
  std::string_view unit = io::trimmed(std::string_view(lower).substr(letters));
  const std::size_t prefix = unit.empty() ? unit.npos : std::string_view("kmgtpe").find(unit[0]);
  if (prefix != unit.npos) unit.remove_prefix(unit.substr(1).starts_with("i") ? 2 : 1);
  const double number = io::parse_real(lower.substr(0, letters)).value_or(-1);
  const double bytes = std::ceil(std::ldexp(number, 10 * static_cast<int>(prefix + 1)));
  detail::require((unit.empty() || unit == "b") && number >= 0 && bytes < 0x1p64,
                  "give a size that is not negative, such as 500MiB or 1.5GiB");
  return static_cast<std::size_t>(bytes);
}

Box parse_box(const std::string& text) {
  detail::require(std::ranges::count(text, ':') == 3, "use RE0:RE1:IM0:IM1");
  const Selection box = detail::parse_selection("box:" + text);
  detail::require(detail::is_finite(box.lower_left) && detail::is_finite(box.upper_right),
                  "the box must be finite");
  return {{{box.lower_left.real(), box.upper_right.real()},
           {box.lower_left.imag(), box.upper_right.imag()}}};
}

std::array<Index, 2> parse_grid(const std::string& text) {
  const std::size_t colon = text.find(':');
  const std::array counts{detail::parse_index(text.substr(0, colon)).value_or(0),
                          detail::parse_index(text.substr(colon + 1)).value_or(0)};
  detail::require(counts[0] >= 1 && counts[1] >= 1 && counts[0] <= INT_MAX / counts[1],
                  "use N or NRE:NIM, with positive whole numbers and fewer than 2^31 points");
  return counts;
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
  app.add_option_function<std::string>(
         "--workspace",
         [&](const std::string& text) {
           options.workspace_limit = parsed("--workspace", text, parse_bytes);
         },
         "Limit on each rank's workspace, as in 1.5GiB")
      ->type_name("SIZE");
}

void settle_side(EigArguments& arguments, bool side_given) {
  const bool wants_right = !arguments.right_path.empty();
  const bool wants_left = !arguments.left_path.empty();
  if (!side_given && wants_left) arguments.side = wants_right ? Side::both : Side::left;
  if (!side_given && arguments.options.dual) arguments.side = Side::both;
  if (arguments.options.dual && arguments.side != Side::both) {
    throw CLI::ValidationError("--dual needs --side both");
  }
  if (wants_right && arguments.side == Side::left) {
    throw CLI::ValidationError(
        "--vectors takes right vectors: with --side left use --left-vectors");
  }
  if (wants_left && arguments.side == Side::right) {
    throw CLI::ValidationError("--left-vectors needs --side left or both");
  }
}

CLI::Option* add_file(CLI::App& command, const char* name, std::string& variable,
                      const char* help) {
  const CLI::Validator named(
      [](const std::string& path) -> std::string {
        if (path.empty()) return "the name is empty";
        if (!path.starts_with('-')) return "";
        return "a file name is missing before " + path + " (for a file of that name, write ./" +
               path + ")";
      },
      "");
  return command.add_option(name, variable, help)->type_name("FILE")->check(named);
}

void add_matrix(CLI::App& command, JobArguments& arguments) {
  add_file(command, "FILE", arguments.matrix_path,
           "Matrix Market (also gzipped), NumPy .npy, text, CSV, or HDF5 as FILE or FILE:/DATASET")
      ->required();
  command.add_flag_callback(
      "--fortran-order", [&] { arguments.order = io::StorageOrder::fortran; },
      "Read and write HDF5 as Fortran does, which is the transpose of what h5py sees");
}

void add_matrix_and_selection(CLI::App& command, JobArguments& arguments) {
  add_matrix(command, arguments);
  command
      .add_option_function<std::string>(
          "--select",
          [&](const std::string& text) {
            arguments.selection = parsed("--select", text, detail::parse_selection);
          },
          detail::selection_forms)
      ->type_name("WHICH")
      ->default_str("all");
  add_file(command, "--values", arguments.values_path,
           "Write the selected eigenvalues (.mtx, .npy, .csv or .h5)");
  const CLI::Validator is_hdf5(
      [](const std::string& path) {
        return io::is_named_as_hdf5(path)
                   ? ""
                   : "name a whole .h5 file; the other formats hold one array, as from --values";
      },
      "");
  add_file(command, "--output", arguments.result_path,
           "Write all results, with their flags and estimates, into one HDF5 file")
      ->check(is_hdf5);
}

void add_job_options(CLI::App& command, JobArguments& arguments) {
  command.add_flag_callback(
      "--no-balance", [&] { arguments.options.balance = false; },
      "Do not permute or rescale the matrix");
  add_file(command, "--keep", arguments.keep_path,
           "Store the reduction and the spectrum here, or start from those that are there")
      ->type_name("FOLDER");
  command.add_flag("--hessenberg", arguments.options.hessenberg,
                   "FILE is upper Hessenberg already");
  add_choice(command, "--distribution", arguments.options.path,
             {{"auto", Path::automatic},
              {"replicated", Path::replicated},
              {"block-row", Path::block_rows},
              {"block-cyclic", Path::block_cyclic}},
             "Where H is kept while it is swept; auto goes by its size");
  add_choice(command, "--method", arguments.options.solver.eigenvalue_method,
             {{"auto", EigenvalueMethod::automatic},
              {"qr", EigenvalueMethod::qr},
              {"secular", EigenvalueMethod::secular}},
             "How the eigenvalues are found; where secular gives up, qr takes over");
  add_solver_options(command, arguments.options.solver);
  command.add_flag("--json", arguments.json, "Print JSON instead of a table");
  command
      .add_option("--progress", arguments.progress, "Show a progress bar; auto does on a terminal")
      ->check(CLI::IsMember({"auto", "always", "never"}));
}

CLI::App* add_schur(CLI::App& app, SchurArguments& arguments) {
  CLI::App& schur = *app.add_subcommand("schur", "The invariant subspace of selected eigenvalues");
  schur.footer(schur_examples);
  add_matrix_and_selection(schur, arguments);
  add_file(schur, "--t", arguments.t_path, "Write T");
  add_file(schur, "--z,--vectors", arguments.z_path, "Write Z");
  add_choice(schur, "--side", arguments.side, {{"right", Side::right}, {"left", Side::left}},
             "Default: right; the left subspace has Z^H A = T Z^H");
  add_choice(
      schur, "--route", arguments.options.schur_route,
      {{"auto", SchurRoute::automatic}, {"vectors", SchurRoute::vectors}, {"qr", SchurRoute::qr}},
      "From the eigenvectors or the full Schur form; auto tries them in that order");
  add_job_options(schur, arguments);
  add_file(schur, "--b", arguments.b_path, "")->group("");  // It gets a refusal with a reason.
  return &schur;
}

CLI::App* add_pseudospectrum(CLI::App& app, PseudospectrumArguments& arguments) {
  CLI::App& command = *app.add_subcommand("pseudospectrum", "The norm of the resolvent on a grid");
  command.footer(pseudospectrum_examples);
  arguments.options.vectors = false;
  add_matrix(command, arguments);
  command
      .add_option_function<std::string>(
          "--box",
          [&](const std::string& text) { arguments.box = parsed("--box", text, parse_box); },
          "Default: one that surrounds the spectrum")
      ->type_name("RE0:RE1:IM0:IM1");
  command
      .add_option_function<std::string>(
          "--grid",
          [&](const std::string& text) { arguments.grid = parsed("--grid", text, parse_grid); },
          "The points along each side")
      ->type_name("N|NRE:NIM")
      ->default_str("100");
  add_file(command, "--output", arguments.output_path,
           "Write the norms (.mtx, .npy or .csv), or all results (.h5)");
  add_file(command, "--values", arguments.values_path, "Write all eigenvalues");
  add_file(command, "--weights", arguments.weights_path,
           "The positive weights of an energy norm, ||x||^2 = sum w_i |x_i|^2");
  add_job_options(command, arguments);
  add_file(command, "--b", arguments.b_path, "The matrix B of a pencil")->excludes("--hessenberg");
  return &command;
}

CLI::App* add_eig(CLI::App& app, EigArguments& arguments) {
  CLI::App& eig = *app.add_subcommand("eig", "Eigenvalues and eigenvectors of a square matrix");
  eig.footer(eig_examples);
  add_matrix_and_selection(eig, arguments);
  const CLI::Option* const side =
      add_choice(eig, "--side", arguments.side,
                 {{"right", Side::right}, {"left", Side::left}, {"both", Side::both}},
                 "Default: right, or what the output files ask for");
  add_file(eig, "--vectors", arguments.right_path, "Write their right vectors");
  add_file(eig, "--left-vectors", arguments.left_path, "Write their left vectors");
  eig.add_flag_callback(
         "--no-vectors", [&] { arguments.options.vectors = false; }, "Find only the eigenvalues")
      ->excludes("--side", "--vectors", "--left-vectors");
  eig.add_flag_callback(
      "--no-eigenspaces", [&] { arguments.options.eigenspaces = false; },
      "Do not make the vectors of a repeated eigenvalue orthonormal");
  eig.add_flag("--polish", arguments.options.polish,
               "Refine simple eigenvalues and their vectors to nearly every digit");
  eig.add_flag("--dual", arguments.options.dual, "Scale the left vectors so that Y^H X = I")
      ->excludes("--no-vectors", "--no-eigenspaces");
  add_job_options(eig, arguments);
  add_file(eig, "--eigenvalues", arguments.eigenvalues_path,
           "Select from these instead of computing them");
  add_file(eig, "--b", arguments.b_path, "The matrix B of the generalized problem A x = lambda B x")
      ->excludes("--hessenberg", "--eigenvalues");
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
  add_count("--columns", settings.columns,
            "Columns of vectors; a complex vector of a real H has two");
  add_list("--spectrum", settings.spectra, is_spectrum, "The share of complex eigenvalues");
  add_list("--problem", settings.problems, CLI::IsMember(bench::problem_names()),
           "The paper's H1, bad H2 and good H3, and others; from general to grcar they time "
           "all of `eig`");
  add_list("--side", settings.sides, CLI::IsMember({"right", "left"}), "Which vectors");
  add_list("--layout", settings.layouts,
           CLI::IsMember({"replicated", "block-row", "block-cyclic", "node-copy"}),
           "Where H is kept; node-copy also keeps it block-cyclic");
  add_list("--sweep", settings.sweeps, CLI::IsMember({"auto", "streamed", "stationary"}),
           "How the ranks sweep a distributed H");
  add_list("--compare", settings.comparisons,
           CLI::IsMember({"none", "dgemm", "serial", "dhsein", "drop-in", "rqin", "ulin",
                          "two-phase", "dgeev", "zgemm", "zhsein", "zgeev", "dggev", "zggev",
                          "pdgeevx", "stages", "qr", "schur", "stable"}),
           "What to time beside ours; a complex problem takes the z routine for a d one");
  add_count("--sample", settings.sample, "Columns for dhsein, rqin and ulin");
  add_count("--repeats", settings.repeats, "Runs to take the median of");
  command.add_flag("--refine", settings.refines, "Give every eigenvector a round of refinement");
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

Command parse_arguments(int argc, char** argv, bool speaks) {
  CLI::App app("Selected eigenvectors of large dense matrices, with or without mpirun", "phsein");
  app.set_version_flag("--version", "phsein " PHSEIN_VERSION);
  app.require_subcommand(1);
  EigArguments eig;
  SchurArguments schur;
  PseudospectrumArguments pseudospectrum;
  BenchArguments bench;
  const CLI::App* const eig_command = add_eig(app, eig);
  const CLI::App* const schur_command = add_schur(app, schur);
  const CLI::App* const pseudospectrum_command = add_pseudospectrum(app, pseudospectrum);
  add_bench(app, bench);
  app.footer(
      "\nExamples:\n  mpirun -np 2 phsein eig A.mtx --select rightmost:10 --vectors X.mtx\n"
      "  phsein bench --n 4000 --columns 600 --spectrum real\n  phsein eig --help");
  try {
    if (const std::string word = argc > 1 ? argv[1] : "-";
        !word.starts_with('-') && word != "eig" && word != "schur" && word != "pseudospectrum" &&
        word != "bench") {
      throw CLI::ValidationError(io::excerpt(word),
                                 "there is no such command: use eig, schur, pseudospectrum or "
                                 "bench, as in 'phsein eig A.mtx'");
    }
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (speaks) app.exit(error);
    return error.get_exit_code() == 0 ? exit_success : exit_bad_input;
  }
  if (eig_command->parsed()) return eig;
  if (schur_command->parsed()) return schur;
  if (pseudospectrum_command->parsed()) return pseudospectrum;
  return bench;
}

}  // namespace phsein::cli
