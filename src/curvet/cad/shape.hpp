#pragma once

#include "curvet/cad/model.hpp"

class TopoDS_Shape;

namespace curvet {

/// Fill a model's counts, entities and carriers from a shape of OpenCASCADE's.
void take_shape(const TopoDS_Shape& shape, Model& model);

}  // namespace curvet
