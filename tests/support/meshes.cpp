#include "tests/support/meshes.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "curvet/mesh/entities.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::test {
namespace {

using Nodes = std::vector<Index>;

void add_cell(mesh::Mesh& mesh, element::Shape shape, const Nodes& nodes) { mesh::append(mesh.cells, shape, nodes, 0); }

/// Two triangles, with the diagonal at the lowest corner so that neighbours agree.
std::array<Nodes, 2> halves(Nodes quad) {
  std::rotate(quad.begin(), std::ranges::min_element(quad), quad.end());
  return {Nodes{quad[0], quad[1], quad[2]}, Nodes{quad[0], quad[2], quad[3]}};
}

Nodes joined(Nodes first, const Nodes& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Fill the dof map between a quad or line and its copy, whose node numbers are higher by `step`.
void add_extruded(mesh::Mesh& mesh, element::Shape shape, const Nodes& base, Index step) {
  const auto above = [&](Nodes nodes) {
    for (Index& node : nodes) node += step;
    return nodes;
  };
  if (mesh.dimension == 2) {
    const Nodes quad{base[0], base[1], base[1] + step, base[0] + step};
    if (shape == element::Shape::quad) return add_cell(mesh, shape, quad);
    for (const Nodes& half : halves(quad)) add_cell(mesh, shape, half);
    return;
  }
  if (shape == element::Shape::hex) return add_cell(mesh, shape, joined(base, above(base)));
  for (Nodes half : halves(base)) {
    if (shape == element::Shape::prism) {
      add_cell(mesh, shape, joined(half, above(half)));
      continue;
    }
    std::ranges::sort(half);
    const Nodes stair = joined(half, above(half));
    for (int i = 0; i < 3; ++i) add_cell(mesh, shape, {stair.begin() + i, stair.begin() + i + 4});
  }
}

/// A pyramid on each side of a hex, but two tets on its top if `tets_on_top`.
void add_star(mesh::Mesh& mesh, const Nodes& hex, bool tets_on_top) {
  const mesh::Element cell{element::Shape::hex, hex, 0};
  const Index apex = std::ssize(mesh.points);
  mesh.points.push_back(mesh::centre(mesh, cell));
  for (int side = 0; side < 6; ++side) {
    const mesh::FacetCorners corners = mesh::facet_of(cell, side);
    const Nodes base(corners.storage.begin(), corners.storage.end());
    if (side == 5 && tets_on_top) {
      for (const Nodes& half : halves(base)) add_cell(mesh, element::Shape::tet, joined(half, {apex}));
    } else {
      add_cell(mesh, element::Shape::pyramid, joined(base, {apex}));
    }
  }
}

/// Turn the cells the right way, add the faces, and put each in the group that `place_of` picks from `names`.
void finish(mesh::Mesh& mesh, const std::vector<std::string>& names,
            const std::function<int(const mesh::Element&)>& place_of) {
  mesh::tidy(mesh, "test mesh");
  mesh.groups = {{mesh.dimension, 1, "fluid"}};
  for (const std::string& name : names) {
    mesh.groups.push_back({mesh.dimension - 1, static_cast<int>(mesh.groups.size()) + 1, name});
  }
  Index number = 0;
  for (mesh::Block& block : mesh.faces) {
    for (std::int32_t& group : block.groups) group = 1 + place_of(mesh::element_at(mesh.faces, number++));
  }
}

/// `fill(mesh, box, base, step)` fills one box, given as for add_extruded.
template <class Fill>
mesh::Mesh grid(int dimension, std::array<int, 3> counts, Fill fill) {
  mesh::Mesh mesh{.dimension = dimension, .groups = {{dimension, 1, "fluid"}}};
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
        if (dimension == 2) fill(mesh, element::Lattice{i, j, k}, Nodes{first, first + 1}, row);
        if (dimension == 3) {
          fill(mesh, element::Lattice{i, j, k}, Nodes{first, first + 1, first + row + 1, first + row}, row * (ny + 1));
        }
      }
    }
  }
  std::vector<std::string> names{"x0", "x1", "y0", "y1", "z0", "z1"};
  names.resize(2 * dimension);
  finish(mesh, names, [&](const mesh::Element& face) {
    const Vec3 normal = normalised(mesh::area_vector(mesh, face));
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
  std::map<element::Lattice, Index> numbers;
  const auto number = [&](int side, int i, int j) {
    element::Lattice at{side % 2 * count, i, j};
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

mesh::Mesh box_mesh(element::Shape shape, std::array<int, 3> counts) {
  return grid(element::info(shape).dimension, counts,
              [&](mesh::Mesh& mesh, const element::Lattice&, const Nodes& base, Index step) {
                if (shape == element::Shape::pyramid) return add_star(mesh, hex_on(base, step), false);
                add_extruded(mesh, shape, base, step);
              });
}

mesh::Mesh mixed_mesh(int dimension, int count) {
  return grid(dimension, {count, count, count},
              [&](mesh::Mesh& mesh, const element::Lattice& box, const Nodes& base, Index step) {
                if (dimension == 2)
                  return add_extruded(mesh, box[0] % 2 == 0 ? element::Shape::quad : element::Shape::triangle, base,
                                      step);
                if (box[0] % 2 == 0) return add_extruded(mesh, element::Shape::hex, base, step);
                if (box[2] == 0) return add_star(mesh, hex_on(base, step), true);
                add_extruded(mesh, element::Shape::prism, base, step);
              });
}

mesh::Mesh shell_mesh(element::Shape shape, int count, std::span<const double> radii) {
  const int dimension = element::info(shape).dimension;
  const Surface surface = dimension == 2 ? unit_circle(count) : unit_sphere(count);
  const Index step = std::ssize(surface.points);
  mesh::Mesh mesh{.dimension = dimension, .groups = {{dimension, 1, "fluid"}}};
  for (const double radius : radii) {
    for (const Vec3& point : surface.points) mesh.points.push_back(radius * point);
  }
  for (Index level = 0; level + 1 < std::ssize(radii); ++level) {
    for (Nodes base : surface.elements) {
      for (Index& node : base) node += level * step;
      add_extruded(mesh, shape, base, step);
    }
  }
  finish(mesh, {"inner", "outer"}, [&](const mesh::Element& face) { return face.nodes[0] < step ? 0 : 1; });
  return mesh;
}

mesh::Mesh mapped(mesh::Mesh mesh, const std::function<Vec3(const Vec3&)>& map) {
  for (Vec3& point : mesh.points) point = map(point);
  return mesh;
}

double linear_volume(const mesh::Mesh& mesh) {
  double volume = 0;
  for (Index number = 0; number < mesh::element_count(mesh.cells); ++number) {
    const mesh::Element cell = mesh::element_at(mesh.cells, number);
    for (int side = 0; side < std::ssize(element::info(cell.shape).facets); ++side) {
      const mesh::FacetCorners corners = mesh::facet_of(cell, side);
      const mesh::Element face{corners.shape, corners.corners(), mesh::no_group};
      volume +=
          dot(mesh::centre(mesh, face) - mesh::centre(mesh, cell), mesh::area_vector(mesh, face)) / mesh.dimension;
    }
  }
  return volume;
}

Index group_size(const mesh::Mesh& mesh, const std::string& name) {
  const auto group = std::ranges::find(mesh.groups, name, &mesh::Group::name) - mesh.groups.begin();
  Index count = 0;
  for (const auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (const mesh::Block& block : *blocks) count += std::ranges::count(block.groups, group);
  }
  return count;
}

}  // namespace curvet::test
