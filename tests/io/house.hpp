#pragma once

#include <fmt/format.h>

#include <array>
#include <bit>
#include <cmath>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/mesh/groups.hpp"
#include "tests/io/files.hpp"

/// One small mesh with a cell of each shape, as each format holds it. See samples/house.
namespace curvet::io::house {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::IsSupersetOf;

inline const std::vector<Vec3> corners{{0, 0, 0}, {1, 0, 0}, {1, 1, 0},        {0, 1, 0}, {0, 0, 1}, {1, 0, 1},
                                       {1, 1, 1}, {0, 1, 1}, {0.5, 0.5, 1.75}, {2, 0, 0}, {2, 1, 0}, {1, -0.75, 0}};

/// A line for each shape in each group: the count, the whole size, and the mean of the corners.
using Tally = std::set<std::string>;

inline const Tally cells{"1 hex of 1 at 0.5 0.5 0.5", "1 prism of 0.5 at 1.333 0.5 0.333",
                         "1 pyramid of 0.25 at 0.5 0.5 1.15", "1 tet of 0.125 at 1.25 -0.188 0.25"};
inline const Tally groups{"hall: 1 hex of 1 at 0.5 0.5 0.5",
                          "hall: 1 pyramid of 0.25 at 0.5 0.5 1.15",
                          "shed: 1 prism of 0.5 at 1.333 0.5 0.333",
                          "shed: 1 tet of 0.125 at 1.25 -0.188 0.25",
                          "floor: 2 quad of 2 at 1 0.5 0",
                          "floor: 1 triangle of 0.375 at 1.333 -0.25 0",
                          "roof: 1 triangle of 0.451 at 0.5 0.167 1.25"};
inline const std::string sill = "sill: 1 line of 1 at 0.5 0 0";
inline const std::string peak = "peak: 1 node of 0 at 0.5 0.5 1.75";

inline Tally with(Tally tally, const Tally& more) {
  tally.insert(more.begin(), more.end());
  return tally;
}

/// Of an element with parallel sides. That of a cell that is inside out is negative.
inline double size_of(element::Shape shape, std::span<const Vec3> points, bool is_cell) {
  constexpr std::array<double, 7> reference_sizes{1, 0.5, 1, 1.0 / 6, 0.5, 1.0 / 3, 1};
  const int dimension = element::info(shape).dimension;
  const element::Matrix slopes = element::basis_gradients(shape, 1, std::vector<Vec3>{{0.5, 0.5, 0.5}});
  element::Jacobian map{Vec3{}, Vec3{}, Vec3{0, 0, 1}};
  for (int axis = 0; axis < dimension; ++axis) map[axis] = element::combine(slopes.row(axis), points);
  const double scale = is_cell ? element::determinant(map) : norm(dimension == 1 ? map[0] : cross(map[0], map[1]));
  return scale * reference_sizes[static_cast<int>(shape)];
}

class Sums {
 public:
  void add(const std::string& group, std::string_view shape, double size, std::span<const Vec3> points) {
    Sum& sum = sums_[{group.empty() ? "" : group + ": ", shape}];
    ++sum.count;
    sum.size += size;
    for (const Vec3& point : points) sum.centre += point / static_cast<double>(points.size());
  }

  [[nodiscard]] Tally lines() const {
    const auto rounded = [](double value) { return fmt::format("{:g}", std::round(1000.000001 * value) / 1000 + 0.0); };
    Tally all;
    for (const auto& [key, sum] : sums_) {
      const Vec3 at = sum.centre / sum.count;
      all.insert(fmt::format("{}{} {} of {} at {} {} {}", key.first, sum.count, key.second, rounded(sum.size),
                             rounded(at[0]), rounded(at[1]), rounded(at[2])));
    }
    return all;
  }

 private:
  struct Sum {
    int count = 0;
    double size = 0;
    Vec3 centre;
  };
  std::map<std::pair<std::string, std::string_view>, Sum> sums_;
};

/// Without `by_group`, of the cells alone. Every node must be where its element's corners put it.
inline Tally tally(const mesh::Mesh& mesh, bool by_group = true) {
  Sums sums;
  const auto add = [&](element::Shape shape, std::int32_t entry, std::span<const Vec3> points) {
    const std::span<const Vec3> ends = points.first(element::corner_count(shape));
    const double size = size_of(shape, ends, element::info(shape).dimension == mesh.dimension);
    if (!by_group || entry == mesh::no_group) return sums.add("", element::info(shape).name, size, ends);
    for (const std::int32_t group : mesh::groups_of(mesh.groups, entry))
      sums.add(mesh::label_of(mesh, group), element::info(shape).name, size, ends);
  };
  for (const auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (Index number = 0; number < mesh::element_count(*blocks); ++number) {
      const mesh::Element each = mesh::element_at(*blocks, number);
      std::vector<Vec3> points;
      for (const Index node : each.nodes) points.push_back(mesh.points[node]);
      const element::Matrix weights = element::interpolation(each.shape, 1, mesh.degree);
      for (int node = 0; node < weights.rows; ++node) {
        EXPECT_LT(distance(points[node], element::combine(weights.row(node), std::span(points).first(weights.columns))),
                  1e-6)
            << element::info(each.shape).name << ", node " << node;
      }
      if (by_group || blocks == &mesh.cells) add(each.shape, each.group, points);
    }
  }
  if (!by_group) return sums.lines();
  for (const mesh::AttachedElement& each : mesh.attachments.elements) add(each.shape, each.group, each.points);
  for (const mesh::NodeSet& set : mesh.attachments.node_sets) {
    for (const Vec3& point : set.points) sums.add(mesh::label_of(mesh, set.group), "node", 0, {&point, 1});
  }
  return sums.lines();
}

/// Undo the bend of the quadratic samples.
inline mesh::Mesh unbent(mesh::Mesh mesh) {
  EXPECT_EQ(mesh.degree, 2);
  for (Vec3& point : mesh.points) point[2] -= point[0] * point[0] / 4;
  return mesh;
}

/// The link has `pairs` different copies, and both it and its map move each source as `motion` does.
inline void expect_link(const mesh::Mesh& mesh, std::size_t link, std::size_t pairs, const Affine& motion) {
  ASSERT_LT(link, mesh.periodic.size());
  ASSERT_TRUE(mesh.periodic[link].map.has_value());
  std::set<Index> copies;
  for (const auto& [copy, source] : mesh.periodic[link].nodes) {
    copies.insert(copy);
    EXPECT_LT(distance(image(motion, mesh.points[source]), mesh.points[copy]), 1e-6);
    EXPECT_LT(distance(image(mesh.periodic[link].map.value_or(Affine{}), mesh.points[source]), mesh.points[copy]),
              1e-6);
  }
  EXPECT_EQ(copies.size(), pairs);
}

template <class T>
std::string raw(T value, bool big_endian = false) {
  auto bytes = std::bit_cast<std::array<char, sizeof(T)>>(value);
  if (big_endian != (std::endian::native == std::endian::big)) std::ranges::reverse(bytes);
  return {bytes.begin(), bytes.end()};
}
inline std::string raw_integer(Index value, int width, bool big_endian = false) {
  return width == 4 ? raw(static_cast<std::int32_t>(value), big_endian) : raw(value, big_endian);
}
inline std::string raw_real(double value, int width, bool big_endian = false) {
  return width == 4 ? raw(static_cast<float>(value), big_endian) : raw(value, big_endian);
}

inline std::string text_of(const std::string& name) { return sample("house/" + name); }

class Houses : public Files {
 protected:
  /// Each file has a name of its own, so that all are kept as seeds.
  std::filesystem::path keep(const std::string& name, std::string_view bytes) {
    return save(fmt::format("{} {}", ++count_, name), bytes);
  }
  mesh::Mesh mesh_of(const std::string& name, std::string_view bytes) { return read_mesh(keep(name, bytes)); }
  mesh::Mesh mesh_of(const std::string& name) { return mesh_of(name, text_of(name)); }
  std::string fault_of(const std::string& name, std::string_view bytes) {
    return message_of([&] { mesh_of(name, bytes); });
  }

  /// Each case is a piece of the text, what takes its place, and a piece of the message.
  void expect_faults(const std::string& name, const std::string& text,
                     const std::vector<std::array<std::string, 3>>& cases) {
    for (const auto& [old, fresh, message] : cases)
      EXPECT_THAT(fault_of(name, replaced(text, old, fresh)), AllOf(HasSubstr(name + ": "), HasSubstr(message)));
  }

  /// A cut file is refused by its name, or has a note, or has lost no cell.
  void expect_cuts_to_show(const std::string& name, const std::string& bytes, const std::filesystem::path& mesh = {}) {
    const std::filesystem::path path = mesh.empty() ? folder / name : mesh;
    save(name, bytes);
    const auto whole = cell_points(read_mesh(path));
    for (std::size_t size = 0; size < bytes.size(); size += 1 + bytes.size() / 100) {
      save(name, bytes.substr(0, size));
      const std::string message = message_of([&] {
        const MeshFile file = read_mesh_file(path);
        EXPECT_TRUE(!file.notes.empty() || cell_points(file.mesh) == whole) << name << " cut at " << size;
      });
      if (!message.empty()) EXPECT_THAT(message, HasSubstr(name + ": "));
    }
    save(name, bytes);
  }

  /// Each whole number in turn is made wild. The sanitizers watch, and a refusal must say where it comes from.
  void expect_wild_numbers_to_be_safe(const std::string& name, const std::string& text,
                                      const std::filesystem::path& mesh = {}) {
    int refused = 0;
    for (std::size_t at = 0; (at = text.find_first_of("0123456789", at)) != std::string::npos;) {
      const std::size_t end = std::min(text.find_first_not_of("0123456789.", at), text.size());
      for (const char* wild : {"1999999999", "-1", "9223372036854775807"}) {
        if (text.find('.', at) < end) break;
        save(name, text.substr(0, at) + wild + text.substr(end));
        const std::string message = message_of([&] { read_mesh(mesh.empty() ? folder / name : mesh); });
        if (!message.empty()) EXPECT_THAT(message, testing::StartsWith(folder.string()));
        refused += message.empty() ? 0 : 1;
      }
      at = end;
    }
    EXPECT_GT(refused, 0) << name;
    save(name, text);
  }

 private:
  int count_ = 0;
};

}  // namespace curvet::io::house
