#include "curvet/report/html.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/report/json_text.hpp"
#include "curvet/report/scene.hpp"
#include "curvet/report/terminal.hpp"

namespace curvet::report {
namespace {

// The page's size: 7.4 MB of surface and wires in base 64, 0.7 MB of scripts, and under 1.5 MB of text if all of it is
// escaped.
constexpr std::size_t most_surface_bytes = 5'000'000;
constexpr std::size_t most_rows = 200;
constexpr std::size_t most_name_bytes = 130;
constexpr std::size_t most_note_bytes = 500;
constexpr int histogram_bins = 40;

std::string cut_short(const std::string& text, std::size_t bytes) {
  return text.size() <= bytes ? text : std::string(io::shortened(text, bytes)) + "…";
}

std::string html_text(std::string_view text) {
  std::string safe;
  for (const char c : io::to_utf8(text)) safe += c == '<' ? "&lt;" : c == '&' ? "&amp;" : std::string(1, c);
  return safe;
}

template <class Number>
std::string base64_of(const std::vector<Number>& numbers) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  unsigned bits = 0;
  int held = 0;
  for (const std::byte byte : std::as_bytes(std::span(numbers))) {
    bits = bits << 8 | std::to_integer<unsigned>(byte);
    for (held += 8; held >= 6; held -= 6) text += digits[bits >> (held - 6) & 63];
  }
  if (held > 0) text += digits[bits << (6 - held) & 63];
  return text;
}

/// How to draw a tile as `cuts` by `cuts` flat pieces: where each of their corners lies, and its weights on the nodes.
Json stencils_json(int degree, int cuts) {
  Json stencils;
  for (const element::Shape shape : {element::Shape::triangle, element::Shape::quad}) {
    stencils[std::string(element::info(shape).name)] = {
        {"cuts", cuts},
        {"lattice", element::lattice(shape, cuts)},
        {"weights", element::interpolation(shape, degree, cuts).values}};
  }
  return stencils;
}

Json tiles_json(const Tiles& tiles) {
  return {{"shape", element::info(tiles.shape).name}, {"points", base64_of(tiles.points)},
          {"quality", base64_of(tiles.quality)},      {"gap", base64_of(tiles.gap)},
          {"angle", base64_of(tiles.angle)},          {"distance", base64_of(tiles.distance)},
          {"groups", base64_of(tiles.groups)}};
}

Json poor_cell_json(const PoorCell& poor, const curving::CurvedMesh& mesh) {
  return {{"shape", element::info(mesh::element_at(mesh.linear.cells, poor.cell).shape).name},
          {"quality", mesh.quality[poor.cell]},
          {"jacobian", mesh.jacobian[poor.cell]},
          {"position", poor.centre.xyz},
          {"sides", list_of(poor.facets, tiles_json)}};
}

Json scene_json(const Scene& scene, const curving::CurvedMesh& mesh) {
  constexpr double most_pieces = 100'000;  // so that it turns even with no graphics card
  constexpr int finest_cuts = 8;
  double count = 0;
  for (const Tiles& tiles : scene.surface) count += static_cast<double>(tiles.groups.size());
  const double room = std::clamp<double>(std::sqrt(most_pieces / count), scene.degree, finest_cuts);
  return {{"dimension", mesh.is_surface ? 3 : mesh.linear.dimension},
          {"is_surface", mesh.is_surface},
          {"wires", base64_of(scene.wires)},
          {"frame", std::array{mesh.frame[0].xyz, mesh.frame[1].xyz, mesh.frame[2].xyz}},
          {"origin", scene.origin.xyz},
          {"degree", scene.degree},
          {"coarsened", scene.coarsened},
          {"stencils", stencils_json(scene.degree, scene.degree == 1 ? 1 : static_cast<int>(room))},
          {"cell_stencils", stencils_json(mesh.degree, finest_cuts)},
          {"surface", list_of(scene.surface, tiles_json)},
          {"worst", list_of(scene.worst, [&](const PoorCell& poor) { return poor_cell_json(poor, mesh); })}};
}

Json corners_json(const std::vector<Vec3>& corners) {
  constexpr std::size_t most_corners = 2000;
  Json listed = Json::array();
  for (const Vec3& corner : std::span(corners).first(std::min(corners.size(), most_corners)))
    listed.push_back(corner.xyz);
  return listed;
}

std::vector<Index> histogram_of(const std::vector<double>& values) {
  std::vector<Index> counts(histogram_bins);
  for (const double value : values)
    ++counts[std::clamp(static_cast<int>(value * histogram_bins), 0, histogram_bins - 1)];
  return counts;
}

/// The report with its lists and texts cut to a bounded size. Of too many groups, the worst stay.
curving::Report bounded(curving::Report report) {
  const auto keep_first = [](auto& list) { list.resize(std::min(list.size(), most_rows)); };
  if (report.groups.size() > most_rows)
    std::ranges::stable_sort(report.groups, {}, &curving::GroupFigures::quality_min);
  keep_first(report.groups);
  keep_first(report.notes);
  keep_first(report.shortfalls);
  keep_first(report.steps);
  report.surface_group = cut_short(report.surface_group, most_name_bytes);
  for (std::string& note : report.notes) note = cut_short(note, most_note_bytes);
  for (curving::GroupFigures& group : report.groups) group.name = cut_short(group.name, most_name_bytes);
  for (boundary::GroupSummary& group : report.geometry.groups) group.name = cut_short(group.name, most_name_bytes);
  for (curving::Shortfall& place : report.shortfalls) place.group = cut_short(place.group, most_name_bytes);
  return report;
}

/// For each row of the table, the number that its tiles carry.
std::vector<int> group_numbers(const curving::Report& shown, const mesh::Mesh& mesh, int dimension) {
  std::map<std::string, int> numbers;
  for (int number = 0; number < std::ssize(mesh.groups); ++number) {
    if (mesh.groups[number].dimension == dimension)
      numbers.emplace(cut_short(mesh::label(mesh.groups[number]), most_name_bytes), number);
  }
  std::vector<int> rows;
  rows.reserve(shown.groups.size());
  for (const curving::GroupFigures& group : shown.groups)
    rows.push_back(numbers.try_emplace(group.name, mesh::no_group).first->second);
  return rows;
}

std::string page_data(const curving::Report& report, const curving::CurvedMesh& mesh, const Scene& scene) {
  const curving::Report shown = bounded(report);
  Json figures = Json::parse(to_json(shown));
  figures.erase("geometry");
  const Json data{{"report", figures},
                  {"group_count", report.groups.size()},
                  {"group_numbers", group_numbers(shown, mesh.linear, mesh.is_surface ? 2 : mesh.linear.dimension - 1)},
                  {"corners", corners_json(report.geometry.corners)},
                  {"advice", advice(shown)},
                  {"quality", histogram_of(mesh.quality)},
                  {"jacobian", histogram_of(mesh.jacobian)},
                  {"scene", scene_json(scene, mesh)}};
  std::string text;
  for (const char c : data.dump(-1, ' ', false, Json::error_handler_t::replace)) {
    if (c == '<') {
      text += "\\u003c";  // so that no name can end the script element
    } else {
      text += c;
    }
  }
  return text;
}

}  // namespace

std::string to_html(const curving::Report& report, const curving::CurvedMesh& mesh, std::string_view title) {
  const Scene scene = make_scene(mesh, most_surface_bytes);
  if (rank_of(mesh.points.comm) != 0) return {};
  std::string page;
  std::string_view rest = page_template();
  const auto fill = [&](std::string_view slot, const std::string& text) {
    const std::size_t place = rest.find(slot);
    page.append(rest.substr(0, place)).append(text);
    rest.remove_prefix(place + slot.size());
  };
  fill("{{title}}", html_text(io::shortened(title, most_note_bytes)));
  fill("{{verdict}}", html_text(verdict(report)));
  fill("{{data}}", page_data(report, mesh, scene));
  return page.append(rest);
}

}  // namespace curvet::report
