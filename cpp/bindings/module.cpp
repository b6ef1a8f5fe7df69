// The private module globalbalance._core.
#include <array>

#include "common.hpp"
#include "globalbalance/globalbalance.hpp"
#include "runtime/cpu.hpp"
#include "runtime/parallel.hpp"
#include "scipy_lapack.hpp"
#include "sources/left_out.hpp"
#include "spectra/solver.hpp"

namespace globalbalance::bindings {
namespace {

Windows make_windows(size_t length, size_t step, const std::string& method, double halflife,
                     size_t min_periods, size_t first, const std::string& clean) {
  static const std::map<std::string, Method> methods = {{"pearson", Method::pearson},
                                                        {"ewm", Method::ewm},
                                                        {"spearman", Method::spearman},
                                                        {"kendall", Method::kendall}};
  static const std::map<std::string, Cleaning> cleanings = {{"", Cleaning::none},
                                                            {"ledoit_wolf", Cleaning::ledoit_wolf},
                                                            {"denoise", Cleaning::denoise},
                                                            {"detone", Cleaning::detone}};
  return {length,      step,  named(methods, method), halflife,
          min_periods, first, named(cleanings, clean)};
}

using Bounds = py::array_t<std::int64_t, py::array::c_style>;

std::vector<Span> make_spans(const Bounds& bounds) {
  detail::require(bounds.ndim() == 2 && bounds.shape(1) == 2, "each span is a start and a stop");
  std::vector<Span> spans(extent(bounds, 0));
  const std::int64_t* pair = bounds.data();
  for (Span& span : spans) {
    span = {static_cast<size_t>(pair[0]), static_cast<size_t>(pair[1])};
    pair += 2;
  }
  return spans;
}

Contiguous matrices(size_t count, size_t n) {
  detail::require_memory(detail::real(count) * detail::square(detail::real(n)) * sizeof(double),
                         "ask for fewer or smaller matrices: the output");
  return Contiguous({count, n, n});
}

/// An Ensemble that keeps its matrix alive.
struct Law {
  Ensemble ensemble;
  std::optional<Contiguous> correlation;
};

Law make_law(size_t n, double eta, size_t rows, double equal_correlation,
             const std::optional<Contiguous>& correlation, double df) {
  detail::require(!correlation || static_cast<size_t>(correlation->size()) == n * n,
                  "the correlation matrix must be n x n");
  return {{n, eta, rows, equal_correlation, correlation ? correlation->data() : nullptr, df},
          correlation};
}

struct LiveMonitor {
  Monitor monitor;
  size_t row_size;
  TableView earlier{nullptr, 0, 0};  // the history before the latest update
};

void bind_sources(py::module_& m) {
  m.def("evaluate", [](const Contiguous& stack, const Request& request, size_t threads) {
    detail::require(stack.ndim() == 3 && stack.shape(1) == stack.shape(2),
                    "the stack must have the shape (B, N, N)");
    const StackView view{stack.data(), extent(stack, 0), extent(stack, 1)};
    return tabulate(view.count, row_size(request, view.n), threads, py::none(),
                    [&](Output out, const Execution& how) { evaluate(view, request, out, how); });
  });
  m.def("rolling", [](const Strided& returns, const Windows& windows, const Request& request,
                      size_t threads, const py::object& progress) {
    const TableView view = table_view(returns);
    return tabulate(
        window_count(view.rows, windows), row_size(request, view.columns), threads, progress,
        [&](Output out, const Execution& how) { rolling(view, windows, request, out, how); });
  });
  m.def("rolling_spans", [](const Strided& returns, const Bounds& bounds, const Windows& windows,
                            const Request& request, size_t threads, const py::object& progress) {
    const TableView view = table_view(returns);
    const std::vector<Span> spans = make_spans(bounds);
    return tabulate(spans.size(), row_size(request, view.columns), threads, progress,
                    [&](Output out, const Execution& how) {
                      rolling_spans(view, spans, windows, request, out, how);
                    });
  });
  m.def("without_each_row",
        [](const Strided& returns, const Bounds& bounds, const Windows& windows,
           const Request& request, size_t days, double relative, size_t threads) {
          const TableView view = table_view(returns);
          const std::vector<Span> spans = make_spans(bounds);
          Contiguous out({spans.size(), days, row_size(request, view.columns)});
          double* data = out.mutable_data();
          released(threads, py::none(), [&](const Execution& how) {
            detail::without_each_row(view, spans, windows, request, days, relative, data, how);
          });
          return out;
        });
  m.def("correlation", [](const Strided& returns, const Windows& windows) {
    const TableView view = table_view(returns);
    Contiguous out = matrices(1, view.columns);
    double* data = out.mutable_data();
    released(1, py::none(), [&](const Execution& how) { correlation(view, windows, data, how); });
    return out;
  });
  m.def("monte_carlo", [](const Law& law, size_t count, std::uint64_t seed, std::uint64_t start,
                          const Request& request, size_t threads, const py::object& progress) {
    return tabulate(count, row_size(request, law.ensemble.n), threads, progress,
                    [&](Output out, const Execution& how) {
                      monte_carlo(law.ensemble, {count, seed, start}, request, out, how);
                    });
  });
  m.def("random_correlation",
        [](const Law& law, size_t count, std::uint64_t seed, std::uint64_t start, size_t threads) {
          Contiguous out = matrices(count, law.ensemble.n);
          double* data = out.mutable_data();
          released(threads, py::none(), [&](const Execution& how) {
            random_correlation(law.ensemble, {count, seed, start}, data, how);
          });
          return out;
        });
}

void bind_monitor(py::module_& m) {
  py::class_<LiveMonitor>(m, "Monitor")
      .def(py::init([](size_t n, const Windows& windows, const Request& request) {
        return LiveMonitor{{n, windows, request}, row_size(request, n)};
      }))
      .def("update",
           [](LiveMonitor& self, const Contiguous& row) -> py::object {
             const Results results(1, self.row_size);
             const double* data = row.data();
             const auto size = static_cast<size_t>(row.size());
             self.earlier = self.monitor.history();
             bool due = false;
             released(1, py::none(), [&](const Execution& how) {
               due = self.monitor.update(data, size, results.output, how);
             });
             return due ? py::object(results.tuple()) : py::none();
           })
      .def("undo",
           [](LiveMonitor& self) {
             self.monitor.restore(self.earlier, self.monitor.rows_seen() - 1);
           })
      .def("rows_seen", [](const LiveMonitor& self) { return self.monitor.rows_seen(); })
      .def("history",
           [](const LiveMonitor& self) {
             const TableView rows = self.monitor.history();
             return Contiguous({rows.rows, rows.columns}, rows.data);
           })
      .def("restore", [](LiveMonitor& self, const Strided& history, size_t rows_seen) {
        self.monitor.restore(table_view(history), rows_seen);
      });
}

void bind_runtime(py::module_& m) {
  m.def("connect_lapack", &connect_lapack);
  m.def("set_stop_check", &set_stop_check);
  m.def("stop_other_threads", &stop_other_threads);
  m.def("describe_routes", &describe_routes);
  m.def("describe_reasons", &describe_reasons);
  m.def("require_memory", &detail::require_memory);
  m.def("default_threads", [] { return detail::thread_count({}); });
  m.def("instruction_set", &instruction_set);
  m.def("instruction_sets", [] {
    std::vector<std::string> names;
    for (const auto* kernels : detail::supported_kernels()) names.emplace_back(kernels->name);
    return names;
  });
  m.def("force", [](const std::string& simd, const std::string& name) {
    detail::force_route(named<std::uint16_t>(
        {{"", 0}, {"lane", route::lane}, {"leading", route::leading}, {"dense", route::dense}},
        name));
    detail::force_kernels(simd);
  });
  m.def("philox", [](std::uint64_t key, std::array<std::uint32_t, 4> counter) {
    detail::active_kernels().philox(key, counter.data());
    return counter;
  });
  m.attr("OVERFLOW") = reason::overflow;
}

}  // namespace
}  // namespace globalbalance::bindings

PYBIND11_MODULE(_core, m) {
  namespace bindings = globalbalance::bindings;
  namespace py = pybind11;
  bindings::bind_catalogue(m);
  py::class_<globalbalance::Windows>(m, "Windows")
      .def(py::init(&bindings::make_windows), py::arg(), py::arg(), py::arg(), py::arg(), py::arg(),
           py::arg(), py::arg("clean") = "");
  py::class_<bindings::Law>(m, "Law").def(py::init(&bindings::make_law));
  bindings::bind_sources(m);
  bindings::bind_monitor(m);
  bindings::bind_runtime(m);
  bindings::bind_counts(m);
  bindings::bind_sparse(m);
  bindings::bind_factions(m);
}
