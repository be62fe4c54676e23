#include "curvet/cad/shape.hpp"

#include <BRepLib.hxx>
#include <BRepTools.hxx>
#include <BRep_Tool.hxx>
#include <Geom2dAdaptor_Curve.hxx>
#include <NCollection_IndexedMap.hxx>
#include <Precision.hxx>
#include <TopExp.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_ShapeMapHasher.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Edge.hxx>
#include <TopoDS_Face.hxx>
#include <algorithm>

#include "curvet/cad/underlying.hpp"

namespace curvet::cad {
namespace {

using ShapeMap = NCollection_IndexedMap<TopoDS_Shape, TopTools_ShapeMapHasher>;

constexpr double trim_sag = 4e-3;  // of a trim's segment, over its length
constexpr double least_tip = 0.1;  // how far the normals round a collapsed edge differ at a tip

/// An edge as one face sees it.
struct Outline {
  TopoDS_Edge edge;
  std::function<Uv(double)> place;
  Interval range;
  int spans = 1;
};

std::int32_t add_entity(Model& model, int dimension, int number, SmoothPatch patch) {
  model.entities.push_back({dimension, number, std::move(patch.kind)});
  brep_of(model).entities.push_back(std::move(patch.underlying));
  return static_cast<std::int32_t>(model.entities.size()) - 1;
}

std::vector<std::int32_t> add_edge(Model& model, const TopoDS_Edge& edge, int number) {
  if (BRep_Tool::Degenerated(edge)) return {};
  TopLoc_Location location;
  Interval range;
  if (BRep_Tool::Curve(edge, location, range.low, range.high).IsNull()) BRepLib::BuildCurve3d(edge, 1e-7);
  const Handle(Geom_Curve) curve = BRep_Tool::Curve(edge, location, range.low, range.high);
  if (curve.IsNull() || !(range.width() > 0) || Precision::IsInfinite(range.width())) return {};
  std::vector<std::int32_t> entities;
  for (SmoothPatch& patch : smooth_patches(curve, location.Transformation(), range)) {
    entities.push_back(add_entity(model, 1, number, std::move(patch)));
  }
  return entities;
}

/// Empty if an edge has no curve in the face's parameters: the loop is then of no use as a trim.
std::vector<Outline> outlines_of(const TopoDS_Shape& wire, const TopoDS_Face& face) {
  std::vector<Outline> outlines;
  for (TopExp_Explorer edges(wire, TopAbs_EDGE); edges.More(); edges.Next()) {
    Outline outline{TopoDS::Edge(edges.Current())};
    const auto curve = BRep_Tool::CurveOnSurface(outline.edge, face, outline.range.low, outline.range.high);
    if (curve.IsNull() || Precision::IsInfinite(outline.range.width())) return {};
    const Handle(Geom2dAdaptor_Curve) adaptor = new Geom2dAdaptor_Curve(curve);
    outline.place = [adaptor](double t) {
      const gp_Pnt2d uv = adaptor->Value(t);
      return Uv{uv.X(), uv.Y()};
    };
    if (adaptor->GetType() != GeomAbs_Line) outline.spans = std::clamp(adaptor->NbIntervals(GeomAbs_CN), 7, 200);
    outlines.push_back(std::move(outline));
  }
  return outlines;
}

/// Append the points after `from`, up to `to`. Lengths are measured against the face's `box`.
void refine(const Outline& outline, const Rectangle& box, Interval span, int depth, std::vector<Uv>& points) {
  const Uv from = points.back();
  const Uv to = outline.place(span.high);
  const Uv middle = outline.place(span.at(0.5));
  const auto offset = [&](const Uv& uv) {
    return Vec3{(uv[0] - from[0]) / box[0].width(), (uv[1] - from[1]) / box[1].width(), 0};
  };
  const double length = norm(offset(to));
  if (depth < 7 && norm(cross(offset(middle), offset(to))) > length * std::max(trim_sag * length, 1e-7)) {
    refine(outline, box, {span.low, span.at(0.5)}, depth + 1, points);
    refine(outline, box, {span.at(0.5), span.high}, depth + 1, points);
  } else {
    points.push_back(middle);
    points.push_back(to);
  }
}

std::vector<Uv> loop_of(const std::vector<Outline>& outlines, const Rectangle& box) {
  std::vector<std::vector<Uv>> arcs;
  for (const Outline& outline : outlines) {
    if (outline.edge.Orientation() != TopAbs_FORWARD && outline.edge.Orientation() != TopAbs_REVERSED) continue;
    std::vector<Uv>& points = arcs.emplace_back(1, outline.place(outline.range.low));
    for (int i = 0; i < outline.spans; ++i) {
      const Interval span{outline.range.at(1.0 * i / outline.spans), outline.range.at((i + 1.0) / outline.spans)};
      refine(outline, box, span, 0, points);
    }
    if (outline.edge.Orientation() == TopAbs_REVERSED) std::ranges::reverse(points);
  }
  return join_loop(std::move(arcs));
}

/// A collapsed edge is a tip if the normals round it differ, and a pole if they agree.
void add_tip(Model& model, const Underlying& face, const Outline& collapsed) {
  Box normals;
  for (const double fraction : {0.05, 0.3, 0.5, 0.7, 0.95}) {
    Uv uv = collapsed.place(collapsed.range.at(fraction));
    for (int i = 0; i < 2; ++i) uv[i] += 1e-4 * (face.range[i].at(0.5) - uv[i]);
    const Jet jet = face.jet(uv);
    extend(normals, normalised(cross(jet.du, jet.dv)));
  }
  if (diagonal(normals) > least_tip) model.tips.push_back(face.point(collapsed.place(collapsed.range.at(0.5))));
}

/// Make an edge of each line along which two patches of a face meet.
void add_creases(Model& model, const Handle(Geom_Surface) & surface, const gp_Trsf& place,
                 const std::vector<std::int32_t>& patches) {
  for (const std::int32_t first : patches) {
    for (const std::int32_t second : patches) {
      for (int axis = 0; axis < 2; ++axis) {
        const Rectangle a = brep_of(model).entities[first].range;
        const Rectangle b = brep_of(model).entities[second].range;
        const double at = a[axis].high;
        if (at != b[axis].low || a[1 - axis].low != b[1 - axis].low) continue;
        const auto line = [axis, at](double t) { return axis == 0 ? Uv{at, t} : Uv{t, at}; };
        for (SmoothPatch& patch :
             smooth_patches(axis == 0 ? surface->UIso(at) : surface->VIso(at), place, a[1 - axis])) {
          patch.underlying.borders = {{first, line}, {second, line}};
          add_entity(model, 1, 0, std::move(patch));
        }
      }
    }
  }
}

void add_face(Model& model, const TopoDS_Face& face, int number, const ShapeMap& edges,
              const std::vector<std::vector<std::int32_t>>& edge_entities) {
  TopLoc_Location location;
  const Handle(Geom_Surface) surface = BRep_Tool::Surface(face, location);
  if (surface.IsNull()) return;
  Rectangle box;
  BRepTools::UVBounds(face, box[0].low, box[0].high, box[1].low, box[1].high);
  for (const Interval& range : box) {
    if (!(range.width() > 0) || Precision::IsInfinite(range.width())) return;
  }

  std::vector<Outline> outlines;
  std::vector<std::vector<Uv>> loops;
  bool trimmed = true;
  for (TopExp_Explorer wires(face, TopAbs_WIRE); wires.More(); wires.Next()) {
    const std::vector<Outline> more = outlines_of(wires.Current(), face);
    trimmed = trimmed && !more.empty();
    loops.push_back(loop_of(more, box));
    outlines.insert(outlines.end(), more.begin(), more.end());
  }
  const auto trim = trimmed ? std::make_shared<const Trim>(loops) : std::make_shared<const Trim>();

  std::vector<std::int32_t> patches;
  for (SmoothPatch& patch : smooth_patches(surface, location.Transformation(), box)) {
    patch.underlying.trim = trim;
    patches.push_back(add_entity(model, 2, number, std::move(patch)));
  }
  for (const Outline& outline : outlines) {
    if (BRep_Tool::Degenerated(outline.edge)) add_tip(model, brep_of(model).entities[patches[0]], outline);
    for (const std::int32_t edge : edge_entities[edges.FindIndex(outline.edge)]) {
      for (const std::int32_t patch : patches) brep_of(model).entities[edge].borders.push_back({patch, outline.place});
    }
  }
  add_creases(model, surface, location.Transformation(), patches);
}

ShapeMap parts_of(const TopoDS_Shape& shape, TopAbs_ShapeEnum type) {
  ShapeMap parts;
  TopExp::MapShapes(shape, type, parts);
  return parts;
}

}  // namespace

void take_shape(const TopoDS_Shape& shape, Model& model) {
  const ShapeMap faces = parts_of(shape, TopAbs_FACE);
  const ShapeMap edges = parts_of(shape, TopAbs_EDGE);
  model.solids = parts_of(shape, TopAbs_SOLID).Extent();
  model.faces = faces.Extent();
  model.edges = edges.Extent();
  model.geometry = std::make_shared<Brep>();
  std::vector<std::vector<std::int32_t>> edge_entities(model.edges + 1);
  const auto salvage = [&](const std::string& part, int number, const std::function<void()>& add) {
    try {
      add();
    } catch (const Standard_Failure&) {
      if (model.damage.empty()) model.damage = part + " " + std::to_string(number) + " cannot be evaluated";
    }
  };
  for (int i = 1; i <= model.edges; ++i) {
    salvage("edge", i, [&] { edge_entities[i] = add_edge(model, TopoDS::Edge(edges(i)), i); });
  }
  for (int i = 1; i <= model.faces; ++i) {
    salvage("face", i,
            [&] { add_face(model, TopoDS::Face(faces(i).Oriented(TopAbs_FORWARD)), i, edges, edge_entities); });
  }
  index_model(model);
}

}  // namespace curvet::cad
