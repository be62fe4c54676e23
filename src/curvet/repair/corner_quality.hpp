#pragma once

#include <map>
#include <unordered_map>

#include "curvet/repair/editing/cost_model.hpp"

/// How good the corners of straight cells and wall faces are while their vertices are tried in other places.
namespace curvet::repair {

/// A vertex of a wall, on the CAD.
struct WallVertex {
  Constraint constraint;
  boundary::Projection at;
  std::vector<std::pair<Constraint, Vec3>>
      walls;  ///< The surfaces that meet there and bear layers, with their normals.
};

/// A vertex of the editable mesh, where it is being tried.
struct TrialVertex {
  Id id;
  Vec3 start;
  Vec3 point = start;
  WallVertex on_cad;  ///< Without walls unless a WallCorner has it.
};

struct CellCorner {
  std::array<const TrialVertex*, 4> vertices{};  ///< Its own, then the ends of its edges.
  int riser = -1;                                ///< The edge that is in a column, if any.
  double reference_shape = 1;                    ///< The shape that it should keep, if none is.
};

/// A corner of a face under the layers.
struct WallCorner {
  std::array<const TrialVertex*, 3> vertices{};  ///< Its own, then the ends of its edges.
  int wall = 0;                                  ///< Its place in the vertex's WallVertex::walls.
  double sense = 1;                              ///< Turns the normal there to the side of the edges' cross product.
};

/// In a layer, the cosine between the column and the layer's normal. Elsewhere, the shape over its reference shape. It
/// is at most 1, and positive if the corner is valid.
double quality_of(const CellCorner& corner);

/// The cosine between the normals of the face and of the CAD.
double quality_of(const WallCorner& corner);

/// The vertices and corners that have been asked for. References to them stay valid.
class TrialMesh {
 public:
  explicit TrialMesh(CostModel& costs) : costs_(costs), editable_(costs.editable()) {}

  TrialVertex& vertex(Id id);
  const std::vector<CellCorner>& cell_corners(Id cell);
  std::vector<WallCorner> wall_corners(const Face& face);

  /// Move the editable mesh's vertices to their trial places. Returns those that moved, ascending.
  Ids commit();

 private:
  int wall_at(Id id, Constraint constraint);
  void start_at_column(LinearElement& simplex);

  CostModel& costs_;
  EditableMesh& editable_;
  std::map<Id, TrialVertex> vertices_;
  std::unordered_map<Id, std::vector<CellCorner>> cells_;
};

}  // namespace curvet::repair
