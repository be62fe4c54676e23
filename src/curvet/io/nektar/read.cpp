#include "curvet/io/nektar/nektar.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "curvet/base/error.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/blends.hpp"
#include "curvet/io/common/builder.hpp"
#include "curvet/io/common/polyhedra.hpp"
#include "curvet/io/nektar/cells.hpp"
#include "curvet/io/nektar/geometry.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::io::nektar {
namespace {

using Points = std::vector<Vec3>;
using Member = std::pair<Index, std::int32_t>;  ///< An entity, and one of its groups.

Points combined(const element::Matrix& weights, Points points) {
  const Vec3 origin = points[0];
  for (Vec3& point : points) point -= origin;
  Points result;
  for (int row = 0; row < weights.rows; ++row)
    result.push_back(origin + element::combine(weights.row(row), std::span(points).first(weights.columns)));
  return result;
}

std::span<const Index> side_ids(const Entity& each) { return std::span(each.sides).first(sides_of(each.shape).size()); }

class NektarReader {
 public:
  NektarReader(const std::string& file, const xml::Document& xml)
      : xml_(xml), geometry_(read_geometry(xml)), mesh_(file, [&xml](Index where) { return xml.place(where); }) {}

  MeshFile read() && {
    for (const auto& [id, point] : geometry_.vertices) {
      if (id < 0 || id > limits::count)
        fail(0, fmt::format("the vertex id {} is past the limit of {}", id, limits::count));
      mesh_.add_checked_point(id, point);
      next_tag_ = id + 1;
    }
    for (const int dimension : {1, 2}) {
      for (const auto& [id, curve] : geometry_.curves[dimension]) {
        const int own = degree_of(entity(dimension, id, curve.where).shape, curve);
        if (own == 0)
          fail(curve.where, fmt::format("a curve of {} points has no degree up to 10", curve.points.size()));
        degree_ = std::max(degree_, own);
      }
    }
    read_composites();
    for (int dimension = geometry_.dimension; dimension > 0; --dimension) {
      for (const Entity& each : geometry_.entities[dimension]) add_element(dimension, each);
    }
    mesh_.set_winding(Winding::by_cell);
    mesh_.join_inner_nodes();
    MeshFile file = std::move(mesh_).finish("Nektar++ XML");
    if (file.mesh.degree > 1) mesh::drop_unused_points(file.mesh);
    return file;
  }

 private:
  [[noreturn]] void fail(Index where, std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", xml_.place(where), cause));
  }

  [[nodiscard]] const Entity& entity(int dimension, Index id, Index where) const {
    const std::vector<Entity>& all = geometry_.entities[dimension];
    if (id >= 0 && id < std::ssize(all) && all[id].id == id) return all[id];  // most files count from 0
    const auto found = std::ranges::lower_bound(all, id, {}, &Entity::id);
    if (found == all.end() || found->id != id)
      fail(where, fmt::format("it uses {} {}, which the file does not define", dimension == 1 ? "edge" : "face", id));
    return *found;
  }

  /// Call visit(letter, first, last) for each range of a text such as "T[0-5,9] Q[6-8]".
  void for_each_range(std::string_view text, Index where, const std::function<void(char, Index, Index)>& visit) const {
    for (text = trimmed(text); !text.empty();) {
      const std::size_t open = text.find('[');
      const std::size_t close = text.find(']');
      if (close == std::string_view::npos || open > close)
        fail(where, fmt::format("expected a list such as F[1,4-9], but found {}", excerpt(text)));
      for (std::string_view list = text.substr(open + 1, close - open - 1); !trimmed(list).empty();) {
        const std::string_view range = list.substr(0, list.find(','));
        list.remove_prefix(std::min(range.size() + 1, list.size()));
        const std::optional<Index> first = parse_integer(trimmed(range.substr(0, range.find('-'))));
        const std::optional<Index> last = parse_integer(trimmed(range.substr(range.find('-') + 1)));
        if (!first || !last || *last < *first)
          fail(where, fmt::format("expected a number or a range, but found {}", excerpt(range)));
        visit(text[0], *first, *last);
      }
      text = trimmed(text.substr(close + 1));
    }
  }

  void read_composites() {
    std::size_t left = 100 * (geometry_.vertices.size() + geometry_.entities[1].size());
    std::map<std::string, std::int32_t> cell_groups;  // a composite has one shape, so several may share a name
    for (const Composite& composite : geometry_.composites) {
      for_each_range(composite.members, composite.where, [&](char letter, Index first, Index last) {
        const std::size_t shape = letters.find(letter);
        const int dimension = letter == 'V'                     ? 0
                              : letter == 'F'                   ? 2
                              : shape == std::string_view::npos ? -1
                                                                : element::info(element::all_shapes[shape]).dimension;
        if (dimension < 0) fail(composite.where, fmt::format("there is no shape {}", excerpt({&letter, 1})));
        std::int32_t group = mesh_.group(dimension, composite.id, composite.name);
        if (dimension == geometry_.dimension && !composite.name.empty())
          group = cell_groups.try_emplace(composite.name, group).first->second;
        const auto count_one = [&] {
          if (left-- == 0) fail(composite.where, "the composites list each entity over 100 times, which is the limit");
        };
        for (auto at = geometry_.vertices.lower_bound(first);
             dimension == 0 && at != geometry_.vertices.end() && at->first <= last; ++at) {
          count_one();
          mesh_.add_to_set(group, {&at->first, 1}, true);
        }
        const std::vector<Entity>& all = geometry_.entities[dimension];
        for (auto at = std::ranges::lower_bound(all, first, {}, &Entity::id); at != all.end() && at->id <= last; ++at) {
          count_one();
          members_[dimension].emplace_back(at->id, group);
        }
      });
    }
    for (std::vector<Member>& members : members_) std::ranges::stable_sort(members, {}, &Member::first);
  }

  /// Each corner is the one vertex that is on all the sides which meet there.
  [[nodiscard]] StandardCell cell_of(const Entity& each) const {
    const int dimension = element::info(each.shape).dimension;
    if (dimension == 1) return {each.shape, {each.sides[0], each.sides[1]}};
    const std::vector<std::vector<int>>& wanted = sides_of(each.shape);
    std::array<StandardCell, 6> sides{};
    for (std::size_t k = 0; k < wanted.size(); ++k)
      sides[k] = cell_of(entity(dimension - 1, each.sides[k], each.where));
    StandardCell cell{each.shape, {}};
    for (int corner = 0; corner < element::corner_count(each.shape); ++corner) {
      std::array<Index, 4> common{};
      auto* end = common.end();
      bool is_first = true;
      for (std::size_t k = 0; k < wanted.size(); ++k) {
        const std::span<const Index> given = sides[k].corners();
        if (std::ranges::count(wanted[k], corner) == 0 || wanted[k].size() != given.size()) continue;
        end = std::exchange(is_first, false) ? std::ranges::copy(given, common.begin()).out
                                             : std::remove_if(common.begin(), end, [&](Index vertex) {
                                                 return std::ranges::count(given, vertex) == 0;
                                               });
      }
      if (end - common.begin() != 1 || std::ranges::count(cell.corners().first(corner), common[0]) > 0)
        fail(each.where, fmt::format("its sides do not make a {}", element::info(each.shape).name));
      cell.places[corner] = common[0];
    }
    return cell;
  }

  [[nodiscard]] std::vector<Index> corners_of(const Entity& each) const {
    const StandardCell cell = cell_of(each);
    return {cell.corners().begin(), cell.corners().end()};
  }

  [[nodiscard]] bool is_curved(int dimension, const Entity& each) const {
    if (dimension < 3 && geometry_.curves[dimension].contains(each.id)) return true;
    return degree_ > 1 && dimension > 1 && std::ranges::any_of(side_ids(each), [&](Index part) {
             return is_curved(dimension - 1, entity(dimension - 1, part, each.where));
           });
  }

  /// From the points of a curve to our nodes.
  const element::Matrix& fit_of(element::Shape shape, const Curve& curve) {
    const int degree = degree_of(shape, curve);
    element::Matrix& fit = fits_[{shape, curve.spacing, degree}];
    if (fit.rows > 0) return fit;
    const Points places = places_of(shape, curve.spacing, degree);
    if (places.empty())
      fail(curve.where, fmt::format("points of the type {} are not read at degree {}", excerpt(curve.spacing), degree));
    return fit = element::interpolation(shape, degree, degree_) *
                 element::least_squares(element::basis_values(shape, degree, places),
                                        element::identity_matrix(static_cast<int>(places.size())));
  }

  /// Where it has no curve, an entity is blended from its sides.
  Points nodes_of(int dimension, const Entity& each) {
    const std::vector<Index> corners = corners_of(each);
    Points nodes(element::node_count(each.shape, degree_));
    if (dimension < 3 && geometry_.curves[dimension].contains(each.id)) {
      nodes = combined(fit_of(each.shape, geometry_.curves[dimension].at(each.id)),
                       geometry_.curves[dimension].at(each.id).points);
    }
    for (std::size_t k = 0; k < corners.size(); ++k) {
      const auto vertex = geometry_.vertices.find(corners[k]);
      if (vertex == geometry_.vertices.end())
        fail(each.where, fmt::format("it uses vertex {}, which the file does not define", corners[k]));
      nodes[k] = vertex->second;
    }
    for (const Index part : dimension > 1 ? side_ids(each) : std::span<const Index>()) {
      const Entity& side = entity(dimension - 1, part, each.where);
      std::vector<int> local;
      for (const Index corner : corners_of(side))
        local.push_back(static_cast<int>(std::ranges::find(corners, corner) - corners.begin()));
      if (std::ranges::none_of(sides_of(each.shape),
                               [&](const std::vector<int>& own) { return std::ranges::is_permutation(own, local); }))
        fail(each.where, "its sides do not meet");
      std::vector<int>& order = orders_[{each.shape, local}];
      if (order.empty()) order = element::nodes_of_entity(each.shape, degree_, side.shape, local);
      if (std::ranges::count(order, -1) > 0) fail(each.where, "its sides do not meet");
      const Points own = nodes_of(dimension - 1, side);
      for (std::size_t k = 0; k < order.size(); ++k) nodes[order[k]] = own[k];
    }
    if (dimension < 3 && geometry_.curves[dimension].contains(each.id)) return nodes;
    element::Matrix& blend = blends_[each.shape];
    if (blend.rows == 0)
      blend = dimension == 1 ? element::interpolation(each.shape, 1, degree_)
                             : element::blend_of_faces(each.shape, degree_, degree_);
    return combined(blend, nodes);
  }

  void add_element(int dimension, const Entity& each) {
    const std::vector<Member>& members = members_[dimension];
    const auto first = std::ranges::lower_bound(members, each.id, {}, &Member::first);
    const auto end = std::find_if(first, members.end(), [&](const Member& member) { return member.first != each.id; });
    if (dimension > geometry_.dimension || (first == end && dimension < geometry_.dimension)) return;
    std::vector<Index> tags = corners_of(each);
    const bool has_nodes = dimension == geometry_.dimension && is_curved(dimension, each);
    if (has_nodes) {
      const Points nodes = nodes_of(dimension, each);
      for (std::size_t k = tags.size(); k < nodes.size(); ++k) {
        tags.push_back(next_tag_++);
        mesh_.add_checked_point(tags.back(), nodes[k]);
      }
    }
    mesh_.add_element({each.shape, has_nodes ? degree_ : 1}, tags, mesh::no_group, each.where);
    for (auto member = first; member != end; ++member) mesh_.also_in(member->second);
  }

  const xml::Document& xml_;
  Geometry geometry_;
  MeshBuilder mesh_;
  int degree_ = 1;
  Index next_tag_ = 0;
  std::array<std::vector<Member>, 4> members_;  ///< By dimension.
  std::map<std::tuple<element::Shape, std::string, int>, element::Matrix> fits_;
  std::map<element::Shape, element::Matrix> blends_;
  std::map<std::pair<element::Shape, std::vector<int>>, std::vector<int>> orders_;
};

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  bytes = decode_text(std::move(bytes));
  const xml::Document xml(path.string(), bytes);
  return NektarReader(path.string(), xml).read();
}

}  // namespace curvet::io::nektar
