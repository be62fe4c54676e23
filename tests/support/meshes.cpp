#include "tests/support/meshes.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "curvet/mesh/tidy.hpp"
#include "curvet/mesh/topology.hpp"

namespace curvet::test {
namespace {

using Nodes = std::vector<Index>;

void add_cell(Mesh& mesh, Shape shape, const Nodes& nodes) { append(mesh.cells, shape, nodes, 0); }

/// Two triangles, with the diagonal at the lowest corner so that neighbours agree.
std::array<Nodes, 2> halves(Nodes quad) {
  std::rotate(quad.begin(), std::ranges::min_element(quad), quad.end());
  return {Nodes{quad[0], quad[1], quad[2]}, Nodes{quad[0], quad[2], quad[3]}};
}

Nodes joined(Nodes first, const Nodes& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Fill the space between a quad or line and its copy, whose node numbers are higher by `step`.
void add_extruded(Mesh& mesh, Shape shape, const Nodes& base, Index step) {
  const auto above = [&](Nodes nodes) {
    for (Index& node : nodes) node += step;
    return nodes;
  };
  if (mesh.dimension == 2) {
    const Nodes quad{base[0], base[1], base[1] + step, base[0] + step};
    if (shape == Shape::quad) return add_cell(mesh, shape, quad);
    for (const Nodes& half : halves(quad)) add_cell(mesh, shape, half);
    return;
  }
  if (shape == Shape::hex) return add_cell(mesh, shape, joined(base, above(base)));
  for (Nodes half : halves(base)) {
    if (shape == Shape::prism) {
      add_cell(mesh, shape, joined(half, above(half)));
      continue;
    }
    std::ranges::sort(half);
    const Nodes stair = joined(half, above(half));
    for (int i = 0; i < 3; ++i) add_cell(mesh, shape, {stair.begin() + i, stair.begin() + i + 4});
  }
}

/// A pyramid on each side of a hex, but two tets on its top if `tets_on_top`.
void add_star(Mesh& mesh, const Nodes& hex, bool tets_on_top) {
  const Element cell{Shape::hex, hex, 0};
  const Index apex = std::ssize(mesh.points);
  mesh.points.push_back(centre(mesh, cell));
  for (int side = 0; side < 6; ++side) {
    const SideCorners corners = side_of(cell, side);
    const Nodes base(corners.storage.begin(), corners.storage.end());
    if (side == 5 && tets_on_top) {
      for (const Nodes& half : halves(base)) add_cell(mesh, Shape::tet, joined(half, {apex}));
    } else {
      add_cell(mesh, Shape::pyramid, joined(base, {apex}));
    }
  }
}

/// Turn the cells the right way, add the faces, and put each in the group that `place_of` picks from `names`.
void finish(Mesh& mesh, const std::vector<std::string>& names, const std::function<int(const Element&)>& place_of) {
  tidy(mesh, "test mesh");
  mesh.groups = {{mesh.dimension, 1, "fluid"}};
  for (const std::string& name : names) {
    mesh.groups.push_back({mesh.dimension - 1, static_cast<int>(mesh.groups.size()) + 1, name});
  }
  Index number = 0;
  for (Block& block : mesh.faces) {
    for (std::int32_t& group : block.groups) group = 1 + place_of(element(mesh.faces, number++));
  }
}

/// `fill(mesh, box, base, step)` fills one box, given as for add_extruded.
template <class Fill>
Mesh grid(int dimension, std::array<int, 3> counts, Fill fill) {
  Mesh mesh{.dimension = dimension, .groups = {{dimension, 1, "fluid"}}};
  const auto [nx, ny, nz] = counts;
  for (int k = 0; k <= (dimension == 3 ? nz : 0); ++k) {
    for (int j = 0; j <= ny; ++j) {
      for (int i = 0; i <= nx; ++i) mesh.points.emplace_back(1.0 * i / nx, 1.0 * j / ny, k == 0 ? 0 : 1.0 * k / nz);
    }
  }
  const Index row = nx + 1;
  for (int k = 0; k < (dimension == 3 ? nz : 1); ++k) {
    for (int j = 0; j < ny; ++j) {
      for (int i = 0; i < nx; ++i) {
        const Index first = i + row * (j + (ny + 1) * k);
        if (dimension == 2) fill(mesh, Lattice{i, j, k}, Nodes{first, first + 1}, row);
        if (dimension == 3) {
          fill(mesh, Lattice{i, j, k}, Nodes{first, first + 1, first + row + 1, first + row}, row * (ny + 1));
        }
      }
    }
  }
  std::vector<std::string> names{"x0", "x1", "y0", "y1", "z0", "z1"};
  names.resize(2 * dimension);
  finish(mesh, names, [&](const Element& face) {
    const Vec3 normal = normalised(area_vector(mesh, face));
    const int axis = std::abs(normal[0]) > 0.5 ? 0 : std::abs(normal[1]) > 0.5 ? 1 : 2;
    return 2 * axis + (normal[axis] > 0 ? 1 : 0);
  });
  return mesh;
}

Nodes hex_on(const Nodes& base, Index step) {
  return joined(base, {base[0] + step, base[1] + step, base[2] + step, base[3] + step});
}

struct Surface {
  std::vector<Vec3> points;
  std::vector<Nodes> elements;
};

Surface unit_circle(int count) {
  Surface circle;
  for (int i = 0; i < 4 * count; ++i) {
    const double angle = std::numbers::pi / 2 * i / count;
    circle.points.emplace_back(std::cos(angle), std::sin(angle), 0);
    circle.elements.push_back({i, (i + 1) % (4 * count)});
  }
  return circle;
}

Surface unit_sphere(int count) {
  Surface sphere;
  std::map<Lattice, Index> numbers;
  const auto number = [&](int side, int i, int j) {
    Lattice at{side % 2 * count, i, j};
    std::rotate(at.begin(), at.begin() + side / 2, at.end());
    const auto [entry, is_new] = numbers.emplace(at, std::ssize(sphere.points));
    const auto even = [&](int axis) { return std::tan(std::numbers::pi / 2 * (1.0 * at[axis] / count - 0.5)); };
    if (is_new) sphere.points.push_back(normalised({even(0), even(1), even(2)}));
    return entry->second;
  };
  for (int side = 0; side < 6; ++side) {
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < count; ++j) {
        sphere.elements.push_back(
            {number(side, i, j), number(side, i + 1, j), number(side, i + 1, j + 1), number(side, i, j + 1)});
      }
    }
  }
  return sphere;
}

}  // namespace

Mesh box_mesh(Shape shape, std::array<int, 3> counts) {
  return grid(info(shape).dimension, counts, [&](Mesh& mesh, const Lattice&, const Nodes& base, Index step) {
    if (shape == Shape::pyramid) return add_star(mesh, hex_on(base, step), false);
    add_extruded(mesh, shape, base, step);
  });
}

Mesh mixed_mesh(int dimension, int count) {
  return grid(dimension, {count, count, count}, [&](Mesh& mesh, const Lattice& box, const Nodes& base, Index step) {
    if (dimension == 2) return add_extruded(mesh, box[0] % 2 == 0 ? Shape::quad : Shape::triangle, base, step);
    if (box[0] % 2 == 0) return add_extruded(mesh, Shape::hex, base, step);
    if (box[2] == 0) return add_star(mesh, hex_on(base, step), true);
    add_extruded(mesh, Shape::prism, base, step);
  });
}

Mesh shell_mesh(Shape shape, int count, std::span<const double> radii) {
  const int dimension = info(shape).dimension;
  const Surface surface = dimension == 2 ? unit_circle(count) : unit_sphere(count);
  const Index step = std::ssize(surface.points);
  Mesh mesh{.dimension = dimension, .groups = {{dimension, 1, "fluid"}}};
  for (const double radius : radii) {
    for (const Vec3& point : surface.points) mesh.points.push_back(radius * point);
  }
  for (Index level = 0; level + 1 < std::ssize(radii); ++level) {
    for (Nodes base : surface.elements) {
      for (Index& node : base) node += level * step;
      add_extruded(mesh, shape, base, step);
    }
  }
  finish(mesh, {"inner", "outer"}, [&](const Element& face) { return face.nodes[0] < step ? 0 : 1; });
  return mesh;
}

Mesh mapped(Mesh mesh, const std::function<Vec3(const Vec3&)>& map) {
  for (Vec3& point : mesh.points) point = map(point);
  return mesh;
}

double linear_volume(const Mesh& mesh) {
  double volume = 0;
  for (Index number = 0; number < element_count(mesh.cells); ++number) {
    const Element cell = element(mesh.cells, number);
    for (int side = 0; side < std::ssize(info(cell.shape).sides); ++side) {
      const SideCorners corners = side_of(cell, side);
      const Element face{corners.shape, corners.corners(), no_group};
      volume += dot(centre(mesh, face) - centre(mesh, cell), area_vector(mesh, face)) / mesh.dimension;
    }
  }
  return volume;
}

Index group_size(const Mesh& mesh, const std::string& name) {
  const auto group = std::ranges::find(mesh.groups, name, &Group::name) - mesh.groups.begin();
  Index count = 0;
  for (const auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (const Block& block : *blocks) count += std::ranges::count(block.groups, group);
  }
  return count;
}

}  // namespace curvet::test
