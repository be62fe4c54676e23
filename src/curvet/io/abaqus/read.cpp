#include <fmt/core.h>

#include <set>
#include <unordered_map>

#include "curvet/base/error.hpp"
#include "curvet/io/abaqus/abaqus.hpp"
#include "curvet/io/abaqus/deck.hpp"
#include "curvet/io/common/builder.hpp"
#include "curvet/io/common/faces.hpp"
#include "curvet/io/common/node_orders.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::abaqus {
namespace {

/// Whether a program made the name up: CalculiX's "Eall", or Gmsh's "Volume1" for each part of its model.
bool is_automatic(const std::string& name) {
  const std::string stem = lower_case(name.substr(0, name.find_last_not_of("0123456789") + 1));
  return stem == "eall" || (stem.size() < name.size() && (stem == "volume" || stem == "surface" || stem == "line"));
}

class DeckReader {
 public:
  DeckReader(const std::filesystem::path& path, std::string bytes)
      : deck_(parse_deck(path, std::move(bytes), sources_)),
        mesh_(path.string(), [this](Index where) { return sources_.place(where); }) {
    places_.reserve(deck_.elements.size());
    for (std::size_t i = 0; i < deck_.elements.size(); ++i) {
      dimension_ = std::max(dimension_, element::info(deck_.elements[i].type.shape).dimension);
      places_.emplace(deck_.elements[i].label, i);
    }
  }

  MeshFile read() && {
    for (const auto& [label, point] : deck_.nodes) {
      mesh_.add_point(label, point);
      ++nodes_in_instance_[label / instance_stride];
    }
    for (const Surface& surface : deck_.surfaces) gather_faces(surface);
    const std::vector<const Set*> sets = choose_sets();
    for (std::size_t i = 0; i < sets.size(); ++i) add_element(deck_.elements[i], sets[i]);
    for (const Face& face : faces_) {
      mesh_.add_element({face.shape}, face.corners, mesh::no_group, face.where);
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
    for (const mesh::Group& group : result.mesh.groups) unused.erase(group.name);
    for (const std::string& name : unused) {
      result.notes.push_back(
          fmt::format("node set {} has no boundary face to itself, so it is left out", excerpt(name)));
    }
    return result;
  }

 private:
  struct Face {
    element::Shape shape;
    std::vector<Index> corners;
    Index where;
    std::set<std::int32_t> groups;
  };

  [[nodiscard]] std::span<const Index> nodes_of(const Element& element) const {
    return std::span(deck_.connectivity).subspan(element.first_node, node_count(element.type));
  }

  /// In a mesh one cell thick, only this tells a set for the whole part from a set for its boundary.
  bool holds_all_nodes(const Set& set) {
    const Index instance = set.labels.front() / instance_stride;
    return instance == set.labels.back() / instance_stride && set.labels.size() >= nodes_in_instance_[instance];
  }

  Face& face_with(std::vector<Index> corners, Index where) {
    const auto [entry, is_new] = face_places_.try_emplace(face_key(corners), faces_.size());
    const element::Shape shape =
        std::array{element::Shape::line, element::Shape::triangle, element::Shape::quad}[corners.size() - 2];
    if (is_new) faces_.push_back({shape, std::move(corners), where});
    return faces_[entry->second];
  }

  /// An element of one dimension less than the cells, as a face. A line has its middle node between its ends.
  Face& face_of(const Element& element) {
    const std::span<const Index> nodes = nodes_of(element);
    if (element.type.shape == element::Shape::line) return face_with({nodes.front(), nodes.back()}, element.where);
    return face_with({nodes.begin(), nodes.begin() + element::corner_count(element.type.shape)}, element.where);
  }

  void gather_faces(const Surface& surface) {
    const std::int32_t group = mesh_.group_named(dimension_ - 1, surface.name);
    for (const auto& [label, number] : surface.facets) {
      const auto place = places_.find(label);
      if (place == places_.end()) continue;
      const Element& element = deck_.elements[place->second];
      const element::ShapeInfo& shape = element::info(element.type.shape);
      if (shape.dimension == dimension_ - 1 && number == 0) face_of(element).groups.insert(group);
      if (shape.dimension < dimension_ || number == 0) continue;
      if (number > std::ssize(shape.facets)) {
        throw InputError(fmt::format("{}: surface {} uses face {} of this {}, which has {}",
                                     sources_.place(element.where), excerpt(surface.name), number, shape.name,
                                     shape.facets.size()));
      }
      std::vector<Index> corners;
      for (const int corner : face_corners(element.type.shape)[number - 1])
        corners.push_back(nodes_of(element)[corner]);
      face_with(corners, element.where).groups.insert(group);
    }
  }

  /// Sets overlap freely. Each element goes to the one with a material, or else the smallest that a person named.
  [[nodiscard]] std::vector<const Set*> choose_sets() const {
    std::vector<const Set*> ranked;
    for (const auto& [key, set] : deck_.element_sets) {
      if (set.has_section || !set.is_helper) ranked.push_back(&set);
    }
    std::ranges::stable_sort(ranked, {}, [](const Set* set) {
      return std::tuple(is_automatic(set->name), !set->has_section, set->labels.size());
    });
    std::vector<const Set*> chosen(deck_.elements.size());
    for (const Set* set : ranked) {
      for (const Index label : set->labels) {
        const auto place = places_.find(label);
        if (place != places_.end() && chosen[place->second] == nullptr) chosen[place->second] = set;
      }
    }
    return chosen;
  }

  void add_element(const Element& element, const Set* set) {
    const int dimension = element::info(element.type.shape).dimension;
    if (dimension < std::max(dimension_ - 1, 1)) return;
    if (set != last_set_ || dimension != last_dimension_) {
      last_group_ = set == nullptr ? mesh::no_group : mesh_.group_named(dimension, set->name);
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
      mesh::PeriodicLink link;
      for (const Index copy : copies.mapped().labels)
        link.nodes.push_back({copy, sources.mapped().labels[link.nodes.size()]});
      mesh_.add_link(std::move(link));
    }
  }

  Sources sources_;
  Deck deck_;
  MeshBuilder mesh_;
  int dimension_ = 0;
  std::unordered_map<Index, std::size_t> places_;  ///< Of elements, by label.
  std::map<Index, std::size_t> nodes_in_instance_;
  std::vector<Face> faces_;
  std::map<FaceKey, std::size_t> face_places_;
  const Set* last_set_ = nullptr;
  int last_dimension_ = 0;
  std::int32_t last_group_ = mesh::no_group;
};

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  return DeckReader(path, std::move(bytes)).read();
}

}  // namespace curvet::io::abaqus
