#pragma once

#include <optional>
#include <string>
#include <vector>

namespace curvet::boundary::inline common {

/// What the user says of the boundary. Groups go by name or id; CAD faces and edges by their numbers in the model.
/// In 2D the model's edges take the place of its faces.
struct BoundaryOptions {
  std::optional<double> cad_scale;  ///< Mesh length of one CAD unit. Unset: found from the two.
  /// The three rows of [R | t] in mesh = R (cad_scale model) + t. Unset: found from the two.
  std::optional<std::vector<std::vector<double>>> cad_motion;
  std::vector<std::string> held;         ///< Groups that stay as they are in the linear mesh.
  std::vector<std::string> periodic;     ///< Pairs of groups, each as "source:copy".
  std::vector<std::vector<int>> joined;  ///< Sets of CAD faces between which nodes slide freely.
  std::vector<std::vector<int>> parted;  ///< Sets of CAD faces between which the edges are all kept.
  std::vector<int> kept_edges;           ///< CAD edges that are wires wherever the mesh follows them.
  std::vector<int> dropped_edges;        ///< CAD edges that are never wires.
  std::vector<std::string> rebuilt;      ///< Groups whose shape is fitted to their vertices, whatever the model has.
  double feature_angle = 30;             ///< In degrees. Where there is no CAD, a greater fold is a sharp edge.

  bool operator==(const BoundaryOptions&) const = default;
};

}  // namespace curvet::boundary::inline common
