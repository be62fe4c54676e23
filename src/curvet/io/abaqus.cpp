#include <fmt/core.h>

#include <set>
#include <unordered_map>

#include "curvet/base/error.hpp"
#include "curvet/io/abaqus_deck.hpp"
#include "curvet/io/builder.hpp"
#include "curvet/io/faces.hpp"
#include "curvet/io/grouping.hpp"
#include "curvet/io/node_orders.hpp"
#include "curvet/io/output.hpp"
#include "curvet/io/readers.hpp"
#include "curvet/io/text.hpp"
#include "curvet/io/writers.hpp"

namespace curvet {
namespace {

/// Periodic nodes are written as two sets in matching order.
std::string periodic_set(std::size_t link, int side) {
  return fmt::format("periodic_{}_{}", link + 1, side == 0 ? "copies" : "sources");
}

/// Whether a program made the name up: CalculiX's "Eall", or Gmsh's "Volume1" for each part of its model.
bool is_automatic(const std::string& name) {
  const std::string stem = lower_case(name.substr(0, name.find_last_not_of("0123456789") + 1));
  return stem == "eall" || (stem.size() < name.size() && (stem == "volume" || stem == "surface" || stem == "line"));
}

class DeckReader {
 public:
  DeckReader(const std::filesystem::path& path, std::string bytes)
      : deck_(abaqus::parse_deck(path, std::move(bytes), sources_)),
        mesh_(path.string(), [this](Index where) { return sources_.place(where); }) {
    places_.reserve(deck_.elements.size());
    for (std::size_t i = 0; i < deck_.elements.size(); ++i) {
      dimension_ = std::max(dimension_, info(deck_.elements[i].type.shape).dimension);
      places_.emplace(deck_.elements[i].label, i);
    }
  }

  MeshFile read() && {
    for (const auto& [label, point] : deck_.nodes) {
      mesh_.add_point(label, point);
      ++nodes_in_instance_[label / abaqus::instance_stride];
    }
    for (const abaqus::Surface& surface : deck_.surfaces) gather_faces(surface);
    const std::vector<const abaqus::Set*> sets = choose_sets();
    for (std::size_t i = 0; i < sets.size(); ++i) add_element(deck_.elements[i], sets[i]);
    for (const Face& face : faces_) {
      mesh_.add_element({face.shape}, face.corners, no_group, face.where);
      for (const std::int32_t group : face.groups) mesh_.also_in(group);
    }
    add_links();
    std::set<std::string> unused;
    for (const auto& [key, set] : deck_.node_sets) {
      if (set.is_helper || set.labels.empty() || holds_all_nodes(set)) continue;
      mesh_.node_sets().add(mesh_.group_named(dimension_ - 1, set.name), set.labels);
      unused.insert(set.name);
    }
    MeshFile result = std::move(mesh_).finish("Abaqus");
    for (const Group& group : result.mesh.groups) unused.erase(group.name);
    for (const std::string& name : unused) {
      result.notes.push_back(
          fmt::format("node set {} has no boundary face to itself, so it is left out", excerpt(name)));
    }
    return result;
  }

 private:
  struct Face {
    Shape shape;
    std::vector<Index> corners;
    Index where;
    std::set<std::int32_t> groups;
  };

  [[nodiscard]] std::span<const Index> nodes_of(const abaqus::Element& element) const {
    return std::span(deck_.connectivity).subspan(element.first_node, node_count(element.type));
  }

  /// In a mesh one cell thick, only this tells a set for the whole part from a set for its boundary.
  bool holds_all_nodes(const abaqus::Set& set) {
    const Index instance = set.labels.front() / abaqus::instance_stride;
    return instance == set.labels.back() / abaqus::instance_stride && set.labels.size() >= nodes_in_instance_[instance];
  }

  Face& face_with(std::vector<Index> corners, Index where) {
    const auto [entry, is_new] = face_places_.try_emplace(face_key(corners), faces_.size());
    const Shape shape = std::array{Shape::line, Shape::triangle, Shape::quad}[corners.size() - 2];
    if (is_new) faces_.push_back({shape, std::move(corners), where});
    return faces_[entry->second];
  }

  /// An element of one dimension less than the cells, as a face. A line has its middle node between its ends.
  Face& face_of(const abaqus::Element& element) {
    const std::span<const Index> nodes = nodes_of(element);
    if (element.type.shape == Shape::line) return face_with({nodes.front(), nodes.back()}, element.where);
    return face_with({nodes.begin(), nodes.begin() + corner_count(element.type.shape)}, element.where);
  }

  void gather_faces(const abaqus::Surface& surface) {
    const std::int32_t group = mesh_.group_named(dimension_ - 1, surface.name);
    for (const auto& [label, number] : surface.sides) {
      const auto place = places_.find(label);
      if (place == places_.end()) continue;
      const abaqus::Element& element = deck_.elements[place->second];
      const ShapeInfo& shape = info(element.type.shape);
      if (shape.dimension == dimension_ - 1 && number == 0) face_of(element).groups.insert(group);
      if (shape.dimension < dimension_ || number == 0) continue;
      if (number > std::ssize(shape.sides)) {
        throw InputError(fmt::format("{}: surface {} uses face {} of this {}, which has {}",
                                     sources_.place(element.where), excerpt(surface.name), number, shape.name,
                                     shape.sides.size()));
      }
      std::vector<Index> corners;
      for (const int corner : abaqus::face_corners(element.type.shape)[number - 1])
        corners.push_back(nodes_of(element)[corner]);
      face_with(corners, element.where).groups.insert(group);
    }
  }

  /// Sets overlap freely. Each element goes to the one with a material, or else the smallest that a person named.
  [[nodiscard]] std::vector<const abaqus::Set*> choose_sets() const {
    std::vector<const abaqus::Set*> ranked;
    for (const auto& [key, set] : deck_.element_sets) {
      if (set.has_section || !set.is_helper) ranked.push_back(&set);
    }
    std::ranges::stable_sort(ranked, {}, [](const abaqus::Set* set) {
      return std::tuple(is_automatic(set->name), !set->has_section, set->labels.size());
    });
    std::vector<const abaqus::Set*> chosen(deck_.elements.size());
    for (const abaqus::Set* set : ranked) {
      for (const Index label : set->labels) {
        const auto place = places_.find(label);
        if (place != places_.end() && chosen[place->second] == nullptr) chosen[place->second] = set;
      }
    }
    return chosen;
  }

  void add_element(const abaqus::Element& element, const abaqus::Set* set) {
    const int dimension = info(element.type.shape).dimension;
    if (dimension < std::max(dimension_ - 1, 1)) return;
    if (set != last_set_ || dimension != last_dimension_) {
      last_group_ = set == nullptr ? no_group : mesh_.group_named(dimension, set->name);
      last_set_ = set;
      last_dimension_ = dimension;
    }
    if (dimension == dimension_) {
      const std::vector<int>& order = node_order(NodeOrder::abaqus, element.type.shape, element.type.degree);
      mesh_.add_element(element.type, nodes_of(element), order, last_group_, element.where);
    } else if (Face& face = face_of(element); face.groups.empty()) {
      face.groups.insert(last_group_);
    }
  }

  void add_links() {
    for (std::size_t number = 0;; ++number) {
      const auto copies = deck_.node_sets.extract(periodic_set(number, 0));
      const auto sources = deck_.node_sets.extract(periodic_set(number, 1));
      if (!copies || !sources || copies.mapped().labels.size() != sources.mapped().labels.size()) return;
      PeriodicLink link;
      for (const Index copy : copies.mapped().labels)
        link.nodes.push_back({copy, sources.mapped().labels[link.nodes.size()]});
      mesh_.add_link(std::move(link));
    }
  }

  abaqus::Sources sources_;
  abaqus::Deck deck_;
  MeshBuilder mesh_;
  int dimension_ = 0;
  std::unordered_map<Index, std::size_t> places_;  ///< Of elements, by label.
  std::map<Index, std::size_t> nodes_in_instance_;
  std::vector<Face> faces_;
  std::map<FaceKey, std::size_t> face_places_;
  const abaqus::Set* last_set_ = nullptr;
  int last_dimension_ = 0;
  std::int32_t last_group_ = no_group;
};

/// CalculiX reads only the first 20 characters of a number.
void write_real(Output& out, double value) {
  std::array<char, 32> text{};
  char* end = std::to_chars(text.begin(), text.end(), value).ptr;
  for (int digits = 16; end - text.data() > 20; --digits) {
    end = std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits).ptr;
  }
  out.text(std::string_view(text.data(), end));
}

/// Places from 0 as labels from 1. A line holds 16 at most, and ends in a comma if an element goes on.
void write_labels(Output& out, std::span<const Index> places, std::string_view line_break = "\n") {
  for (std::size_t i = 0; i < places.size(); ++i) out.text(i == 0 ? "" : i % 16 == 0 ? line_break : ",", places[i] + 1);
  if (!places.empty()) out.text('\n');
}

/// The nodes that are written: those on corners and edges.
std::vector<bool> find_edge_nodes(const MeshStream& mesh) {
  std::vector<bool> kept(mesh.point_count);
  for (const BlockStream& block : mesh.cells) {
    const int count = edge_node_count(block.shape, mesh.degree);
    for_each_element(block, mesh.degree, [&](Index, std::span<const Index> nodes) {
      for (const Index node : nodes.first(count)) kept[node] = true;
    });
  }
  return kept;
}

void write_cells(Output& out, const MeshStream& mesh) {
  std::vector<std::vector<Index>> sets(mesh.groups.size());
  Index cell = 0;
  std::vector<Index> line;
  for (const BlockStream& block : mesh.cells) {
    const int count = edge_node_count(block.shape, mesh.degree);
    const auto order = std::span(node_order(NodeOrder::abaqus, block.shape, mesh.degree)).first(count);
    out.text("*ELEMENT, TYPE=", mesh.dimension == 2 ? "CPS" : "C3D", count, ", ELSET=EALL\n");
    for_each_element(block, mesh.degree, [&](Index i, std::span<const Index> nodes) {
      sets[block.groups[i]].push_back(cell);
      line = {cell++};
      for (const int node : order) line.push_back(nodes[node]);
      write_labels(out, line, ",\n");
    });
  }
  for (std::size_t group = 0; group < sets.size(); ++group) {
    if (!sets[group].empty()) out.text("*ELSET, ELSET=", mesh.groups[group].name, '\n');
    write_labels(out, sets[group]);
  }
}

/// Each group of faces is a surface, for loads, and a set of nodes, for constraints.
void write_faces(Output& out, const MeshStream& mesh, const std::vector<bool>& kept) {
  const std::vector<Owner> owners = find_owners(mesh);
  std::vector<std::vector<Owner>> surfaces(mesh.groups.size());
  auto owner = owners.begin();
  for (const BlockStream& block : mesh.faces) {
    for (const std::int32_t group : block.groups) {
      if (owner->count > 0) surfaces[group].push_back(*owner);
      ++owner;
    }
  }
  const std::vector<std::vector<Block>> faces = faces_by_group(mesh);
  for (std::size_t group = 0; group < surfaces.size(); ++group) {
    if (surfaces[group].empty()) continue;
    out.text("*SURFACE, NAME=", mesh.groups[group].name, ", TYPE=ELEMENT\n");
    for (const Owner& side : surfaces[group]) {
      const auto& candidates = abaqus::face_corners(side.shape);
      const auto face = std::ranges::find_if(candidates, [&](const std::vector<int>& corners) {
        return std::ranges::is_permutation(corners, info(side.shape).sides[side.side].corners);
      });
      out.text(side.cell + 1, ",S", face - candidates.begin() + 1, '\n');
    }
    std::vector<Index> nodes;
    for (const Block& block : faces[group]) {
      std::ranges::copy_if(block.nodes, std::back_inserter(nodes), [&](Index node) { return kept[node]; });
    }
    std::ranges::sort(nodes);
    out.text("*NSET, NSET=", mesh.groups[group].name, '\n');
    write_labels(out, {nodes.begin(), std::unique(nodes.begin(), nodes.end())});
  }
}

}  // namespace

MeshFile read_abaqus(const std::filesystem::path& path, std::string bytes) {
  return DeckReader(path, std::move(bytes)).read();
}

void write_abaqus(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options) {
  Output out(path);
  const std::vector<bool> kept = find_edge_nodes(mesh);
  out.text("*NODE, NSET=NALL\n");
  for_each_point(mesh, [&](Index number, const Vec3& point) {
    if (!kept[number]) return;
    out.text(number + 1);
    for (const double coordinate : point.xyz) {
      out.text(", ");
      write_real(out, coordinate);
    }
    out.text('\n');
  });
  write_cells(out, mesh);
  write_faces(out, mesh, kept);
  for (std::size_t link = 0; link < mesh.periodic.size(); ++link) {
    for (const int side : {0, 1}) {
      std::vector<Index> nodes;
      for (const auto& pair : mesh.periodic[link].nodes) {
        if (kept[pair[0]] && kept[pair[1]]) nodes.push_back(pair[side]);
      }
      // CalculiX does not know the parameter that keeps Abaqus from sorting a set.
      out.text("*NSET, NSET=", periodic_set(link, side), options.solver.empty() ? ", UNSORTED\n" : "\n");
      write_labels(out, nodes);
    }
  }
  out.commit();
}

}  // namespace curvet
