#include "curvet/api/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/io/common/builder.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::api {
namespace {

using GroupNames = std::map<std::int32_t, std::string>;

[[noreturn]] void refuse_arrays(const std::string& why) { throw InputError(fmt::format("{}: {}", arrays_name, why)); }

element::Shape shape_named(const std::string& name) {
  const auto found =
      std::ranges::find(element::all_shapes, name, [](element::Shape shape) { return element::info(shape).name; });
  if (found == element::all_shapes.end())
    refuse_arrays(fmt::format("{:?} is no shape; use line, triangle, quad, tet, prism, pyramid or hex", name));
  return *found;
}

void add_points(io::MeshBuilder& builder, std::span<const double> coordinates) {
  if (coordinates.size() % 3 != 0) refuse_arrays("each point needs three coordinates");
  for (std::size_t i = 0; i < coordinates.size(); ++i) {
    if (!(std::abs(coordinates[i]) <= io::limits::coordinate))
      refuse_arrays(fmt::format("point {} has the coordinate {}", i / 3, coordinates[i]));
    if (i % 3 == 2)
      builder.add_point(static_cast<Index>(i / 3), {coordinates[i - 2], coordinates[i - 1], coordinates[i]});
  }
}

void add_elements(io::MeshBuilder& builder, const Elements& elements, const GroupNames& names) {
  const element::Shape shape = shape_named(elements.shape);
  const int dimension = element::info(shape).dimension;
  const std::size_t width = element::corner_count(shape);
  const std::size_t count = elements.nodes.size() / width;
  if (elements.nodes.size() % width != 0) refuse_arrays(fmt::format("each {} needs {} nodes", elements.shape, width));
  if (!elements.groups.empty() && elements.groups.size() != count) {
    refuse_arrays(fmt::format("there are {} {} elements, but {} group ids for them", count, elements.shape,
                              elements.groups.size()));
  }
  for (std::size_t i = 0; i < count; ++i) {
    const int id = elements.groups.empty() ? 0 : elements.groups[i];
    builder.add_element({shape}, std::span(elements.nodes).subspan(i * width, width),
                        id == 0 ? mesh::no_group : builder.group(dimension, id), static_cast<Index>(i));
  }
  for (const auto& [id, name] : names) builder.name_group(dimension, id, name);
}

std::vector<Elements> elements_of(std::vector<mesh::Block>& blocks, std::span<const mesh::Group> groups) {
  std::vector<Elements> all;
  all.reserve(blocks.size());
  for (mesh::Block& block : blocks) {
    for (std::int32_t& group : block.groups)
      group = mesh::first_group(groups, group) == mesh::no_group ? 0 : groups[group].id;
    all.push_back({std::string(element::info(block.shape).name), std::move(block.nodes), std::move(block.groups)});
  }
  return all;
}

}  // namespace

io::MeshFile read_arrays(const MeshArrays& arrays) {
  io::MeshBuilder builder(arrays_name, [](Index row) { return fmt::format("{}: row {}", arrays_name, row); });
  add_points(builder, arrays.points);
  for (const Elements& cells : arrays.cells) add_elements(builder, cells, arrays.cell_names);
  for (const Elements& faces : arrays.faces) add_elements(builder, faces, arrays.face_names);
  return std::move(builder).finish("arrays");
}

MeshArrays to_arrays(const mesh::MeshStream& stream) {
  mesh::Mesh mesh = mesh::collect(stream);
  MeshArrays arrays{.cells = elements_of(mesh.cells, mesh.groups), .faces = elements_of(mesh.faces, mesh.groups)};
  arrays.points.reserve(3 * mesh.points.size());
  for (const Vec3& point : mesh.points) arrays.points.insert(arrays.points.end(), point.xyz.begin(), point.xyz.end());
  for (const mesh::Group& group : mesh.groups) {
    if (group.within.empty())
      (group.dimension == mesh.dimension ? arrays.cell_names : arrays.face_names)[group.id] = group.name;
  }
  Index first = 0;
  for (Elements& cells : arrays.cells) {
    const auto read_field = [&](std::string_view name) {
      std::vector<double> values(cells.groups.size());
      std::ranges::find(stream.cell_fields, name, &mesh::FieldStream::name)->read(first, values);
      return values;
    };
    cells.quality = read_field("quality");
    cells.jacobian = read_field("jacobian");
    cells.gap = read_field("gap");
    first += std::ssize(cells.groups);
  }
  return arrays;
}

}  // namespace curvet::api
