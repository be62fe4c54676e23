#include <fmt/format.h>

#include <set>
#include <unordered_map>

#include "curvet/base/error.hpp"
#include "curvet/io/abaqus/abaqus.hpp"
#include "curvet/io/abaqus/deck.hpp"
#include "curvet/io/abaqus/families.hpp"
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
    if (nodes_in_instance_.size() == 1) mesh_.set_tag_offset(nodes_in_instance_.begin()->first * instance_stride);
    for (const Surface& surface : deck_.surfaces) gather_faces(surface);
    const std::vector<std::vector<const Set*>> sets = sets_of_elements();
    for (std::size_t i = 0; i < sets.size(); ++i) add_element(deck_.elements[i], sets[i]);
    for (const Face& face : faces_) {
      if (face.shell != nullptr) {
        add_whole(*face.shell);
      } else {
        mesh_.add_element({face.shape}, face.corners, mesh::no_group, face.where);
      }
      for (const std::int32_t group : face.groups) mesh_.also_in(group);
    }
    add_links();
    for (const auto& [key, set] : deck_.node_sets) {
      if (set.is_helper || set.labels.empty() || key == "nall") continue;
      if (holds_all_nodes(set)) {
        mesh_.add_to_set(mesh_.group_named(0, set.name), set.labels, false);
      } else {
        mesh_.add_boundary_set(dimension_ - 1, set.name, set.labels);
      }
    }
    note_skipped(surfaces_of_shells_, "", "these surfaces lose their sides of shells and beams, so define them again");
    note_skipped(doubled_, "", "elements of these types are left out where a later one has the same corners");
    note_skipped(sources_.skipped_types, "", "elements of these types are left out");
    note_skipped(sources_.skipped_keywords, "*", "only the mesh is kept, so add these to the output again");
    return std::move(mesh_).finish("Abaqus");
  }

 private:
  struct Face {
    element::Shape shape;
    std::vector<Index> corners;
    Index where;
    std::set<std::int32_t> groups;
    const Element* shell = nullptr;  ///< If it is an element of the user's model, and no mere mark.
  };

  void note_skipped(const std::set<std::string>& words, std::string_view mark, std::string_view sentence) {
    constexpr std::size_t most_bytes = 300;
    std::string list;
    for (const std::string& word : words) {
      if (list.size() < most_bytes)
        list += fmt::format("{}{}", list.empty() ? "" : ", ", excerpt(std::string(mark) + word));
    }
    if (!list.empty()) mesh_.note(fmt::format("{}: {}", sentence, list));
  }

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
      if (shape.dimension < dimension_ && (!is_plain_type(element) || number > 0))
        surfaces_of_shells_.insert(surface.name);
      if (shape.dimension < dimension_) continue;
      if (number > std::ssize(shape.facets)) {
        throw InputError(fmt::format("{}: surface {} uses face {} of this {}, which has {}",
                                     sources_.place(element.where), excerpt(surface.name), number, shape.name,
                                     shape.facets.size()));
      }
      for (int side = 1; side <= std::ssize(shape.facets); ++side) {
        if (side == number || (number == 0 && is_free(side_of(element, side))))
          face_with(side_of(element, side), element.where).groups.insert(group);
      }
    }
  }

  [[nodiscard]] std::vector<Index> side_of(const Element& element, int side) const {
    std::vector<Index> corners;
    for (const int corner : face_corners(element.type.shape)[side - 1]) corners.push_back(nodes_of(element)[corner]);
    return corners;
  }

  /// Whether only one cell has this side.
  bool is_free(std::span<const Index> corners) {
    if (sides_.empty()) {
      for (const Element& element : deck_.elements) {
        for (int side = 1;
             dimension_of(element.type) == dimension_ && side <= std::ssize(face_corners(element.type.shape)); ++side)
          sides_.push_back(face_key(side_of(element, side)));
      }
      std::ranges::sort(sides_);
    }
    const auto [first, end] = std::equal_range(sides_.begin(), sides_.end(), face_key(corners));
    return end - first == 1;
  }

  /// A set whose name a program made up counts only for the elements that have no other.
  [[nodiscard]] std::vector<std::vector<const Set*>> sets_of_elements() const {
    std::vector<const Set*> ranked;
    for (const auto& [key, set] : deck_.element_sets) {
      if (set.has_section || !set.is_helper) ranked.push_back(&set);
    }
    std::ranges::stable_sort(ranked, {}, [](const Set* set) {
      return std::tuple(is_automatic(set->name), !set->has_section, set->labels.size());
    });
    std::vector<std::vector<const Set*>> sets(deck_.elements.size());
    for (const Set* set : ranked) {
      const bool is_last_resort = is_automatic(set->name) && (!set->has_section || lower_case(set->name) == "eall");
      for (const Index label : set->labels) {
        const auto place = places_.find(label);
        if (place != places_.end() && (sets[place->second].empty() || !is_last_resort))
          sets[place->second].push_back(set);
      }
    }
    return sets;
  }

  void add_whole(const Element& element) {
    const std::span<const Index> nodes = nodes_of(element);
    if (element.type == ElementType{element::Shape::line, 2}) {
      mesh_.add_element(element.type, std::array{nodes[0], nodes[2], nodes[1]}, mesh::no_group, element.where);
    } else {
      mesh_.add_element(element.type, nodes, node_order(NodeOrder::abaqus, element.type.shape, element.type.degree),
                        mesh::no_group, element.where);
    }
    mesh_.number_last(element.label % instance_stride);
    if (!is_plain_type(element)) mesh_.set_family(element.family);
  }

  bool is_plain_type(const Element& element) {
    const auto [known, is_new] = plain_.try_emplace(element.family);
    if (is_new) known->second = is_plain(element.family, dimension_);
    return known->second;
  }

  std::int32_t group_of(const Set* set, int dimension) {
    const auto [known, is_new] = groups_.try_emplace({set, dimension});
    if (is_new) known->second = mesh_.group_named(dimension, set->name);
    return known->second;
  }

  void add_element(const Element& element, std::span<const Set* const> sets) {
    const int dimension = dimension_of(element.type);
    if (dimension != dimension_ - 1) {
      add_whole(element);
      for (std::size_t k = 0; k < sets.size(); ++k) mesh_.also_in(group_of(sets[k], dimension), k == 0);
      return;
    }
    Face& face = face_of(element);
    if (!is_plain_type(element) && face.shell != nullptr) doubled_.insert(std::string(face.shell->family));
    if (!is_plain_type(element)) face.shell = &element;
    const bool is_marked = !face.groups.empty() && face.shell == nullptr;
    for (const Set* set : sets) {
      if (!is_marked || !is_automatic(set->name)) face.groups.insert(group_of(set, dimension));
    }
    if (face.groups.empty() && face.shell != nullptr) face.groups.insert(mesh_.group_named(dimension, element.family));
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
  std::set<std::string> doubled_;
  std::set<std::string> surfaces_of_shells_;
  std::map<FaceKey, std::size_t> face_places_;
  std::vector<FaceKey> sides_;  ///< Of all cells, ascending; found when first needed.
  std::map<std::string_view, bool> plain_;
  std::map<std::pair<const Set*, int>, std::int32_t> groups_;
};

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  return DeckReader(path, std::move(bytes)).read();
}

}  // namespace curvet::io::abaqus
