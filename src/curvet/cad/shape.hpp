#pragma once

#include "curvet/cad/model.hpp"

class TopoDS_Shape;

namespace curvet::cad {

/// Fill a model's counts, entities and underlying surfaces and curves from a shape of OpenCASCADE's.
void take_shape(const TopoDS_Shape& shape, Model& model);

}  // namespace curvet::cad
