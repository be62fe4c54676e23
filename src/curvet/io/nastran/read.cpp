#include "curvet/io/nastran/nastran.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "curvet/io/common/builder.hpp"
#include "curvet/io/nastran/cards.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/read_bytes.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::nastran {
namespace {

struct ElementCard {
  std::string_view name;
  element::Shape shape;
  bool may_be_quadratic;
  std::string_view family;  ///< As Abaqus names it. A shell's holds only if the deck defines its property.
};

const ElementCard* find_element_card(std::string_view name) {
  using enum element::Shape;
  static const std::vector<ElementCard> cards{{"ctetra", tet, true, ""},           {"chexa", hex, true, ""},
                                              {"cpenta", prism, true, ""},         {"cpyram", pyramid, true, ""},
                                              {"cpyra", pyramid, true, ""},        {"ctria3", triangle, false, "S3"},
                                              {"ctriar", triangle, false, "S3"},   {"ctria6", triangle, true, "S3"},
                                              {"cquad4", quad, false, "S4"},       {"cquadr", quad, false, "S4"},
                                              {"cshear", quad, false, "S4"},       {"cquad8", quad, true, "S4"},
                                              {"cquad", quad, true, "S4"},         {"ctrax3", triangle, false, "CAX3"},
                                              {"ctrax6", triangle, true, "CAX3"},  {"cquadx4", quad, false, "CAX4"},
                                              {"cquadx8", quad, true, "CAX4"},     {"cplstn3", triangle, false, "CPE3"},
                                              {"cplstn6", triangle, true, "CPE3"}, {"cplstn4", quad, false, "CPE4"},
                                              {"cplstn8", quad, true, "CPE4"},     {"cplsts3", triangle, false, ""},
                                              {"cplsts4", quad, false, ""},        {"cbar", line, false, "B31"},
                                              {"cbeam", line, false, "B31"},       {"crod", line, false, "T3D2"},
                                              {"ctube", line, false, "T3D2"}};
  const auto found = std::ranges::find(cards, name, &ElementCard::name);
  return found == cards.end() ? nullptr : &*found;
}

/// A coordinate system, by its origin, a point on its z axis and one in its xz plane.
struct System {
  char kind;  ///< 'r', 'c' or 's'.
  Index where;
  std::array<Index, 3> grids;  ///< Zeros if the points are given instead, in the system `parent`.
  Index parent;
  std::array<Vec3, 3> points;
  std::optional<Affine> to_basic;
};

class NastranReader {
 public:
  NastranReader(const std::string& file, const Load& load)
      : deck_(load), mesh_(file, [this](Index where) { return deck_.place(where); }) {}

  MeshFile read(const std::filesystem::path& path, std::string bytes) && {
    deck_.read(
        path, std::move(bytes), [&](const Card& card) { read_card(card); },
        [&](std::string_view comment) { read_name(comment); });
    std::ranges::stable_sort(grids_, {}, &Grid::number);
    for (const Grid& grid : grids_) mesh_.add_checked_point(grid.number, place_of(grid, 0));
    add_elements();
    for (const Set& set : sets_) {
      std::vector<Index> nodes;
      for (const Grid& grid : set.of_grids ? std::span(grids_) : std::span<Grid>()) {
        if (set.holds(grid.number)) nodes.push_back(grid.number);
      }
      if (!nodes.empty()) mesh_.add_to_set(set_group(0, set.id), nodes, false);
    }
    if (deck_.lacks_end()) mesh_.note("the deck has no ENDDATA, so it may have been cut short");
    if (!undefined_.empty())
      mesh_.note(
          fmt::format("coordinate system {} is not defined, and is taken to be the basic one", *undefined_.begin()));
    if (!skipped_.empty())
      mesh_.note(fmt::format("elements that are no part of a mesh are left out: {}", fmt::join(skipped_, ", ")));
    return std::move(mesh_).finish("Nastran");
  }

 private:
  struct Grid {
    Index number;
    std::optional<Index> system;
    Vec3 point;
  };

  struct Element {
    const ElementCard* card;
    Index number;
    Index property;
    std::size_t start;
    bool is_quadratic;
    Index where;
  };

  struct Set {
    Index id;
    bool of_grids;
    std::vector<std::array<Index, 2>> ranges;  ///< Ascending.

    [[nodiscard]] bool holds(Index number) const {
      const auto after = std::ranges::upper_bound(ranges, std::array{number, limits::count});
      return after != ranges.begin() && number <= (*(after - 1))[1];
    }
  };

  void read_card(const Card& card) {
    const std::string& name = card.name;
    if (name == "grid") {
      grids_.push_back({deck_.integer(card, 0),
                        card.field(1).empty() ? std::nullopt : std::optional(deck_.integer(card, 1)),
                        deck_.point(card, 2)});
    } else if (const ElementCard* kind = find_element_card(name)) {
      read_element(card, *kind);
    } else if (name == "grdset") {
      default_system_ = deck_.integer(card, 1);
    } else if (name == "cord2r" || name == "cord2c" || name == "cord2s") {
      systems_[deck_.integer(card, 0)] = {name.back(),
                                          card.where,
                                          {},
                                          deck_.integer(card, 1),
                                          {deck_.point(card, 2), deck_.point(card, 5), deck_.point(card, 8)}};
    } else if (name == "cord1r" || name == "cord1c" || name == "cord1s") {
      for (std::size_t at = 0; at < 8 && !card.field(at).empty(); at += 4) {
        systems_[deck_.integer(card, at)] = {
            name.back(),
            card.where,
            {deck_.integer(card, at + 1), deck_.integer(card, at + 2), deck_.integer(card, at + 3)}};
      }
    } else if (name == "set3") {
      read_set(card);
    } else if (is_among(name, "pshell pcomp pcompg pshear pbar pbarl pbeam pbeaml prod ptube")) {
      structural_.insert(deck_.integer(card, 0));
    } else if (is_among(name,
                        "rbe2 rbe3 rbar celas1 celas2 cbush cgap conm1 conm2 conrod cdamp1 cdamp2 cmass1 cmass2 cweld "
                        "cfast ctriax ctriax6 cquadx plotel")) {
      skipped_.insert(name);
    }
  }

  static bool is_among(std::string_view word, std::string_view words) {
    return std::ranges::count(words_of(words), word) > 0;
  }

  void read_element(const Card& card, const ElementCard& kind) {
    const int corners = element::corner_count(kind.shape);
    Element each{
        &kind,     deck_.integer(card, 0), deck_.integer(card, card.field(1).empty() ? 0 : 1), nodes_.size(), false,
        card.where};
    for (int i = 0; i < (kind.may_be_quadratic ? edge_node_count(kind.shape, 2) : corners); ++i) {
      const Index node = deck_.integer(card, 2 + i);
      if (node == 0 && i < corners)
        deck_.fail(card.where, fmt::format("a {} needs {} nodes", element::info(kind.shape).name, corners));
      nodes_.push_back(node == 0 ? MeshBuilder::absent : node);
      each.is_quadratic = each.is_quadratic || (i >= corners && node != 0);
    }
    if (const int most = edge_node_count(kind.shape, 2);
        element::info(kind.shape).dimension == 3 && parse_integer(card.field(2 + most)).value_or(0) != 0)
      deck_.fail(card.where, fmt::format("a {} has at most {} nodes in Nastran; write incomplete quadratic elements",
                                         element::info(kind.shape).name, most));
    if (!each.is_quadratic) nodes_.resize(each.start + corners);
    elements_.push_back(each);
  }

  void read_set(const Card& card) {
    constexpr std::size_t most_sets = 1000;
    const std::string kind = lower_case(card.field(1));
    if (kind != "grid" && kind != "elem") return;
    if (sets_.size() == most_sets)
      deck_.fail(card.where, fmt::format("there are more than {} sets, which is the limit", most_sets));
    Set& set = sets_.emplace_back(Set{deck_.integer(card, 0), kind == "grid"});
    for (std::size_t i = 2; i < card.fields.size(); ++i) {
      if (lower_case(card.field(i)) == "thru" && !set.ranges.empty()) {
        set.ranges.back()[1] = deck_.integer(card, ++i);
      } else if (!card.field(i).empty()) {
        set.ranges.push_back({deck_.integer(card, i), deck_.integer(card, i)});
      }
    }
    std::ranges::sort(set.ranges);
    for (std::size_t i = 1; i < set.ranges.size(); ++i)
      set.ranges[i][1] = std::max(set.ranges[i][1], set.ranges[i - 1][1]);
  }

  /// The format has no names, so HyperMesh, Femap and ANSA each put those of properties in comments.
  void read_name(std::string_view comment) {
    const auto between = [&](std::string_view start, char end_of_id, char end_of_name) {
      if (!comment.starts_with(start)) return;
      std::string_view rest = comment.substr(start.size());
      const std::optional<Index> id = parse_integer(trimmed(rest.substr(0, rest.find(end_of_id))));
      if (!id || rest.find(end_of_id) == std::string_view::npos) return;
      rest.remove_prefix(rest.find(end_of_id) + 1);
      if (end_of_id == ';') rest.remove_prefix(rest.find(';') + 1);  // the card's name comes first
      names_[*id] = trimmed(rest.substr(0, rest.find(end_of_name)));
    };
    between("$HMNAME PROP", '"', '"');
    between("$ Femap Property", ':', '\n');
    between("$ANSA_NAME_COMMENT;", ';', ';');
  }

  Vec3 place_of(const Grid& grid, int depth) {
    return in_basic(grid.system.value_or(default_system_), grid.point, depth);
  }

  Vec3 in_basic(Index id, const Vec3& point, int depth) {
    const auto found = systems_.find(id);
    if (found == systems_.end() && id != 0) undefined_.insert(id);
    if (found == systems_.end() || id == 0) return point;
    System& system = found->second;
    const Affine map = system.to_basic ? *system.to_basic : frame_of(system, depth + 1);
    system.to_basic = map;
    constexpr double degree = std::numbers::pi / 180;
    const auto [r, a, b] = point.xyz;
    if (system.kind == 'c') return image(map, {r * std::cos(a * degree), r * std::sin(a * degree), b});
    if (system.kind == 's')
      return image(map, r * Vec3{std::sin(a * degree) * std::cos(b * degree),
                                 std::sin(a * degree) * std::sin(b * degree), std::cos(a * degree)});
    return image(map, point);
  }

  Affine frame_of(const System& system, int depth) {
    constexpr int deepest = 100;
    if (depth > deepest) deck_.fail(system.where, "the coordinate system is defined through itself");
    std::array<Vec3, 3> points;
    for (int i = 0; i < 3; ++i) {
      const auto grid = std::ranges::lower_bound(grids_, system.grids[i], {}, &Grid::number);
      if (system.grids[i] != 0 && (grid == grids_.end() || grid->number != system.grids[i]))
        deck_.fail(system.where, fmt::format("there is no node {}", system.grids[i]));
      points[i] = system.grids[i] != 0 ? place_of(*grid, depth) : in_basic(system.parent, system.points[i], depth);
    }
    const Vec3 z = normalised(points[1] - points[0]);
    const Vec3 y = normalised(cross(z, points[2] - points[0]));
    if (!(norm(y) > 0)) deck_.fail(system.where, "the three points of the coordinate system lie on a line");
    return {transposed(Rows{cross(y, z), y, z}), points[0]};
  }

  std::int32_t set_group(int dimension, Index id) { return mesh_.group_named(dimension, fmt::format("set_{}", id)); }

  void add_elements() {
    std::map<std::pair<int, Index>, std::int32_t> groups;
    for (const Element& each : elements_) {
      const auto [group, is_new] = groups.try_emplace({element::info(each.card->shape).dimension, each.property});
      if (is_new) group->second = mesh_.group(group->first.first, each.property, names_[each.property]);
    }
    for (const Element& each : elements_) {
      const element::Shape shape = each.card->shape;
      const ElementType type = !each.is_quadratic
                                   ? ElementType{shape}
                                   : ElementType{shape, 2, element::is_simplex(shape) ? Fill::complete : Fill::edges};
      const int dimension = dimension_of(type);
      mesh_.add_element(type, std::span(nodes_).subspan(each.start, node_count(type)),
                        node_order(NodeOrder::cgns, shape, type.degree), groups[{dimension, each.property}],
                        each.where);
      mesh_.number_last(each.number);
      if (each.card->family.starts_with('C') || (!each.card->family.empty() && structural_.contains(each.property)))
        mesh_.set_family(each.card->family);
      for (const Set& set : sets_) {
        if (!set.of_grids && set.holds(each.number)) mesh_.also_in(set_group(dimension, set.id));
      }
      if (dimension == 3) mesh_.set_winding(Winding::by_cell);
    }
  }

  Deck deck_;
  MeshBuilder mesh_;
  std::vector<Grid> grids_;
  std::vector<Element> elements_;
  std::vector<Index> nodes_;
  std::vector<Set> sets_;
  std::map<Index, System> systems_;
  Index default_system_ = 0;
  std::map<Index, std::string_view> names_;
  std::set<Index> structural_;  ///< Properties of shells and beams.
  std::set<Index> undefined_;
  std::set<std::string> skipped_;
};

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  return read_files(path, std::move(bytes), read_bytes);
}

MeshFile read_files(const std::filesystem::path& path, std::string bytes, const Load& load) {
  return NastranReader(path.string(), load).read(path, std::move(bytes));
}

}  // namespace curvet::io::nastran
