#include <fmt/format.h>

#include <bit>
#include <deque>

#include "curvet/element/basis.hpp"
#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/faces.hpp"
#include "curvet/io/common/node_orders.hpp"
#include "curvet/io/output/mixed_degree.hpp"
#include "curvet/io/stream/output.hpp"
#include "curvet/io/vtu/vtu.hpp"
#include "curvet/io/xml/document.hpp"

namespace curvet::io::vtu {
namespace {

namespace fs = std::filesystem;

/// Raw bytes would make the file bad XML, so arrays are appended as base64.
class Base64 {
 public:
  explicit Base64(Output& out) : out_(out) {}

  template <class T>
  void put(const T& value) {
    std::memcpy(bytes_.data() + used_, &value, sizeof(T));
    used_ += sizeof(T);
    if (used_ >= batch) encode(batch);
  }
  void finish() { encode(used_); }

  static Index length(Index bytes) { return (bytes + 2) / 3 * 4; }

 private:
  void encode(std::size_t count) {
    constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::fill_n(bytes_.begin() + used_, 2, 0);
    std::array<char, batch / 3 * 4> text;
    std::size_t size = 0;
    for (std::size_t at = 0; at < count; at += 3) {
      const unsigned bits = bytes_[at] << 16 | bytes_[at + 1] << 8 | bytes_[at + 2];
      for (int shift = 18; shift >= 0; shift -= 6) text[size++] = digits[bits >> shift & 63];
    }
    std::fill_n(text.begin() + size - (3 - count % 3) % 3, (3 - count % 3) % 3, '=');
    out_.text(std::string_view(text.data(), size));
    used_ -= count;
    std::memmove(bytes_.data(), bytes_.data() + count, used_);
  }

  static constexpr std::size_t batch = 3 << 10;
  Output& out_;
  std::array<unsigned char, batch + 32> bytes_{};
  std::size_t used_ = 0;
};

using xml::escaped;

/// How the cells of one block are written. VTK has no curved pyramid, but a hex collapsed at the top has just the same
/// shape; it needs some new points.
struct Layout {
  std::uint8_t type = 0;
  std::vector<int> order;                       ///< Our node for each of VTK's; -1 for the next new point.
  std::vector<std::vector<double>> new_points;  ///< Weights on our nodes.
};

Layout cell_layout(element::Shape shape, int degree) {
  // The linear wedge has changed its winding between releases of VTK, and the Lagrange wedge has not.
  constexpr std::array<std::uint8_t, element::all_shapes.size()> linear{3, 5, 9, 10, 73, 14, 12};
  constexpr std::array<std::uint8_t, element::all_shapes.size()> lagrange{68, 69, 70, 71, 73, 72, 72};
  Layout layout{(degree == 1 ? linear : lagrange)[static_cast<int>(shape)]};
  if (shape != element::Shape::pyramid || degree == 1) {
    layout.order = node_order(NodeOrder::vtk, shape, degree);
    return layout;
  }
  const element::Matrix values =
      element::basis_values(shape, degree, element::reference_nodes(element::Shape::hex, degree));
  for (const int node : node_order(NodeOrder::vtk, element::Shape::hex, degree)) {
    const std::span<const double> weights = values.row(node);
    const auto is_zero = [](double weight) { return std::abs(weight) < 1e-9; };
    const bool exists = std::ranges::count_if(weights, is_zero) == values.columns - 1;
    layout.order.push_back(exists ? std::ranges::find_if_not(weights, is_zero) - weights.begin() : -1);
    if (!exists) layout.new_points.emplace_back(weights.begin(), weights.end());
  }
  return layout;
}

template <class Visit>
void for_each_value(const mesh::FieldStream& field, Index count, const Visit& visit) {
  std::vector<double> chunk;
  for (Index first = 0; first < count; first += chunk_size) {
    chunk.resize(std::min(chunk_size, count - first));
    field.read(first, chunk);
    for (Index i = 0; i < std::ssize(chunk); ++i) visit(first + i, chunk[i]);
  }
}

/// To VTK, faces are cells too. They follow the others, and take the values of the cells that they lie on. Attached
/// elements have 0.
mesh::MeshStream with_faces_as_cells(const mesh::MeshStream& mesh) {
  mesh::MeshStream grid = mesh;
  grid.cells.insert(grid.cells.end(), mesh.faces.begin(), mesh.faces.end());
  grid.cells.insert(grid.cells.end(), mesh.others.begin(), mesh.others.end());
  grid.faces.clear();
  if (mesh.cell_fields.empty()) return grid;
  std::vector<std::pair<Index, Index>> by_cell;
  for (const Owner& owner : find_owners(mesh)) by_cell.emplace_back(std::max<Index>(owner.cell, 0), by_cell.size());
  std::ranges::sort(by_cell);
  const Index cells = element_count(mesh.cells);
  for (mesh::FieldStream& field : grid.cell_fields) {
    std::vector<double> of_faces(by_cell.size());
    auto next = by_cell.begin();
    for_each_value(field, cells, [&](Index cell, double value) {
      for (; next != by_cell.end() && next->first == cell; ++next) of_faces[next->second] = value;
    });
    field.read = [of_cells = field.read, of_faces, cells](Index first, std::span<double> values) {
      const Index own = std::clamp<Index>(cells - first, 0, std::ssize(values));
      if (own > 0) of_cells(first, values.first(own));
      for (Index i = own; i < std::ssize(values); ++i)
        values[i] = first + i - cells < std::ssize(of_faces) ? of_faces[first + i - cells] : 0;
    };
  }
  return grid;
}

void write_header(Output& out, std::string_view type) {
  // Below version 2.2, VTK reads two edges of a Lagrange hex the other way round.
  out.text("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VTKFile type=\"", type, "\" version=\"2.2\" byte_order=\"",
           std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian", "\" header_type=\"UInt64\">\n");
}

class GridWriter {
 public:
  GridWriter(Output& out, const mesh::MeshStream& grid) : out_(out), grid_(grid), points_(grid.point_count) {
    for (const mesh::BlockStream& block : grid.cells) {
      degrees_.push_back(degrees_of(grid, block));
      std::vector<Layout>& layouts = layouts_.emplace_back(grid.degree + 1);
      for (const int degree : degrees_.back()) {
        if (layouts[degree].order.empty()) layouts[degree] = cell_layout(block.shape, degree);
        points_ += std::ssize(layouts[degree].new_points);
        nodes_ += std::ssize(layouts[degree].order);
      }
    }
  }

  void write() && {
    const Index cells = element_count(grid_.cells);
    write_header(out_, "UnstructuredGrid");
    out_.text("<UnstructuredGrid>\n");
    write_field_data();
    out_.text("<Piece NumberOfPoints=\"", points_, "\" NumberOfCells=\"", cells, "\">\n<Points>\n");
    declare("Float64\" NumberOfComponents=\"3", "Points", 24 * points_, [&](Base64& data) { put_points(data); });
    out_.text("</Points>\n<Cells>\n");
    declare("Int64", "connectivity", 8 * nodes_, [&](Base64& data) { put_nodes(data); });
    declare("Int64", "offsets", 8 * cells, [&](Base64& data) {
      Index end = 0;
      for_each_cell([&](const Layout& layout, std::int32_t) { data.put(end += std::ssize(layout.order)); });
    });
    declare("UInt8", "types", cells,
            [&](Base64& data) { for_each_cell([&](const Layout& layout, std::int32_t) { data.put(layout.type); }); });
    out_.text("</Cells>\n<CellData>\n");
    declare("Int32", "group", 4 * cells, [&](Base64& data) {
      for_each_cell([&](const Layout&, std::int32_t group) { data.put(grid_.groups[group].id); });
    });
    for (const mesh::FieldStream& field : grid_.cell_fields) {
      declare("Float64", field.name, 8 * cells,
              [&](Base64& data) { for_each_value(field, cells, [&](Index, double value) { data.put(value); }); });
    }
    out_.text("</CellData>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"base64\">\n_");
    for (const auto& [bytes, put] : arrays_) {
      Base64 data(out_);
      data.put(bytes);
      put(data);
      data.finish();
    }
    out_.text("\n</AppendedData>\n</VTKFile>\n");
  }

 private:
  void declare(std::string_view type, std::string_view name, Index bytes, std::function<void(Base64&)> put) {
    out_.text("<DataArray type=\"", type, "\" Name=\"", escaped(name), "\" format=\"appended\" offset=\"", offset_,
              "\"/>\n");
    offset_ += Base64::length(8 + bytes);
    arrays_.emplace_back(bytes, std::move(put));
  }

  /// Each group is an array of its id and dimension, under its name. A set of nodes has a second, which lists them.
  /// Each link is an array of (copy, source).
  void write_field_data() {
    const auto open = [&](const std::string& name, std::size_t pairs) {
      out_.text("<DataArray type=\"Int64\" Name=\"", escaped(name), "\" NumberOfComponents=\"2\" NumberOfTuples=\"",
                pairs, "\" format=\"ascii\">");
    };
    out_.text("<FieldData>\n");
    for (const mesh::Group& group : grid_.groups) {
      open(group.name, 1);
      out_.text(group.id, ' ', group.dimension, "</DataArray>\n");
    }
    for (const mesh::PointSet& set : grid_.point_sets) {
      out_.text("<DataArray type=\"Int64\" Name=\"", escaped(nodes_of_set + grid_.groups[set.group].name),
                "\" NumberOfTuples=\"", set.points.size(), "\" format=\"ascii\">");
      for (const Index point : set.points) out_.text('\n', point);
      out_.text("</DataArray>\n");
    }
    for (std::size_t link = 0; link < grid_.periodic.size(); ++link) {
      open(fmt::format("{}{}", nodes_of_link, link + 1), grid_.periodic[link].nodes.size());
      for (const auto& [copy, source] : grid_.periodic[link].nodes) out_.text('\n', copy, ' ', source);
      out_.text("</DataArray>\n");
    }
    out_.text("</FieldData>\n");
  }

  template <class Visit>
  void for_each_cell(const Visit& visit) const {
    for (std::size_t block = 0; block < layouts_.size(); ++block) {
      for (std::size_t i = 0; i < degrees_[block].size(); ++i)
        visit(layouts_[block][degrees_[block][i]], grid_.cells[block].groups[i]);
    }
  }

  void put_points(Base64& data) const {
    for_each_point(grid_, [&](Index, const Vec3& point) { data.put(point); });
    for (std::size_t block = 0; block < layouts_.size(); ++block) {
      if (std::ranges::all_of(layouts_[block], [](const Layout& layout) { return layout.new_points.empty(); }))
        continue;
      for_each_chunk(grid_, grid_.cells[block], [&](const Chunk& chunk) {
        std::vector<Vec3> offsets;
        std::vector<Index> nodes;
        for (Index cell = 0; cell < mesh::element_count(chunk.mesh.cells); ++cell) {
          const mesh::Element each = mesh::element_at(chunk.mesh.cells, cell);
          const int degree = lower_element(each.shape, grid_.degree, each.nodes, nodes);
          const Vec3 origin = chunk.mesh.points[nodes[0]];
          offsets.clear();
          for (const Index node : nodes) offsets.push_back(chunk.mesh.points[node] - origin);
          for (const std::vector<double>& weights : layouts_[block][degree].new_points)
            data.put(origin + element::combine(weights, offsets));
        }
      });
    }
  }

  void put_nodes(Base64& data) const {
    Index next_new = grid_.point_count;
    std::vector<Index> own;
    for (std::size_t block = 0; block < layouts_.size(); ++block) {
      for_each_element(grid_.cells[block], grid_.degree, [&](Index, std::span<const Index> nodes) {
        const int degree = lower_element(grid_.cells[block].shape, grid_.degree, nodes, own);
        for (const int node : layouts_[block][degree].order) data.put(node < 0 ? next_new++ : own[node]);
      });
    }
  }

  Output& out_;
  const mesh::MeshStream& grid_;
  std::vector<std::vector<std::uint8_t>> degrees_;  // for each block
  std::vector<std::vector<Layout>> layouts_;        // for each block and degree
  Index points_;
  Index nodes_ = 0;
  Index offset_ = 0;
  std::vector<std::pair<Index, std::function<void(Base64&)>>> arrays_;  ///< Each with its size in bytes.
};

}  // namespace

void write(const fs::path& path, const mesh::MeshStream& mesh, const WriteOptions&) {
  Output out(path);
  GridWriter(out, with_faces_as_cells(mesh)).write();
  out.commit();
}

void write_parallel(const fs::path& path, const mesh::MeshStream& mesh, const WriteOptions&) {
  const mesh::MeshStream grid = with_faces_as_cells(mesh);
  Output index(path);
  write_header(index, "PUnstructuredGrid");
  index.text("<PUnstructuredGrid GhostLevel=\"0\">\n<PPoints>\n",
             "<PDataArray type=\"Float64\" NumberOfComponents=\"3\" Name=\"Points\"/>\n</PPoints>\n",
             "<PCellData>\n<PDataArray type=\"Int32\" Name=\"group\"/>\n");
  for (const mesh::FieldStream& field : grid.cell_fields)
    index.text("<PDataArray type=\"Float64\" Name=\"", escaped(field.name), "\"/>\n");
  index.text("</PCellData>\n");

  std::deque<Output> chunks;  // none takes its name until all are written
  Index block_start = 0;
  for (const mesh::BlockStream& block : grid.cells) {
    for_each_chunk(grid, block, [&](const Chunk& chunk) {
      mesh::MeshStream part = mesh::stream_of(chunk.mesh);
      part.groups = grid.groups;
      for (const mesh::FieldStream& field : grid.cell_fields) {
        part.cell_fields.push_back({field.name, [&](Index first, std::span<double> values) {
                                      field.read(block_start + chunk.first + first, values);
                                    }});
      }
      const std::string name = fmt::format("{}_{}.vtu", path.stem().string(), chunks.size());
      GridWriter(chunks.emplace_back(path.parent_path() / name), part).write();
      chunks.back().finish();
      index.text("<Piece Source=\"", escaped(name), "\"/>\n");
    });
    block_start += std::ssize(block.groups);
  }
  index.text("</PUnstructuredGrid>\n</VTKFile>\n");
  index.finish();
  for (Output& chunk : chunks) chunk.commit();
  index.commit();
}

}  // namespace curvet::io::vtu
