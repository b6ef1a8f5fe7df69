// The catalogue of indicators, and requests that name them.
#include "indicators/catalogue.hpp"

#include <tuple>

#include "common.hpp"

namespace globalbalance::bindings {
namespace {

using detail::Entry;

std::vector<Entry> entries() {
  std::vector<Entry> rows;
  rows.reserve(detail::catalogue_size());
  for (size_t i = 0; i < detail::catalogue_size(); ++i) {
    rows.push_back(detail::entry(static_cast<Indicator>(i)));
  }
  return rows;
}

Request make_request(const std::vector<std::tuple<std::string, size_t, double>>& measures,
                     double beta, std::optional<double> binarize, const std::vector<int>& groups,
                     std::optional<double> tolerance) {
  static const auto indicators = [] {
    std::map<std::string, Indicator> by_name;
    for (const Entry& row : entries()) by_name[row.name] = row.indicator;
    return by_name;
  }();
  Request request{{}, beta, binarize, groups, tolerance};
  for (const auto& [name, count, power] : measures) {
    request.measures.emplace_back(named(indicators, name), count, power);
  }
  return request;
}

py::object describe_option(const detail::Option& option) {
  if (option.name == nullptr) return py::none();
  return py::make_tuple(option.name, option.preset, option.least, option.optional);
}

py::dict describe(const Entry& row) {
  namespace need = detail::need;
  using py::literals::operator""_a;
  constexpr const char* kExtents[] = {"one", "assets", "count", "groups"};
  const auto needs = [&](std::uint32_t bits) { return (row.needs & bits) != 0; };
  return py::dict("name"_a = row.name, "description"_a = row.description,
                  "extent"_a = kExtents[static_cast<size_t>(row.extent)],
                  "needs_returns"_a = needs(need::kOfReturns), "counts_rows"_a = needs(need::rows),
                  "least_eigenvalues"_a = needs(need::two_eigenvalues) ? 2 : 0,
                  "count"_a = describe_option(row.count), "power"_a = describe_option(row.power));
}

}  // namespace

void bind_catalogue(py::module_& m) {
  py::class_<Request>(m, "Request")
      .def(py::init(&make_request), py::arg(), py::arg(), py::arg(),
           py::arg("groups") = std::vector<int>(), py::arg("tolerance") = py::none());
  m.def("catalogue", [] {
    py::list rows;
    for (const Entry& row : entries()) rows.append(describe(row));
    return rows;
  });
}

}  // namespace globalbalance::bindings
