// Random meshes with groups of every dimension go through each format and preset, and are read back.
#include <fmt/format.h>

#include <cmath>
#include <cstdlib>
#include <numeric>
#include <random>
#include <set>

#include "curvet/element/basis.hpp"
#include "curvet/io/common/builder.hpp"
#include "curvet/io/presets/presets.hpp"
#include "curvet/io/write.hpp"
#include "curvet/mesh/attachments.hpp"
#include "curvet/mesh/entities.hpp"
#include "tests/io/files.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::io::names_test {
namespace {

using Spot = std::array<long, 3>;
Spot spot_of(const Vec3& x) { return {std::lround(x[0] * 1e6), std::lround(x[1] * 1e6), std::lround(x[2] * 1e6)}; }

/// A bent box with random groups, attachments and numbers.
class RandomMesh {
 public:
  RandomMesh(unsigned seed, const mesh::Mesh& box, int degree) : random_(seed), box_(box), degree_(degree) {}

  mesh::Mesh make() && {
    const int dimension = box_.dimension;
    const bool has_families = degree_ < 3 && chance(2);
    for (Index i = 0; i < mesh::element_count(box_.cells); ++i) {
      const mesh::Element cell = mesh::element_at(box_.cells, i);
      add(cell.shape, corners_of(cell.nodes), chance(2) ? "steel" : "Air");
      if (chance(3)) builder_.also_in(group(dimension, "heated"));
      if (has_families) set_family(dimension == 3 ? "DC3D" : "CAX", cell.shape);
    }
    for (Index i = 0; i < mesh::element_count(box_.faces); ++i) {
      const mesh::Element face = mesh::element_at(box_.faces, i);
      add(face.shape, corners_of(face.nodes), box_.groups[face.group].name);
      if (chance(4)) builder_.also_in(group(dimension - 1, "painted"));
    }
    add_baffle();
    add_lines_and_shells(has_families);
    builder_.add_to_set(group(0, "probe"), std::array{tag_at(any_vertex())}, true);
    builder_.add_to_set(group(0, "afar"), std::array{tag_at({-2, 0.5, 0})}, true);
    builder_.add_to_set(group(0, "clamped"), std::array{tag_at(any_vertex()), tag_at(any_vertex())}, false);
    return std::move(builder_).finish("random").mesh;
  }

 private:
  bool chance(unsigned one_in) { return random_() % one_in == 0; }
  Vec3 any_vertex() { return box_.points[random_() % box_.points.size()]; }

  Index fresh(std::set<Index>& taken) {
    for (;;) {
      if (const auto [number, is_new] = taken.insert(1 + static_cast<Index>(random_() % 30'000)); is_new)
        return *number;
    }
  }

  std::int32_t group(int dimension, const std::string& name) {
    const auto [entry, is_new] = groups_.try_emplace(name);
    if (is_new) entry->second = builder_.group(dimension, fresh(ids_), name);
    return entry->second;
  }

  /// The map is quadratic, so cells without inner nodes hold it too, and it keeps pyramids' bases parallelograms.
  Index tag_at(const Vec3& x) {
    const auto [entry, is_new] = tags_.try_emplace(spot_of(x));
    if (is_new) {
      entry->second = fresh(node_numbers_);
      builder_.add_point(entry->second, {x[0] + 0.125 * x[1] * x[1], x[1], x[2]});
    }
    return entry->second;
  }

  [[nodiscard]] std::vector<Vec3> corners_of(std::span<const Index> vertices) const {
    std::vector<Vec3> corners;
    for (const Index vertex : vertices) corners.push_back(box_.points[vertex]);
    return corners;
  }

  void add(element::Shape shape, const std::vector<Vec3>& corners, const std::string& name) {
    const element::Matrix weights = element::interpolation(shape, 1, degree_);
    std::vector<Index> tags(weights.rows);
    for (int n = 0; n < weights.rows; ++n) tags[n] = tag_at(element::combine(weights.row(n), corners));
    builder_.add_element({shape, degree_}, tags, group(element::info(shape).dimension, name), 0);
    builder_.number_last(fresh(element_numbers_));
  }

  void set_family(const std::string& stem, element::Shape shape) {
    builder_.set_family(stem + std::to_string(edge_node_count(shape, degree_)));
  }

  void add_baffle() {
    const mesh::Entities facets = mesh::find_facets(box_.cells, std::ssize(box_.points));
    const mesh::Adjacency uses = mesh::find_adjacency(facets);
    for (std::int32_t facet = 0; facet < facets.size(); ++facet) {
      if (uses.of(facet).size() < 2 || !chance(8)) continue;
      const auto [cell, local] = uses.of(facet)[0];
      const mesh::FacetCorners face = mesh::facet_of(mesh::element_at(box_.cells, cell), local);
      add(face.shape, corners_of(face.corners()), "baffle");
    }
  }

  void add_lines_and_shells(bool has_families) {
    const bool is_solid = box_.dimension == 3;
    add(element::Shape::line, {any_vertex(), {3, 4, is_solid ? 5.0 : 0.0}}, "mast");
    if (has_families) builder_.set_family(fmt::format("B{}{}", box_.dimension, degree_));
    if (!is_solid) return;
    std::set<std::pair<Index, Index>> edges;
    for (int i = 0; i < 4; ++i) {
      const mesh::Element cell =
          mesh::element_at(box_.cells, static_cast<Index>(random_()) % mesh::element_count(box_.cells));
      edges.insert(std::minmax(cell.nodes[0], cell.nodes[1]));
    }
    for (const auto& [a, b] : edges) {
      add(element::Shape::line, {box_.points[a], box_.points[b]}, "rim");
      if (chance(2)) builder_.also_in(group(1, "welded"));
    }
    add(element::Shape::triangle, {box_.points[edges.begin()->first], box_.points[edges.begin()->second], {-3, 7, 11}},
        "fin");
    if (has_families) set_family("S", element::Shape::triangle);
  }

  std::mt19937 random_;
  const mesh::Mesh& box_;
  int degree_;
  MeshBuilder builder_{"random", [](Index) { return "random"; }};
  std::map<std::string, std::int32_t> groups_;
  std::map<Spot, Index> tags_;
  std::set<Index> ids_, node_numbers_, element_numbers_;
};

/// An element is known by where the nodes on its corners and edges are.
using Outline = std::set<Spot>;

struct Inventory {
  std::map<std::string, std::set<Outline>> members;
  std::map<std::string, int> ids;
  std::set<std::string> seconds;  ///< Groups that are not the first of all their elements.
  std::map<Outline, std::string> families;
  std::map<Outline, Index> numbers;  ///< Of vertices, cells and attached elements.
};

Inventory inventory_of(mesh::Mesh mesh) {
  mesh::detach_shells(mesh);
  Inventory found;
  const auto enter = [&](const Outline& outline, std::int32_t entry) {
    for (const std::int32_t group : mesh::groups_of(mesh.groups, entry)) {
      const std::string& name = mesh.groups[group].name;
      found.members[name].insert(outline);
      found.ids[name] = mesh.groups[group].id;
      if (group != mesh::first_group(mesh.groups, entry)) found.seconds.insert(name);
    }
    if (entry != mesh::no_group && !mesh.groups[entry].family.empty())
      found.families[outline] = mesh.groups[entry].family;
  };
  for (const auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (Index i = 0; i < mesh::element_count(*blocks); ++i) {
      const mesh::Element each = mesh::element_at(*blocks, i);
      Outline outline;
      for (const Index node : each.nodes.first(edge_node_count(each.shape, mesh.degree)))
        outline.insert(spot_of(mesh.points[node]));
      enter(outline, each.group);
      if (blocks == &mesh.faces) continue;
      found.numbers[outline] = mesh::file_number(mesh.cells, i);
      for (const Index vertex : each.nodes.first(element::corner_count(each.shape)))
        found.numbers[{spot_of(mesh.points[vertex])}] = mesh::number_at(mesh.numbers, vertex);
    }
  }
  for (const mesh::AttachedElement& each : mesh.attachments.elements) {
    Outline outline;
    for (const Vec3& point : std::span(each.points).first(edge_node_count(each.shape, each.degree)))
      outline.insert(spot_of(point));
    enter(outline, each.group);
    found.numbers[outline] = each.number;
  }
  for (const mesh::NodeSet& set : mesh.attachments.node_sets) {
    for (const Vec3& point : set.points) enter({spot_of(point)}, set.group);
  }
  return found;
}

/// What must come back, note or no note. This is the table of docs/groups.md.
enum Held : unsigned {
  of_cells = 1U << 0U,
  of_faces = 1U << 1U,
  overlaps = 1U << 2U,
  lines = 1U << 3U,
  points = 1U << 4U,
  families = 1U << 5U,
  numbers = 1U << 6U,
  ids = 1U << 7U,
  plain = of_cells | of_faces | ids,
  attached = plain | lines | points,
  all_but_ids = of_cells | of_faces | overlaps | lines | points | families | numbers,
};

struct Target {
  std::string file;
  WriteOptions options;
  unsigned held;
};

std::vector<Target> targets() {
  std::vector<Target> all{{"a.msh", {}, attached | numbers},
                          {"a.msh", {"", "2.2", true}, attached | numbers},
                          {"a.msh", {"", "4.1"}, attached | numbers | overlaps},
                          {"a.msh", {"", "4.1", true}, attached | numbers | overlaps},
                          {"a.inp", {}, all_but_ids},
                          {"a.inp", {"calculix"}, all_but_ids},
                          {"a.exo", {}, attached | numbers | overlaps},
                          {"a.cgns", {}, attached | overlaps},
                          {"a.cgns", {"su2"}, of_cells},
                          {"a.vtu", {}, attached},
                          {"a.pvtu", {}, plain | lines},
                          {"a.xml", {}, plain},
                          {"a.xml", {"nektar++"}, plain},
                          {"a.su2", {}, of_faces},
                          {"a.su2", {"su2"}, 0}};
  for (const std::string& solver : presets::solver_names()) {
    if (solver != "su2" && solver != "calculix") all.push_back({"a.msh", {solver}, solver == "pyfr" ? 0U : of_cells});
  }
  return all;
}

unsigned needs_of(const std::string& name, const Inventory& sent) {
  const auto is_among = [&](const std::set<std::string>& names) { return names.contains(name); };
  const unsigned kind = is_among({"steel", "Air", "heated"})         ? of_cells
                        : is_among({"mast", "rim", "welded", "fin"}) ? lines
                        : is_among({"probe", "afar", "clamped"})     ? points
                                                                     : of_faces;
  return kind | (sent.seconds.contains(name) ? overlaps : 0U);
}

void expect_kept_or_noted(const Inventory& sent, Inventory back, const Target& target, const Notes& notes) {
  const auto expect = [&](bool is_kept, unsigned needs, const std::string& words) {
    if (is_kept) return;
    EXPECT_NE(target.held & needs, needs) << "did not come back: " << words << testing::PrintToString(notes);
    EXPECT_THAT(notes, testing::Contains(testing::HasSubstr(words)));
  };
  for (const auto& [name, members] : sent.members) {
    expect(back.members[name] == members, needs_of(name, sent), "'" + name + "'");
    if ((target.held & ids) != 0 && back.ids.contains(name)) EXPECT_EQ(back.ids[name], sent.ids.at(name)) << name;
  }
  std::set<std::string> lost;
  for (const auto& [outline, family] : sent.families) {
    // The note on an element that is left out names its group.
    if (back.numbers.contains(outline) && back.families[outline] != family) lost.insert(family);
  }
  for (const std::string& family : lost) expect(false, families, "'" + family + "'");
  expect(back.numbers == sent.numbers, numbers, "numbers");
}

using Names = Files;

TEST_F(Names, WhateverDoesNotComeBackIsNamedInANote) {
  const char* wanted = std::getenv("CURVET_SEEDS");
  const int seeds = wanted == nullptr ? 12 : std::stoi(wanted);
  const std::array boxes{test::mixed_mesh(2), test::mixed_mesh(3), test::box_mesh(element::Shape::hex, {2, 2, 1}),
                         test::box_mesh(element::Shape::tet, {2, 1, 1})};
  const std::vector<Target> all = targets();
  std::vector<int> written(all.size());
  for (int seed = 0; seed < seeds; ++seed) {
    const mesh::Mesh mesh = RandomMesh(seed, boxes[seed % boxes.size()], 1 + seed % 3).make();
    const Inventory sent = inventory_of(mesh);
    mesh::Mesh given = mesh;
    mesh::detach_shells(given);
    for (std::size_t k = 0; k < all.size(); ++k) {
      const Target& target = all[k];
      const std::filesystem::path path = folder / target.file;
      SCOPED_TRACE(fmt::format("seed {}, target {}: {} {}", seed, k, target.file, target.options.solver));
      if (!message_of([&] { check_output(path, mesh::stream_of(given), given.degree, target.options); }).empty())
        continue;
      const Notes notes = write_mesh(path, mesh::stream_of(given), target.options);
      expect_kept_or_noted(sent, inventory_of(read_mesh(path)), target, notes);
      ++written[k];
    }
  }
  EXPECT_THAT(written, testing::Each(testing::Gt(0)));
}

}  // namespace
}  // namespace curvet::io::names_test
