// What the files of the module globalbalance._core share: views in, GIL released, arrays out.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <map>
#include <string>

#include "gil.hpp"
#include "globalbalance/indicators.hpp"
#include "globalbalance/views.hpp"
#include "runtime/memory.hpp"

namespace globalbalance::bindings {

namespace py = pybind11;

using std::size_t;
using Strided = py::array_t<double>;
using Contiguous = py::array_t<double, py::array::c_style>;

template <class Value>
Value named(const std::map<std::string, Value>& values, const std::string& name) {
  const auto found = values.find(name);
  if (found == values.end()) throw py::value_error("unknown name '" + name + "'");
  return found->second;
}

inline size_t extent(const py::array& array, py::ssize_t axis) {
  return static_cast<size_t>(array.shape(axis));
}

inline TableView table_view(const Strided& table) {
  constexpr auto kSize = static_cast<py::ssize_t>(sizeof(double));
  detail::require(table.ndim() == 2, "the table must have two dimensions");
  return {table.data(), extent(table, 0), extent(table, 1), table.strides(0) / kSize,
          table.strides(1) / kSize};
}

/// A table of values, and a Diagnostic for each row seen as two 32-bit words.
struct Results {
  Results(size_t rows, size_t columns) {
    static_assert(sizeof(Diagnostic) == 2 * sizeof(std::uint32_t));
    detail::require_memory(detail::real(rows) * (detail::real(columns) + 1) * sizeof(double),
                           "ask for fewer rows or indicators: the output");
    values = Contiguous({rows, columns});
    diagnostics = py::array_t<std::uint32_t>({rows, size_t{2}});
    output = {values.mutable_data(), rows * columns,
              reinterpret_cast<Diagnostic*>(diagnostics.mutable_data())};
  }
  [[nodiscard]] py::tuple tuple() const { return py::make_tuple(values, diagnostics); }

  Contiguous values;
  py::array_t<std::uint32_t> diagnostics;
  Output output{};
};

template <class Call>
py::tuple tabulate(size_t rows, size_t columns, size_t threads, const py::object& progress,
                   const Call& call) {
  const Results results(rows, columns);
  released(threads, progress, [&](const Execution& execution) { call(results.output, execution); });
  return results.tuple();
}

// Each is in the file of its name.
void bind_catalogue(py::module_& m);
void bind_counts(py::module_& m);
void bind_sparse(py::module_& m);
void bind_factions(py::module_& m);

}  // namespace globalbalance::bindings
