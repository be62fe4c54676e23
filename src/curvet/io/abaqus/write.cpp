#include "curvet/io/abaqus/abaqus.hpp"

#include <map>
#include <set>

#include "curvet/io/abaqus/deck.hpp"
#include "curvet/io/abaqus/families.hpp"
#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/faces.hpp"
#include "curvet/io/common/node_orders.hpp"
#include "curvet/io/output/grouping.hpp"
#include "curvet/io/stream/output.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/mesh/groups.hpp"
#include "curvet/mesh/plane.hpp"

namespace curvet::io::abaqus {
namespace {

/// CalculiX reads only the first 20 characters of a number.
std::string_view shortened_real(double value, std::array<char, 32>& text) {
  char* end = std::to_chars(text.begin(), text.end(), value).ptr;
  for (int digits = 16; end - text.data() > 20; --digits) {
    end = std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits).ptr;
  }
  return {text.data(), end};
}

void write_real(Output& out, double value) {
  std::array<char, 32> text{};
  out.text(shortened_real(value, text));
}

/// A line holds 16 at most, and ends in a comma if an element goes on.
void write_labels(Output& out, std::span<const Index> labels, std::string_view line_break = "\n") {
  for (std::size_t i = 0; i < labels.size(); ++i) out.text(i == 0 ? "" : i % 16 == 0 ? line_break : ",", labels[i]);
  if (!labels.empty()) out.text('\n');
}

struct DeckNodes {
  std::vector<bool> kept;   ///< Those on corners and edges, and the named points that are in no element.
  std::vector<bool> inner;  ///< Those amid faces and cells.
};

DeckNodes find_nodes(const mesh::MeshStream& mesh) {
  DeckNodes found{std::vector<bool>(mesh.point_count), std::vector<bool>(mesh.point_count)};
  for (const auto* blocks : {&mesh.cells, &mesh.others}) {
    for (const mesh::BlockStream& block : *blocks) {
      const int count = edge_node_count(block.shape, mesh.degree);
      for_each_element(block, mesh.degree, [&](Index, std::span<const Index> nodes) {
        for (int n = 0; n < std::ssize(nodes); ++n) (n < count ? found.kept : found.inner)[nodes[n]] = true;
      });
    }
  }
  for (const mesh::PointSet& set : mesh.point_sets) {
    for (const Index point : set.points) found.kept[point] = !found.inner[point];
  }
  return found;
}

class DeckWriter {
 public:
  DeckWriter(const std::filesystem::path& path, const mesh::MeshStream& mesh, bool for_calculix)
      : out_(path),
        mesh_(mesh),
        for_calculix_(for_calculix),
        kept_(find_nodes(mesh).kept),
        element_sets_(mesh.groups.size()) {}

  void write() && {
    write_nodes();
    for (const mesh::BlockStream& block : mesh_.cells) write_elements(block, true);
    for (const mesh::BlockStream& block : mesh_.faces) write_elements(block, false);
    for (const mesh::BlockStream& block : mesh_.others) write_elements(block, true);
    for (std::size_t group = 0; group < element_sets_.size(); ++group) {
      if (!element_sets_[group].empty()) out_.text("*ELSET, ELSET=", mesh_.groups[group].name, '\n');
      write_labels(out_, element_sets_[group]);
    }
    for (const mesh::PointSet& set : mesh_.point_sets) write_node_set(mesh_.groups[set.group].name, set.points);
    write_faces();
    write_links();
    out_.commit();
  }

 private:
  void write_nodes() {
    out_.text("*NODE, NSET=NALL\n");
    for_each_point(mesh_, [&](Index place, const Vec3& point) {
      if (!kept_[place]) return;
      out_.text(mesh_.numbers.of(place));
      for (const double coordinate : point.xyz) {
        out_.text(", ");
        write_real(out_, coordinate);
      }
      out_.text('\n');
    });
  }

  /// A pass for each type. A face is an element only if it has a family.
  void write_elements(const mesh::BlockStream& block, bool plain_too) {
    const ElementType type{block.shape, mesh_.degree};
    std::map<std::string, std::set<std::int32_t>> types;
    for (const std::int32_t entry : std::set(block.groups.begin(), block.groups.end())) {
      const std::string& family = mesh_.groups[entry].family;
      if (family.empty() && !plain_too) continue;
      const bool is_shell = mesh::is_surface(mesh_) && dimension_of(type) == 2;
      const std::string member = member_of(family.empty() && is_shell ? "S3" : family, type, for_calculix_);
      types[member.empty() ? plain_family(type, mesh::is_surface(mesh_) ? 3 : mesh_.dimension) : member].insert(entry);
    }
    std::vector<int> order = node_order(NodeOrder::abaqus, block.shape, mesh_.degree);
    order.resize(edge_node_count(block.shape, mesh_.degree));
    if (type == ElementType{element::Shape::line, 2}) order = {0, 2, 1};
    std::vector<Index> line;
    for (const auto& [name, entries] : types) {
      out_.text("*ELEMENT, TYPE=", name, dimension_of(type) == mesh_.dimension ? ", ELSET=EALL\n" : "\n");
      for_each_element(block, mesh_.degree, [&, &wanted = entries](Index i, std::span<const Index> nodes) {
        if (!wanted.contains(block.groups[i])) return;
        line = {block.numbers.of(i)};
        for (const std::int32_t group : mesh::groups_of(mesh_.groups, block.groups[i]))
          element_sets_[group].push_back(line[0]);
        for (const int node : order) line.push_back(mesh_.numbers.of(nodes[node]));
        write_labels(out_, line, ",\n");
      });
    }
  }

  void write_node_set(const std::string& name, std::vector<Index> points) {
    if (!node_sets_.insert(lower_case(name)).second) return;
    std::erase_if(points, [&](Index point) { return !kept_[point]; });
    for (Index& point : points) point = mesh_.numbers.of(point);
    std::ranges::sort(points);
    out_.text("*NSET, NSET=", name, '\n');
    write_labels(out_, {points.begin(), std::unique(points.begin(), points.end())});
  }

  [[nodiscard]] Index cell_number(Index cell) const {
    auto block = mesh_.cells.begin();
    for (; cell >= std::ssize(block->groups); ++block) cell -= std::ssize(block->groups);
    return block->numbers.of(cell);
  }

  /// Each group of faces is a surface, for loads, and a set of nodes, for constraints.
  void write_faces() {
    const std::vector<Owner> owners = find_owners(mesh_);
    std::vector<std::vector<Owner>> surfaces(mesh_.groups.size());
    std::vector<std::vector<Index>> points(mesh_.groups.size());
    auto owner = owners.begin();
    for (const mesh::BlockStream& block : mesh_.faces) {
      for_each_element(block, mesh_.degree, [&](Index face, std::span<const Index> nodes) {
        for (const std::int32_t group : mesh::groups_of(mesh_.groups, block.groups[face])) {
          if (owner->count > 0) surfaces[group].push_back(*owner);
          points[group].insert(points[group].end(), nodes.begin(), nodes.end());
        }
        ++owner;
      });
    }
    for (std::size_t group = 0; group < surfaces.size(); ++group) {
      if (surfaces[group].empty()) continue;
      if (mesh::is_surface(mesh_)) {  // Abaqus and CalculiX number a shell's edges differently
        write_node_set(mesh_.groups[group].name, std::move(points[group]));
        continue;
      }
      out_.text("*SURFACE, NAME=", mesh_.groups[group].name, ", TYPE=ELEMENT\n");
      for (const Owner& side : surfaces[group])
        out_.text(cell_number(side.cell), ",S", side_number(face_corners(side.shape), side), '\n');
      write_node_set(mesh_.groups[group].name, std::move(points[group]));
    }
  }

  void write_links() {
    for (std::size_t link = 0; link < mesh_.periodic.size(); ++link) {
      for (const int side : {0, 1}) {
        std::vector<Index> nodes;
        for (const auto& pair : mesh_.periodic[link].nodes) {
          if (kept_[pair[0]] && kept_[pair[1]]) nodes.push_back(mesh_.numbers.of(pair[side]));
        }
        // CalculiX does not know the parameter that keeps Abaqus from sorting a set.
        out_.text("*NSET, NSET=", periodic_set(link, side), for_calculix_ ? "\n" : ", UNSORTED\n");
        write_labels(out_, nodes);
      }
    }
  }

  Output out_;
  const mesh::MeshStream& mesh_;
  bool for_calculix_;
  std::vector<bool> kept_;
  std::vector<std::vector<Index>> element_sets_;
  std::set<std::string> node_sets_;
};

}  // namespace

double as_written(double value) {
  std::array<char, 32> text{};
  return parse_real(shortened_real(value, text)).value_or(value);
}

Notes family_notes(const mesh::MeshStream& mesh, const WriteOptions& options) {
  const bool for_calculix = !options.solver.empty();
  std::set<std::string> notes;
  if (mesh::is_surface(mesh))
    notes.emplace("cells with no family of their own are written as shells, and groups of their edges as node sets");
  for (const auto* blocks : {&mesh.cells, &mesh.faces, &mesh.others}) {
    for (const mesh::BlockStream& block : *blocks) {
      const ElementType type{block.shape, mesh.degree};
      for (const std::int32_t entry : std::set(block.groups.begin(), block.groups.end())) {
        const mesh::Group& group = mesh.groups[entry];
        if (group.family.empty() && blocks == &mesh.others) {
          notes.insert(fmt::format("group {} is written as {} elements; give them a section, or remove them",
                                   excerpt(group.name), plain_family(type, mesh.dimension)));
        } else if (!group.family.empty() && member_of(group.family, type, for_calculix).empty()) {
          notes.insert(fmt::format("{} has no member of this shape and degree, so those elements are written as {}",
                                   excerpt(group.family), plain_family(type, mesh.dimension)));
        }
      }
    }
  }
  const std::vector<bool> inner = mesh.point_sets.empty() ? std::vector<bool>() : find_nodes(mesh).inner;
  for (const mesh::PointSet& set : mesh.point_sets) {
    if (std::ranges::any_of(set.points, [&](Index point) { return inner[point]; }))
      notes.insert(fmt::format("node set {} loses its nodes amid faces and cells, where Abaqus has none",
                               excerpt(mesh.groups[set.group].name)));
  }
  return {notes.begin(), notes.end()};
}

void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options) {
  DeckWriter(path, mesh, !options.solver.empty()).write();
}

}  // namespace curvet::io::abaqus
