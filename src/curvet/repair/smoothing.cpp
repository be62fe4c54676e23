#include "curvet/repair/smoothing.hpp"

#include <deque>
#include <set>
#include <utility>

#include "curvet/repair/corner_quality.hpp"

namespace curvet::repair {
namespace {

// From trials on wings and blades with layers.
constexpr int most_patient_sweeps = 30;    // for a last resort, in which a column pushes a thin cell before it
constexpr int most_sweeps = 12;            // a move spreads by one ring of columns in each
constexpr double poor_cell_corner = 0.6;   // a corner of lower quality lets its vertices move too,
constexpr double poor_wall_corner = 0.8;   // as does one of the wall with a smaller cosine to the CAD
constexpr double fair_angle = 0.55;        // between a face and the CAD; it costs as much as a perfect layer
constexpr double free_cell_weight = 0.25;  // of a cell above the layers, beside a whole stack's corner
constexpr double most_lift_cost = 1.5;     // over a new column's cost, that one step towards the CAD may bring
constexpr double crushed_corner = 0.2;     // a column that pushes a cell before it stops at this quality
constexpr int search_rounds = 5;           // for one mover in one sweep
constexpr double least_turn = 0.03;        // radians
constexpr double least_step_gain = 0.002;  // of the cost; it keeps rounding from choosing between equal poses
constexpr double slide_a_radian = 0.4;     // over the mover's width, in place of a turn
constexpr double notable_gain = 0.97;      // cost over that before, below which the neighbours are tried again

/// Where a mover stands. Each of its vertices is at start + fade (shift + height (axis - the first axis)).
struct Pose {
  Vec3 shift;
  Vec3 axis;
  Vec3 offset;  ///< Of a new column's foot from the CAD.
};

/// Vertices that move together: a column, or one vertex above the layers.
struct Mover {
  struct Member {
    TrialVertex* vertex;
    double height = 0;
    double fade = 1;
    Vec3 side;  ///< If it is in a side wall, which it must not leave: that wall's direction, as in Projection.
  };
  struct Image {
    const TrialVertex* from;
    TrialVertex* to;
    int pairing;
  };

  std::vector<Member> members;  ///< From the foot up.
  std::vector<Image> images;
  std::vector<const CellCorner*> corners;
  std::vector<WallCorner> wall;  ///< None unless it is a column.
  double width = 0;              ///< The scale of its steps.
  Vec3 first_axis;
  double stretch = 1;  ///< The length that its axis should have.
  bool is_new = false;
  Pose pose;
};

/// Σ w / q² over the cells' corners, and Σ (angle / fair angle)⁴ over the wall's. Infinite if a corner is inverted.
double cost_of(const Mover& mover) {
  const double layer_weight = 1 / std::max(1.0, static_cast<double>(mover.members.size()) - 1);
  double sum = 0;
  for (const CellCorner* corner : mover.corners) {
    const double quality = quality_of(*corner);
    if (!(quality > 0)) return std::numeric_limits<double>::infinity();
    sum += (corner->riser < 0 ? free_cell_weight : layer_weight) / (quality * quality);
  }
  for (const WallCorner& corner : mover.wall) {
    const double square = 2 * (1 - quality_of(corner)) / (fair_angle * fair_angle);
    sum += square * square;
  }
  return sum;
}

double worst_corner(const Mover& mover) {
  double worst = 1;
  for (const CellCorner* corner : mover.corners) worst = std::min(worst, quality_of(*corner));
  return worst;
}

bool can_slide(const Vertex& vertex) { return !vertex.paired && (!vertex.on_face || vertex.constraint.slides()); }

/// Gauss-Seidel sweeps over the movers, which spread to the neighbours of poor corners.
class Smoother {
 public:
  Smoother(CostModel& costs, Sliding sliding)
      : costs_(costs), editable_(costs.editable()), trial_(costs), sliding_(sliding) {}

  Smoothed run(const Ids& feet, std::span<const NewColumn> new_columns) {
    for (const NewColumn& column : new_columns) add_column(column.vertices, column.stretch);
    for (const Id foot : feet) mover_of(foot);
    std::set<int> active;
    for (int k = 0; k < std::ssize(movers_); ++k) active.insert(k);
    for (int sweep = 0; sweep < (sliding_ == Sliding::others ? most_patient_sweeps : most_sweeps) && !active.empty();
         ++sweep) {
      for (const int k : std::exchange(active, {})) {
        const bool lifted = lift(movers_[k]);
        if (improve(movers_[k]) || lifted || sweep == 0) add_poor_neighbours(movers_[k], active);
        if (movers_[k].pose.offset != Vec3()) active.insert(k);
      }
    }
    double quality = 1;
    for (const Mover& mover : movers_) {
      if (mover.is_new) quality = std::min(quality, worst_corner(mover));
      const TrialVertex& top = *mover.members.back().vertex;
      if (top.id < std::ssize(editable_.mesh().points) && top.point != top.start) editable_.count(&RepairCounts::moves);
    }
    return {trial_.commit(), std::ranges::all_of(movers_, [](const Mover& each) { return each.pose.offset == Vec3(); }),
            quality};
  }

 private:
  void add_mover(Mover mover) {
    Ids vertices;
    for (const Mover::Member& member : mover.members) vertices.push_back(member.vertex->id);
    for (std::size_t at = 0; at < vertices.size(); ++at) {
      for (int pairing = 0; pairing < std::ssize(editable_.pairings()); ++pairing) {
        const auto image = editable_.pairings()[pairing].image.find(vertices[at]);
        if (image == editable_.pairings()[pairing].image.end() || holds(vertices, image->second)) continue;
        mover.images.push_back({&trial_.vertex(vertices[at]), &trial_.vertex(image->second), pairing});
        vertices.push_back(image->second);
      }
    }
    if (std::ranges::any_of(vertices, [&](Id id) { return places_.contains(id) && places_[id] >= 0; })) return;
    std::set<Id> cells;
    for (const Id vertex : vertices) {
      places_[vertex] = static_cast<int>(movers_.size());
      for (const Id cell : editable_.cells_with(std::array{vertex})) cells.insert(cell);
    }
    for (const Id cell : cells) {
      for (const CellCorner& corner : trial_.cell_corners(cell)) mover.corners.push_back(&corner);
    }
    movers_.push_back(std::move(mover));
  }

  /// The whole column moves as far up as its foot is wide. Above that the move fades.
  void add_column(const Ids& vertices, std::optional<double> stretch_if_new) {
    TrialVertex& foot = trial_.vertex(vertices[0]);
    Mover mover{.stretch = stretch_if_new.value_or(1), .is_new = stretch_if_new.has_value()};
    for (const Id id : editable_.faces_with(std::array{foot.id})) {
      const Face& face = editable_.face(id);
      if (costs_.bears_layers(face)) std::ranges::copy(trial_.wall_corners(face), std::back_inserter(mover.wall));
      for (const Id corner : face.corners())
        mover.width = std::max(mover.width, distance(editable_.vertex(corner).point, foot.start));
    }
    if (mover.wall.empty()) return;
    for (const Id id : vertices) {
      Vertex vertex = editable_.vertex(id);
      const double height = distance(vertex.point, foot.start);
      Mover::Member member{&trial_.vertex(id), height, std::clamp(2 - height / mover.width, 0.0, 1.0)};
      const bool in_side = id != foot.id && vertex.constraint.classification.kind != boundary::EntityKind::free;
      if (member.fade == 0 || (in_side && !vertex.constraint.slides())) break;
      if (in_side) member.side = editable_.project(vertex.constraint, vertex.point).direction;
      mover.members.push_back(member);
    }
    if (mover.members.size() > 1) mover.first_axis = normalised(mover.members[1].vertex->start - foot.start);
    mover.pose.axis = mover.first_axis;
    const Vec3 offset = foot.start - foot.on_cad.at.point;
    if (stretch_if_new && norm(offset) > 1e-9 * mover.width) mover.pose.offset = offset;
    add_mover(std::move(mover));
  }

  void add_free_vertex(Id id) {
    Mover mover{.members = {{&trial_.vertex(id)}}, .width = Box::far};
    if (Vertex vertex = editable_.vertex(id); vertex.on_face) {
      mover.members[0].side = editable_.project(vertex.constraint, vertex.point).direction;
    }
    for (const Id cell : editable_.cells_with(std::array{id})) {
      for (const LinearElement element = editable_.cell(cell); const Id corner : element.corners()) {
        if (corner != id)
          mover.width = std::min(mover.width, 2 * distance(editable_.vertex(corner).point, editable_.vertex(id).point));
      }
    }
    add_mover(std::move(mover));
  }

  /// Its place in movers_, or -1 if it must stay.
  int mover_of(Id id) {
    if (!places_.contains(id) && !editable_.vertex(id).named &&
        !(costs_.options().keep_vertices && id < std::ssize(editable_.mesh().points))) {
      if (const Ids column = costs_.column_of(id); !column.empty()) {
        if (std::ranges::none_of(column, [&](Id each) { return editable_.vertex(each).named; }))
          add_column(column, std::nullopt);
      } else if (sliding_ == Sliding::others ? can_slide(editable_.vertex(id))
                                             : costs_.may_move(id) && !editable_.vertex(id).on_face) {
        add_free_vertex(id);
      }
    }
    return places_.try_emplace(id, -1).first->second;
  }

  void add_poor_neighbours(const Mover& mover, std::set<int>& found) {
    const auto add = [&](const auto& corner) {
      for (const TrialVertex* vertex : corner.vertices) {
        if (vertex != nullptr && mover_of(vertex->id) >= 0) found.insert(mover_of(vertex->id));
      }
    };
    for (const WallCorner& corner : mover.wall) {
      if (quality_of(corner) < poor_wall_corner) add(corner);
    }
    for (const CellCorner* corner : mover.corners) {
      if (quality_of(*corner) < poor_cell_corner) add(*corner);
    }
  }

  [[nodiscard]] bool is_on_wire(const Mover::Member& member) const {
    return member.side != Vec3() &&
           editable_.vertex(member.vertex->id).constraint.classification.kind == boundary::EntityKind::wire;
  }

  void place(const Mover& mover, const Pose& pose) const {
    for (const Mover::Member& member : mover.members) {
      const auto& [vertex, height, fade, side] = member;
      const Vec3 move = fade * (pose.shift + height * (pose.axis - mover.first_axis));
      vertex->point = vertex->start + (is_on_wire(member) ? part_along(move, side) : part_across(move, side));
    }
    for (const auto& [from, to, pairing] : mover.images)
      to->point = from->point == from->start ? to->start : image(editable_.pairings()[pairing].map, from->point);
  }

  /// Take the pose if it costs less than `limit`, which then becomes its cost.
  bool try_pose(Mover& mover, const Pose& pose, double& limit) const {
    place(mover, pose);
    const double cost = cost_of(mover);
    if (!(cost < limit)) {
      place(mover, mover.pose);
      return false;
    }
    mover.pose = pose;
    limit = cost;
    return true;
  }

  /// Take a new column towards the CAD and its height, as far as raises its cost by half.
  bool lift(Mover& mover) const {
    const double growth = mover.first_axis == Vec3() ? 0 : mover.stretch / norm(mover.pose.axis) - 1;
    if (mover.pose.offset == Vec3() && std::abs(growth) < 1e-9) return false;
    const bool is_patient = sliding_ == Sliding::others;
    const double least_corner = is_patient ? std::min(worst_corner(mover), crushed_corner) : 0;
    double limit = most_lift_cost * cost_of(mover);
    for (int halvings = 0; halvings <= (is_patient ? 8 : 4); ++halvings) {
      const double share = std::ldexp(1.0, -halvings);
      const auto& [shift, axis, offset] = mover.pose;
      const Pose pose{shift - share * offset, (1 + share * growth) * axis, (1 - share) * offset};
      place(mover, pose);
      if (worst_corner(mover) >= least_corner && try_pose(mover, pose, limit)) return true;
    }
    place(mover, mover.pose);
    return false;
  }

  [[nodiscard]] std::vector<Vec3> slides_of(const Mover& mover) const {
    const int dimension = editable_.dimension();
    if (mover.wall.empty()) {
      const std::array<Vec3, 3> axes{Vec3(1, 0, 0), Vec3(0, 1, 0), Vec3(0, 0, 1)};
      return {axes.begin(), axes.begin() + dimension};
    }
    const WallVertex& on_cad = mover.members[0].vertex->on_cad;
    if (sliding_ == Sliding::none || (sliding_ == Sliding::others && mover.is_new) || !on_cad.constraint.slides() ||
        on_cad.at.direction == Vec3())
      return {};
    if (on_cad.constraint.classification.kind == boundary::EntityKind::wire) return {on_cad.at.direction};
    const std::array<Vec3, 2> tangents = normals_of(on_cad.at.direction);
    return {tangents.begin(), tangents.begin() + dimension - 1};
  }

  bool try_slide(Mover& mover, const Vec3& step, double& limit) const {
    const auto [shift, axis, offset] = mover.pose;
    if (mover.wall.empty()) return try_pose(mover, {shift + step, axis, offset}, limit);
    WallVertex& on_cad = mover.members[0].vertex->on_cad;
    const WallVertex before = on_cad;
    on_cad.at = editable_.project(on_cad.constraint, before.at.point + step);
    for (auto& [constraint, normal] : on_cad.walls) {
      const Vec3 found = constraint.like(on_cad.constraint) ? on_cad.at.direction
                                                            : editable_.project(constraint, on_cad.at.point).direction;
      normal = dot(found, normal) < 0 ? -found : found;
    }
    if (try_pose(mover, {shift + on_cad.at.point - before.at.point, axis, offset}, limit)) return true;
    on_cad = before;
    return false;
  }

  /// A column in a side wall turns only within that wall, or it would lose height when it is put back there.
  bool try_turn(Mover& mover, int towards, double angle, double& limit) const {
    const auto [shift, axis, offset] = mover.pose;
    const Mover::Member& second = mover.members[1];
    if (is_on_wire(second)) return false;
    const Vec3 turned = normalised(axis) + angle * normals_of(normalised(axis))[towards];
    const Vec3 in_side = normalised(part_across(turned, second.side));
    return try_pose(mover, {shift, norm(axis) * in_side, offset}, limit);
  }

  /// A few rounds of compass search. Returns whether they gained much.
  bool improve(Mover& mover) const {
    const double first = cost_of(mover);
    double least = first;
    double step = 0.25;
    for (int round = 0; round < search_rounds && step > least_turn; ++round) {
      const double before = least;
      const auto either_way = [&](const auto& attempt) {
        double limit = least - least_step_gain * first;
        if (attempt(step, limit) || attempt(-step, limit)) least = limit;
      };
      for (int k = 0; k + 1 < editable_.dimension() && mover.first_axis != Vec3(); ++k)
        either_way([&](double way, double& limit) { return try_turn(mover, k, way, limit); });
      for (const Vec3& along : slides_of(mover))
        either_way([&](double way, double& limit) {
          return try_slide(mover, slide_a_radian * way * mover.width * along, limit);
        });
      if (least == before) step /= 3;
    }
    return least < notable_gain * first;
  }

  CostModel& costs_;
  EditableMesh& editable_;
  TrialMesh trial_;
  Sliding sliding_;
  std::deque<Mover> movers_;
  std::unordered_map<Id, int> places_;  // of the vertices that have been met
};

}  // namespace

Smoothed smooth_columns(CostModel& costs, const Ids& feet, std::span<const NewColumn> new_columns, Sliding sliding) {
  return Smoother(costs, sliding).run(feet, new_columns);
}

}  // namespace curvet::repair
