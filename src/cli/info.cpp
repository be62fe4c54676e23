#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "cli/commands.hpp"
#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/cad/model.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"
#include "curvet/element/quadrature.hpp"
#include "curvet/io/read.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/job/classify_job.hpp"
#include "curvet/mesh/groups.hpp"
#include "curvet/mesh/plane.hpp"

namespace curvet::cli {
namespace {

using Json = nlohmann::ordered_json;

/// The same facts for programs and for people.
struct Description {  // NOLINT(bugprone-exception-escape): Json's destructor allocates
  Json json;
  std::string text;

  void add_line(std::string_view title, std::string value) {
    std::ranges::replace_if(
        value, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
    text += fmt::format("{:<10}{}\n", title, value);
  }
  void add(const char* key, const Json& value) {
    json[key] = value;
    add_line(key, value.is_string() ? value.get<std::string>() : value.dump());
  }
  void add_box(const Box& box) {
    json["box"] = {box.low.xyz, box.high.xyz};
    add_line("box", fmt::format("({:g}) to ({:g})", fmt::join(box.low.xyz, ", "), fmt::join(box.high.xyz, ", ")));
  }
};

/// How many there are of each kind.
using Tally = std::map<std::string, Index>;

Index total(const Tally& tally) {
  Index sum = 0;
  for (const auto& [kind, count] : tally) sum += count;
  return sum;
}

/// "12 prism, 40 tet"
std::string listed(const Tally& tally) {
  std::string text;
  for (const auto& [kind, count] : tally) text += fmt::format("{}{} {}", text.empty() ? "" : ", ", count, kind);
  return text;
}

void add_tally(Description& description, const char* key, const char* kinds_key, Index count, const Tally& tally) {
  description.json[key] = count;
  description.json[kinds_key] = tally;
  description.add_line(key, tally.empty() ? std::to_string(count) : fmt::format("{} ({})", count, listed(tally)));
}

/// The area in 2D. A cell that is inside out counts as one that is not.
double volume_of(const mesh::Mesh& mesh) {
  const Affine frame{mesh::plane_frame(mesh), {}};
  const bool is_surface = frame.rows == Affine{}.rows && mesh::is_surface(mesh);
  double volume = 0;
  std::vector<Vec3> nodes;
  for (const mesh::Block& block : mesh.cells) {
    const element::Quadrature rule =
        element::gauss_rule(block.shape, mesh.dimension * (mesh.degree - (element::is_simplex(block.shape) ? 1 : 0)));
    const element::Matrix gradients = element::basis_gradients(block.shape, mesh.degree, rule.points);
    for (Index cell = 0; cell < block.size(); ++cell) {
      nodes.clear();
      for (const Index node : mesh::element_at({&block, 1}, cell).nodes)
        nodes.push_back(turn(frame, mesh.points[node]));
      double sum = 0;
      for (int i = 0; i < std::ssize(rule.weights); ++i) {
        const auto along = [&](int axis) { return element::combine(gradients.row(2 * i + axis), nodes); };
        sum += rule.weights[i] *
               (is_surface ? norm(cross(along(0), along(1)))
                           : element::determinant(element::jacobian_at(gradients, i, mesh.dimension, nodes)));
      }
      volume += std::abs(sum);
    }
  }
  return volume;
}

Description describe_mesh(const std::filesystem::path& path) {
  const io::MeshFile file = io::read_mesh_file(path);
  const mesh::Mesh& mesh = file.mesh;
  std::vector<Tally> of_groups(mesh.groups.size());
  const auto tally = [&](const std::vector<mesh::Block>& blocks) {
    Tally shapes;
    for (const mesh::Block& block : blocks) {
      const std::string shape(element::info(block.shape).name);
      shapes[shape] = block.size();
      for (const std::int32_t entry : block.groups) {
        for (const std::int32_t group : mesh::groups_of(mesh.groups, entry)) ++of_groups[group][shape];
      }
    }
    return shapes;
  };
  for (const mesh::AttachedElement& each : mesh.attachments.elements) {
    for (const std::int32_t group : mesh::groups_of(mesh.groups, each.group))
      ++of_groups[group][std::string(element::info(each.shape).name)];
  }
  for (const mesh::NodeSet& set : mesh.attachments.node_sets) of_groups[set.group]["point"] = std::ssize(set.nodes);
  Description description;
  description.add("format", file.format);
  description.add("dimension", mesh.dimension);
  description.add("degree", mesh.degree);
  description.add("nodes", mesh.points.size());
  add_tally(description, "cells", "cell_shapes", mesh::element_count(mesh.cells), tally(mesh.cells));
  add_tally(description, "faces", "face_shapes", mesh::element_count(mesh.faces), tally(mesh.faces));
  description.add("volume", volume_of(mesh));
  description.add_box(mesh::bounding_box(mesh.points));
  description.json["groups"] = Json::array();
  for (std::size_t i = 0; i < mesh.groups.size(); ++i) {
    const mesh::Group& group = mesh.groups[i];
    if (of_groups[i].empty()) continue;
    description.json["groups"].push_back({{"name", group.name},
                                          {"id", group.id},
                                          {"dimension", group.dimension},
                                          {"elements", total(of_groups[i])},
                                          {"shapes", of_groups[i]}});
    description.add_line(
        "group", fmt::format("{}{}{}: {}", group.id, group.name.empty() ? "" : " ", group.name, listed(of_groups[i])));
  }
  description.json["periodic_links"] = mesh.periodic.size();
  for (const mesh::PeriodicLink& link : mesh.periodic)
    description.add_line("periodic", fmt::format("{} pairs of nodes", link.nodes.size()));
  description.json["notes"] = file.notes;
  for (const std::string& note : file.notes) description.add_line("note", note);
  return description;
}

Description describe_model(const std::filesystem::path& path) {
  const cad::Model model = cad::load_model(path);
  const auto kinds = [&](int dimension) {
    const std::map<std::string, int> counts = cad::count_kinds(model, dimension);
    return Tally(counts.begin(), counts.end());
  };
  Description description;
  description.add("format", model.format);
  description.add("unit", model.unit.empty() ? "none" : io::to_utf8(model.unit));
  description.add("solids", model.solids);
  add_tally(description, "faces", "face_kinds", model.faces, kinds(2));
  add_tally(description, "edges", "edge_kinds", model.edges, kinds(1));
  description.add_box(model.box);
  return description;
}

Description describe_classification(const boundary::BoundarySummary& found) {
  Description description{Json::parse(report::to_json(found)), {}};
  for (const std::string& line : boundary::describe(found)) description.add_line("found", line);
  for (const std::string& note : found.notes) description.add_line("note", note);
  return description;
}

}  // namespace

Status run(const InfoJob& job, const Arguments& arguments) {
  job::CurveJob classify = job.classify;
  classify.mesh = job.file;
  std::optional<boundary::BoundarySummary> found;
  if (!classify.model.empty() || job.rebuilds) {
    found = job::run_classify_job(MPI_COMM_WORLD, classify);
  } else if (!classify.case_input.empty() || !classify.case_output.empty() || classify.options.boundary.cad_scale) {
    throw InputError("--config, --write-config and --cad-scale need both files: curvet info MESH CAD");
  }
  together(MPI_COMM_WORLD, [&] {
    if (rank_of(MPI_COMM_WORLD) != 0) return;
    const Description description = found                        ? describe_classification(*found)
                                    : cad::is_cad_file(job.file) ? describe_model(job.file)
                                                                 : describe_mesh(job.file);
    fmt::print("{}", arguments.json ? description.json.dump(2) + "\n" : description.text);
  });
  return done;
}

}  // namespace curvet::cli
