#include <string>

#include "spectra/choice.hpp"
#include "support.hpp"

namespace {

using gb::detail::Needs;
using gb::detail::Shape;

constexpr Needs kTrace{true}, kBothTraces{true, true}, kDiagonal{false, false, true};

std::string steps(Shape shape, const Needs& needs, std::uint16_t forced = 0) {
  const gb::detail::Choice choice = gb::detail::choose_route(shape, needs, forced);
  std::string text;
  if (choice.negative_part) text += "negative part, ";
  if (choice.lead_whole) text += "leading, ";
  if (choice.gram) text += "gram, ";
  if (choice.gram_diagonal) text += "diagonal, ";
  if (choice.lead_gram) text += "leading, ";
  return text + gb::describe_routes(choice.last);
}

}  // namespace

TEST_CASE("the routes follow from the shape and the needs") {
  CHECK(steps({64}, kTrace) == "lane");
  CHECK(steps({65}, kTrace) == "leading, dense");
  CHECK(steps({385, 20, false, true}, kTrace) == "gram, lane");
  CHECK(steps({385, 20, true, true}, kTrace) == "negative part, leading, dense");
  CHECK(steps({385, 400, true, true}, kTrace) == "leading, dense");
  CHECK(steps({385, 250, false, true}, kTrace) == "leading, gram, dense");
  CHECK(steps({385, 250, false, false}, kTrace) == "gram, leading, dense");
  CHECK(steps({385, 20, false, true}, kDiagonal) == "gram, diagonal, ");
  CHECK(steps({385}, kDiagonal) == "leading, ");
}

TEST_CASE("the bulk of a spectrum never comes from the leading route") {
  CHECK(steps({385, 20, true, true}, kBothTraces) == "dense");
  CHECK(steps({385}, {false, false, false, 8}) == "leading, dense");
  CHECK(steps({385}, {false, false, false, 9}) == "dense");
}

TEST_CASE("a tolerance opens the leading route to small matrices, and single precision") {
  constexpr Needs kLoose{true, false, false, 0, 9e-4};
  CHECK(steps({31}, kLoose) == "lane");
  CHECK(steps({32}, kLoose) == "leading, lane");
  CHECK(steps({50}, kLoose | kBothTraces) == "lane");

  using gb::detail::choose_route;
  const auto rounding = [](Shape shape, const Needs& needs) {
    return choose_route(shape, needs).rounding;
  };
  const Shape wide{385, 20, true, true};
  CHECK(rounding(wide, kLoose) > 0);
  CHECK(rounding(wide, kLoose) + choose_route({385, 20, false, true}, kLoose).slack <= 9.0001e-4);
  CHECK(rounding(wide, kTrace) == 0);
  CHECK(rounding(wide, {true, false, false, 0, 1e-5}) == 0);
  CHECK(rounding(wide, {true, false, false, 1, 9e-4}) == 0);
  CHECK(rounding({385, 20, true, true, 100}, kLoose) == 0);
}

TEST_CASE("a preferred route holds at any size") {
  CHECK(steps({385}, kTrace, gb::route::lane) == "lane");
  CHECK(steps({10, 4}, kTrace, gb::route::leading) == "leading, dense");
  CHECK(steps({385, 20}, kTrace, gb::route::dense) == "dense");
}
