#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "curvet/base/vec3.hpp"
#include "curvet/element/shape.hpp"
#include "curvet/io/xml/document.hpp"

namespace curvet::io::nektar {

/// The points of an edge or a face.
struct Curve {
  std::string spacing;  ///< As "GaussLobattoLegendre".
  std::vector<Vec3> points;
  Index where = 0;
};

/// An edge, a face or a solid.
struct Entity {
  Index id;
  element::Shape shape;
  std::array<Index, 6> sides;  ///< Their ids; those of an edge are vertices.
  Index where = 0;
};

struct Composite {
  Index id;
  std::string name;
  std::string members;  ///< As "F[1,4-9]".
  Index where;
};

/// The tables of a GEOMETRY element, packed or not. A `where` is an offset in the file.
struct Geometry {
  int dimension = 3;
  std::map<Index, Vec3> vertices;
  std::array<std::vector<Entity>, 4> entities;  ///< By dimension, in the order of their ids.
  std::array<std::map<Index, Curve>, 3> curves;
  std::vector<Composite> composites;
};

Geometry read_geometry(const xml::Document& xml);

/// The degree of a curve of this shape, or 0 if its count of points fits none up to 10.
int degree_of(element::Shape shape, const Curve& curve);

/// The places of its points in the reference cell. Empty if their spacing is unknown.
std::vector<Vec3> places_of(element::Shape shape, const std::string& spacing, int degree);

}  // namespace curvet::io::nektar
