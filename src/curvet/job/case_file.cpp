#include "curvet/job/case_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <algorithm>
#include <limits>
#include <set>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::job {
namespace {

constexpr int case_format = 1;

/// Call visit(key, setting, meaning) for each key but the format.
template <class Visit>
void for_each_setting(CurveJob& job, Visit visit) {
  curving::CurveOptions& options = job.options;
  boundary::BoundaryOptions& boundary = options.boundary;
  visit("degree", options.degree, "from 2 to 6");
  visit("repair", options.repair, "change cells that are too coarse for the geometry");
  visit("keep_vertices", options.keep_vertices, "leave the linear mesh's vertices where they are");
  visit("surface_angle", options.surface_angle, "refine until the normal is within so many degrees of the CAD's");
  visit("surface_distance", options.surface_distance, "the same for the distance, in the mesh's unit");
  visit("split_layers", options.split_layers, "layers to split once curved, as \"group:count:growth\"");

  visit("cad_scale", boundary.cad_scale, "mesh length of one CAD unit");
  visit("cad_motion", boundary.cad_motion, "the rows of [R | t] in mesh = R (cad_scale model) + t");
  visit("hold", boundary.held, "groups that stay as they are");
  visit("periodic", boundary.periodic, "pairs of groups, as \"source:copy\"");
  visit("join_faces", boundary.joined, "sets of CAD faces that nodes slide across, as [[1, 2], [5, 6]]");
  visit("part_faces", boundary.parted, "sets of CAD faces whose common edges are kept");
  visit("keep_edges", boundary.kept_edges, "CAD edges that nodes stay on");
  visit("drop_edges", boundary.dropped_edges, "CAD edges that nodes may leave");
  visit("rebuild", boundary.rebuilt, "groups whose shape is fitted to their vertices, in place of the CAD");
  visit("feature_angle", boundary.feature_angle, "without CAD, an edge that folds by more degrees is sharp");

  visit("method", options.method, "curvet or paper");
  visit("solver", options.solver, "multigrid, sparse or block-sor");
  visit("continuation", options.continuation, "rise through the degrees");
  visit("adapt_penalty", options.adapt_penalty, "raise the penalty more than tenfold where that is safe");
  visit("adapt_tolerance", options.adapt_tolerance, "solve the early linear systems loosely");
  visit("size_weight", options.size_weight, "4 unless set, or 0 for the paper's method");
  visit("length", options.length, "L; the mesh's diagonal unless set");
  visit("gap_tolerance", options.gap_tolerance, "allowed distance from the model, over L");
  visit("residual_tolerance", options.residual_tolerance, "allowed gradient of the energy");

  visit("for", job.writing.solver, "the solver whose conventions the output follows");
  visit("msh_version", job.writing.msh_version, "2.2 or 4.1");
  visit("binary", job.writing.binary, "write MSH in binary");
  visit("mixed_degree", job.writing.mixed_degree, "write each cell at the lowest degree that holds it exactly");
}

std::vector<std::string> names_of(curving::Method /*type*/) { return {"curvet", "paper"}; }
std::vector<std::string> names_of(curving::Solver /*type*/) { return {"multigrid", "sparse", "block-sor"}; }

/// A value of the wrong kind.
struct Misfit {
  std::string wanted;
};

void take(const toml::node& node, bool& value) {
  if (!node.is_boolean()) throw Misfit{"true or false"};
  value = node.value_or(false);
}

void take(const toml::node& node, double& value) {
  const std::optional<double> number = node.value<double>();
  if (!number) throw Misfit{"a number"};
  value = *number;
}

void take(const toml::node& node, int& value) {
  const double number = node.value_or(0.5);
  if (number != std::round(number) || std::abs(number) > std::numeric_limits<int>::max())
    throw Misfit{"a whole number"};
  value = static_cast<int>(number);
}

/// A number will do, as for a group's id or a version.
void take(const toml::node& node, std::string& value) {
  if (!node.is_string() && !node.is_number()) throw Misfit{"text in quotes"};
  value = node.is_string() ? node.value_or(std::string()) : fmt::format("{}", node.value_or(0.0));
}

void take(const toml::node& node, layers::LayerSplit& value) {
  std::string text;
  take(node, text);
  value = layers::parse_layer_split(text);
}

template <class Choice>
requires std::is_enum_v<Choice>
void take(const toml::node& node, Choice& value) {
  const std::vector<std::string> names = names_of(value);
  const auto found = std::ranges::find(names, io::lower_case(node.value_or(std::string())));
  if (found == names.end()) throw Misfit{fmt::format("one of \"{}\"", fmt::join(names, "\", \""))};
  value = static_cast<Choice>(found - names.begin());
}

template <class Item>
void take(const toml::node& node, std::vector<Item>& items) {
  if (!node.is_array()) throw Misfit{"a list in square brackets"};
  items.clear();
  try {
    for (const toml::node& item : *node.as_array()) take(item, items.emplace_back());
  } catch (const Misfit& misfit) {
    throw Misfit{"a list, each item " + misfit.wanted};
  }
}

template <class Value>
void take(const toml::node& node, std::optional<Value>& value) {
  take(node, value.emplace());
}

std::string toml_of(bool value) { return value ? "true" : "false"; }
std::string toml_of(int value) { return std::to_string(value); }
std::string toml_of(double value) { return fmt::format("{}", value); }

/// Control characters would end a string or a comment.
std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : text)
    result += (c >= 0 && c < ' ') || c == 0x7f ? fmt::format("\\u{:04x}", int{c}) : std::string{c};
  return result;
}

std::string toml_of(const std::string& value) {
  std::string text;
  for (const char c : value) text += c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c};
  return '"' + escaped(text) + '"';
}

std::string toml_of(const layers::LayerSplit& split) {
  return toml_of(fmt::format("{}:{}:{}", split.group, split.count, split.growth));
}

template <class Choice>
requires std::is_enum_v<Choice> std::string toml_of(Choice value) {
  return toml_of(names_of(value)[static_cast<int>(value)]);
}

template <class Item>
std::string toml_of(const std::vector<Item>& items) {
  std::string text;
  for (const Item& item : items) text += (text.empty() ? "" : ", ") + toml_of(item);
  return "[" + text + "]";
}

template <class Value>
std::string toml_of(const std::optional<Value>& value) {
  return value ? toml_of(*value) : "";
}

void check_format(const toml::node& node) {
  int format = 0;
  take(node, format);
  if (format != case_format) {
    throw InputError(fmt::format("the file has format {}, and this curvet reads format {}", format, case_format));
  }
}

void set_key(CurveJob& job, std::string_view name, const toml::node& node) {
  std::vector<std::string_view> keys{"format"};
  for_each_setting(job, [&](std::string_view key, auto& value, std::string_view /*meaning*/) {
    keys.push_back(key);
    if (key == name) take(node, value);
  });
  if (std::ranges::count(keys, name) == 0) {
    throw InputError(fmt::format("unknown key {}; the keys are {}", io::excerpt(name), fmt::join(keys, ", ")));
  }
  curving::check_options(job.options);
}

/// TOML knows true and false only in lower case.
std::string with_plain_booleans(std::string_view text) {
  std::string plain(text);
  for (std::size_t start = 0; start < plain.size(); start = std::min(plain.find('\n', start), plain.size()) + 1) {
    const std::size_t equals = plain.find_first_of("=#\n", start);
    if (equals == std::string::npos || plain[equals] != '=') continue;
    const std::string rest = io::lower_case(plain.substr(equals, plain.find_first_of("#\n", equals) - equals));
    const std::string_view value = io::trimmed(std::string_view(rest).substr(1));
    if (value == "true" || value == "false") plain.replace(equals, rest.size(), rest);
  }
  return plain;
}

toml::table parse_toml(std::string_view text, std::string_view file_name) {
  try {
    return toml::parse(with_plain_booleans(text));
  } catch (const toml::parse_error& error) {
    throw InputError(fmt::format("{}, line {}: this is not TOML. {}", file_name, error.source().begin.line,
                                 escaped(error.description())));
  }
}

}  // namespace

void apply_case_text(std::string_view text, std::string_view file_name, CurveJob& job) {
  const toml::table table = parse_toml(text, file_name);
  // In the file's order, but the format first: a later format's keys are not mistakes.
  std::vector<std::pair<std::string, const toml::node*>> entries;
  for (const auto& [key, node] : table) entries.emplace_back(io::lower_case(key.str()), &node);
  std::ranges::sort(entries, {},
                    [](const auto& entry) { return entry.first == "format" ? 0 : entry.second->source().begin.line; });
  std::set<std::string> seen;
  for (const auto& [key, node] : entries) {
    const std::string place = fmt::format("{}, line {}", file_name, node->source().begin.line);
    try {
      if (!seen.insert(key).second) throw InputError(fmt::format("{} is given twice", io::excerpt(key)));
      key == "format" ? check_format(*node) : set_key(job, key, *node);
    } catch (const Misfit& misfit) {
      throw InputError(fmt::format("{}: {} must be {}", place, key, misfit.wanted));
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", place, error.what()));
    }
  }
}

std::string case_text(CurveJob job, const boundary::BoundarySummary& found) {
  boundary::BoundaryOptions& boundary = job.options.boundary;
  boundary.cad_scale = found.cad_scale;
  if (found.cad_motion) boundary.cad_motion = boundary::rows_of(*found.cad_motion);
  boundary.periodic.clear();
  for (const boundary::PeriodicSummary& pair : found.periodic) {
    // The key pairs whole groups. The mesh file's own links may pair parts of them.
    const auto whole = [&](const boundary::GroupSummary& group) {
      return (group.name == pair.source || group.name == pair.copy) && group.faces() == pair.faces;
    };
    if (std::ranges::count_if(found.groups, whole) == 2) boundary.periodic.push_back(pair.source + ":" + pair.copy);
  }
  std::string text = fmt::format("# A case file for curvet: pass it with --config.\nformat = {}\n\n", case_format);
  for_each_setting(job, [&](std::string_view key, const auto& value, std::string_view meaning) {
    const std::string written = toml_of(value);
    text += fmt::format("{:<30} # {}\n", fmt::format("{}{} = {}", written.empty() ? "# " : "", key, written), meaning);
  });
  text += "\n# What was found with these settings:\n";
  for (const std::string& line : boundary::describe(found)) text += "#   " + escaped(line) + "\n";
  return text;
}

}  // namespace curvet::job
