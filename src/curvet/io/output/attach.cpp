#include "curvet/io/output/attach.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <memory>
#include <set>

#include <utility>
#include "curvet/element/basis.hpp"
#include "curvet/element/blends.hpp"
#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/serendipity.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/mesh/attachments.hpp"

namespace curvet::io::inline output {
namespace {

struct Fitted {
  std::vector<Vec3> points;    ///< Those that follow the stream's own.
  std::vector<Index> numbers;  ///< Of all points, if there are such.
  std::vector<mesh::Block> elements;
  std::vector<mesh::PointSet> sets;
};

/// An attached element, or a part of one.
struct Piece {
  const mesh::AttachedElement* parent;
  element::Shape shape;
  std::vector<Index> corners;
  std::vector<Vec3> places;  ///< Of the corners, in the parent's reference cell.
};

class Fitter {
 public:
  explicit Fitter(const mesh::MeshStream& mesh)
      : mesh_(mesh), places_(mesh::attached_points(*mesh.attachments, mesh.numbers.given)), splits_(mesh.splits) {}

  Fitted fit(Notes& notes) && {
    for (const mesh::AttachedElement& each : mesh_.attachments->elements) {
      Piece whole{&each, each.shape, {}, element::reference_nodes(each.shape, 1)};
      for (std::size_t i = 0; i < whole.places.size(); ++i)
        whole.corners.push_back(point_for(each.nodes[i], each.points[i]));
      cut(whole);
    }
    find_cell_edges();
    const mesh::AttachedElement* last = nullptr;
    for (const Piece& piece : pieces_)
      add(piece, std::exchange(last, piece.parent) == piece.parent ? 0 : piece.parent->number);
    fit_sets(notes);
    if (!new_numbers_.empty()) {
      fitted_.numbers.assign(mesh_.numbers.given.begin(), mesh_.numbers.given.end());
      fitted_.numbers.resize(mesh_.point_count);
      fitted_.numbers.insert(fitted_.numbers.end(), new_numbers_.begin(), new_numbers_.end());
    }
    return std::move(fitted_);
  }

 private:
  Index add_point(Index number, const Vec3& point) {
    const Index place = mesh_.point_count + std::ssize(fitted_.points);
    if (number != 0) places_.emplace(number, place);
    fitted_.points.push_back(point);
    new_numbers_.push_back(number);
    return place;
  }

  Index point_for(Index number, const Vec3& point) {
    return places_.contains(number) ? places_.at(number) : add_point(number, point);
  }

  /// A quad with a cut edge becomes triangles.
  void cut(const Piece& piece) {
    const auto part = [&](element::Shape shape, std::initializer_list<int> corners) {
      Piece made{piece.parent, shape};
      for (const int corner : corners) {
        made.corners.push_back(piece.corners[corner]);
        made.places.push_back(piece.places[corner]);
      }
      return made;
    };
    for (const auto& [a, b] : element::info(piece.shape).edges) {
      const std::vector<Index> path = splits_.path(piece.corners[a], piece.corners[b]);
      if (path.size() == 2) continue;
      if (piece.shape == element::Shape::quad) {
        cut(part(element::Shape::triangle, {0, 1, 2}));
        return cut(part(element::Shape::triangle, {0, 2, 3}));
      }
      for (std::size_t i = 0; i + 1 < path.size(); ++i) {
        Piece made = piece;
        for (const auto& [corner, step] : {std::pair(a, i), std::pair(b, i + 1)}) {
          made.corners[corner] = path[step];
          made.places[corner] = piece.places[a] + static_cast<double>(step) / static_cast<double>(path.size() - 1) *
                                                      (piece.places[b] - piece.places[a]);
        }
        cut(made);
      }
      return;
    }
    pieces_.push_back(piece);
  }

  /// Find the nodes on the cells' edges between the pieces' corners, and where all those lie.
  void find_cell_edges() {
    std::vector<bool> is_corner(mesh_.point_count);
    std::vector<Index> wanted;
    for (const Piece& piece : pieces_) {
      for (const Index corner : piece.corners) {
        if (corner < mesh_.point_count && !is_corner[corner]) wanted.push_back(corner);
        if (corner < mesh_.point_count) is_corner[corner] = true;
      }
    }
    const int inner = mesh_.degree - 1;
    for (const mesh::BlockStream& block : wanted.empty() ? std::vector<mesh::BlockStream>{} : mesh_.cells) {
      for_each_element(block, mesh_.degree, [&](Index, std::span<const Index> nodes) {
        auto next = nodes.begin() + element::corner_count(block.shape);
        for (const auto& [a, b] : element::info(block.shape).edges) {
          if (is_corner[nodes[a]] && is_corner[nodes[b]] && !edges_.contains({nodes[a], nodes[b]})) {
            share_edge(nodes[a], nodes[b], {next, next + inner});
            wanted.insert(wanted.end(), next, next + inner);
          }
          next += inner;
        }
      });
    }
    const std::vector<Vec3> points = mesh::points_at(mesh_.read_points, mesh_.point_count, wanted);
    for (std::size_t i = 0; i < wanted.size(); ++i) known_[wanted[i]] = points[i];
  }

  void share_edge(Index a, Index b, std::vector<Index> nodes) {
    edges_[{a, b}] = nodes;
    std::ranges::reverse(nodes);
    edges_[{b, a}] = std::move(nodes);
  }

  [[nodiscard]] Vec3 position(Index point) const {
    return point < mesh_.point_count ? known_.at(point) : fitted_.points[point - mesh_.point_count];
  }

  /// A new node keeps its place on the element as it was read, and moves with the nodes round it.
  void add(const Piece& piece, Index number) {
    const mesh::AttachedElement& parent = *piece.parent;
    const element::Matrix linear = element::interpolation(piece.shape, 1, mesh_.degree);
    std::vector<Vec3> read(linear.rows);
    for (int n = 0; n < linear.rows; ++n) read[n] = element::combine(linear.row(n), piece.places);
    const element::Matrix values = element::basis_values(parent.shape, parent.degree, read);
    for (int n = 0; n < linear.rows; ++n) read[n] = element::combine(values.row(n), parent.points);
    const bool is_same = parent.degree == mesh_.degree && piece.places == element::reference_nodes(parent.shape, 1);

    std::vector<Index> nodes = piece.corners;
    const auto add_node = [&](std::span<const double> weights) {
      const std::size_t n = nodes.size();
      Vec3 move;
      for (std::size_t k = 0; k < weights.size(); ++k) move += weights[k] * (position(nodes[k]) - read[k]);
      nodes.push_back(add_point(is_same && !places_.contains(parent.nodes[n]) ? parent.nodes[n] : 0,
                                (is_same ? parent.points[n] : read[n]) + move));
    };
    for (const auto& [a, b] : element::info(piece.shape).edges) {
      if (const auto edge = edges_.find({nodes[a], nodes[b]}); edge != edges_.end()) {
        nodes.insert(nodes.end(), edge->second.begin(), edge->second.end());
        continue;
      }
      for (int k = 1; k < mesh_.degree; ++k) add_node(linear.row(static_cast<int>(nodes.size())));
      share_edge(nodes[a], nodes[b], {nodes.end() - (mesh_.degree - 1), nodes.end()});
    }
    const element::Matrix blend =
        std::ssize(nodes) < linear.rows ? element::blend_of_edges(piece.shape, mesh_.degree) : element::Matrix();
    while (std::ssize(nodes) < linear.rows) add_node(blend.row(static_cast<int>(nodes.size())));
    mesh::append(fitted_.elements, piece.shape, nodes, parent.group, number);
  }

  using Memberships = std::unordered_map<Index, std::set<std::size_t>>;  // the sets that each point is in

  /// A point joins the sets that all of `round` are in.
  static void inherit(Memberships& sets, Index point, std::span<const Index> round) {
    if (!std::ranges::all_of(round, [&](Index other) { return sets.contains(other); })) return;
    for (const std::size_t set : std::set(sets.at(round[0]))) {
      if (std::ranges::all_of(round, [&](Index other) { return sets.at(other).contains(set); }))
        sets[point].insert(set);
    }
  }

  /// Only new points join: the file has said where its own belong.
  void inherit_in(const mesh::BlockStream& block, Memberships& sets) const {
    const element::Matrix weights = element::interpolation(block.shape, 1, mesh_.degree);
    std::vector<Index> round;
    for_each_element(block, mesh_.degree, [&](Index, std::span<const Index> nodes) {
      if (std::ranges::count_if(nodes.first(weights.columns), [&](Index corner) { return sets.contains(corner); }) < 2)
        return;
      for (int n = weights.columns; n < weights.rows; ++n) {
        round.clear();
        for (int corner = 0; corner < weights.columns; ++corner) {
          if (weights(n, corner) != 0) round.push_back(nodes[corner]);
        }
        const Index added = nodes[n] - mesh_.point_count;
        if ((added < 0 ? mesh::number_at(mesh_.numbers.given, nodes[n]) : new_numbers_[added]) == 0)
          inherit(sets, nodes[n], round);
      }
    });
  }

  void fit_sets(Notes& notes) {
    const std::vector<mesh::NodeSet>& given = mesh_.attachments->node_sets;
    Memberships sets;
    std::vector<Index> kept(given.size());
    for (std::size_t k = 0; k < given.size(); ++k) {
      const mesh::NodeSet& set = given[k];
      fitted_.sets.push_back({set.group});
      // Of a set that has points in the mesh, the others were between corners, or have been repaired away.
      const bool is_loose =
          set.of_points || std::ranges::none_of(set.nodes, [&](Index number) { return places_.contains(number); });
      for (std::size_t i = 0; i < set.nodes.size(); ++i) {
        if (!is_loose && !places_.contains(set.nodes[i])) continue;
        const Index point = point_for(set.nodes[i], set.points[i]);
        set.of_points ? fitted_.sets[k].points.push_back(point) : void(sets[point].insert(k));
        ++kept[k];
      }
    }
    for (const mesh::EdgeSplit& split : mesh_.splits) inherit(sets, split[2], std::span(split).first(2));
    for (const std::vector<mesh::BlockStream>& blocks :
         {mesh_.cells, mesh::streams_of(fitted_.elements, mesh_.degree)}) {
      for (std::size_t b = 0; b < blocks.size() && !sets.empty() && mesh_.degree > 1; ++b) inherit_in(blocks[b], sets);
    }
    for (const auto& [point, within] : sets) {
      for (const std::size_t set : within) fitted_.sets[set].points.push_back(point);
    }
    for (std::size_t k = 0; k < given.size(); ++k) {
      std::vector<Index>& points = fitted_.sets[k].points;
      std::ranges::sort(points);
      const std::string name = excerpt(mesh::label(mesh_.groups[given[k].group]));
      if (std::ssize(points) > kept[k])
        notes.push_back(
            fmt::format("node set {} gains the {} new nodes between its own", name, std::ssize(points) - kept[k]));
      if (const Index lost = std::ssize(given[k].nodes) - kept[k]; lost > 0)
        notes.push_back(fmt::format("node set {} loses {} nodes that are no longer in the mesh", name, lost));
    }
  }

  const mesh::MeshStream& mesh_;
  std::unordered_map<Index, Index> places_;  // of points, by their numbers
  mesh::SplitEdges splits_;
  std::vector<Piece> pieces_;
  std::map<std::pair<Index, Index>, std::vector<Index>> edges_;  // the nodes from one corner to another
  std::unordered_map<Index, Vec3> known_;
  std::vector<Index> new_numbers_;
  Fitted fitted_;
};

}  // namespace

mesh::MeshStream with_attachments(mesh::MeshStream mesh, Notes& notes) {
  if (mesh.attachments == nullptr || mesh.attachments->empty()) return mesh;
  const auto fitted = std::make_shared<Fitted>(Fitter(mesh).fit(notes));
  const Index own = std::exchange(mesh.point_count, mesh.point_count + std::ssize(fitted->points));
  for (const Vec3& point : fitted->points) extend(mesh.box, point);
  mesh.read_points = [fitted, own, read = mesh.read_points](Index first, std::span<Vec3> points) {
    const Index old = std::clamp<Index>(own - first, 0, std::ssize(points));
    if (old > 0) read(first, points.first(old));
    for (Index i = old; i < std::ssize(points); ++i) points[i] = fitted->points[first + i - own];
  };
  if (!fitted->numbers.empty()) mesh.numbers = {fitted->numbers};
  mesh.others = mesh::streams_of(fitted->elements, mesh.degree);
  mesh.point_sets = fitted->sets;
  return mesh;
}

}  // namespace curvet::io::inline output
