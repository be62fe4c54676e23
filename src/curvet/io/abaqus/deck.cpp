#include "curvet/io/abaqus/deck.hpp"

#include <fmt/format.h>

#include <numbers>

#include "curvet/base/error.hpp"
#include "curvet/io/abaqus/families.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::abaqus {
namespace {

namespace fs = std::filesystem;

/// Split at the commas that are not in quotes. A last, empty field is left out.
void split_fields(std::string_view line, std::vector<std::string_view>& fields) {
  fields.clear();
  while (!line.empty()) {
    std::size_t end = 0;
    for (bool quoted = false; end < line.size() && (quoted || line[end] != ','); ++end) quoted ^= line[end] == '"';
    fields.push_back(trimmed(line.substr(0, end)));
    line.remove_prefix(std::min(end + 1, line.size()));
  }
}

std::string unquoted(std::string_view text) {
  std::string plain(trimmed(text));
  std::erase(plain, '"');
  return plain;
}

/// Keywords and parameters ignore case and spaces.
std::string squeezed(std::string_view text) {
  std::string word = lower_case(text);
  std::erase_if(word, is_space);
  return word;
}

/// The lines of a file and of those that it includes, without comments.
class Lines {
 public:
  explicit Lines(Sources& sources) : sources_(sources) {}

  void open(const fs::path& path, std::string bytes) {
    budget_ += 50 * std::ssize(bytes);
    sources_.scanners.emplace_back(path.string(), sources_.texts.emplace_back(decode_text(std::move(bytes))));
    stack_.push_back(sources_.scanners.size() - 1);
  }

  void include(std::string name) {
    constexpr std::size_t most_files = 10'000;
    if (std::ssize(stack_) > limits::include_depth) {
      fail(
          fmt::format("includes nest deeper than the limit of {}; does a file include itself?", limits::include_depth));
    }
    if (sources_.scanners.size() > most_files) fail(fmt::format("more than {} files are included", most_files));
    std::ranges::replace(name, '\\', '/');
    fs::path path = fs::path(in().file()).parent_path() / name;
    if (std::error_code error; !fs::exists(path, error))
      path = fs::path(sources_.scanners[0].file()).parent_path() / name;
    try {
      open(path, read_bytes(path));
    } catch (const InputError& error) {
      fail(fmt::format("cannot include {}", error.what()));
    }
  }

  /// Empty at the end.
  std::string_view next() {
    while (true) {
      while (in().at_end() && stack_.size() > 1) stack_.pop_back();
      where_ = static_cast<Index>(stack_.back() * Sources::file_stride + in().offset());
      const std::string_view line = in().line();
      if (!line.starts_with("**")) return line;
    }
  }

  /// Whether the next line carries on a keyword line. A stray comma at the end of one is common, and means nothing.
  bool parameters_follow() {
    if (!is_letter(in().peek())) return false;
    const std::string_view start = in().rest().substr(0, 256);
    return start.find('=') < start.find('\n');
  }

  /// Sets of sets, ranges and instances can make much out of few bytes.
  void spend(Index items) {
    budget_ -= items;
    if (budget_ < 0)
      fail("the sets and instances come to over 50 entries for each byte of the file, which is the limit");
  }

  Sources& sources() { return sources_; }
  Scanner& in() { return sources_.scanners[stack_.back()]; }
  [[nodiscard]] Index where() const { return where_; }
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", sources_.place(where_), cause));
  }

 private:
  Sources& sources_;
  std::vector<std::size_t> stack_;
  Index where_ = 0;
  Index budget_ = 5'000'000;
};

class Parser {
 public:
  explicit Parser(Lines& lines) : lines_(lines) {}

  Deck parse() && {
    for (std::string_view line = lines_.next(); !line.empty(); line = lines_.next()) {
      if (line[0] == '*') {
        read_keyword(line);
      } else if (read_data_) {
        split_fields(line, fields_);
        (this->*read_data_)();
      }
    }
    end_element();
    if (deck_ != &model_) lines_.fail("the file ends inside a part or an instance; it may have been cut short");
    if (instances_.empty()) {
      for (const auto& [name, part] : parts_) place(part, name, {});
    }
    return std::move(model_);
  }

 private:
  void read_keyword(std::string_view line) {
    std::string text(line.substr(1));
    while (text.ends_with(',') && lines_.parameters_follow()) text += lines_.next();
    split_fields(text, fields_);
    if (fields_.empty()) return;
    const std::string keyword = squeezed(fields_[0]);
    std::map<std::string, std::string> given;
    for (const std::string_view field : std::span(fields_).subspan(1)) {
      const std::size_t equals = std::min(field.find('='), field.size());
      given[squeezed(field.substr(0, equals))] = unquoted(field.substr(std::min(equals + 1, field.size())));
    }
    if (keyword != "include") start_block(keyword, given);
    if (given.contains("input") && (keyword == "include" || read_data_)) lines_.include(given["input"]);
  }

  void start_block(const std::string& keyword, std::map<std::string, std::string>& given) {
    end_element();
    read_data_ = nullptr;
    set_ = nullptr;
    const auto open_set = [&](std::map<std::string, Set>& sets, const std::string& name) {
      if (name.empty()) return;
      set_ = &sets.try_emplace(lower_case(name), Set{name}).first->second;
      set_->is_helper |= given.contains("internal");
    };
    if (keyword == "node") {
      open_set(deck_->node_sets, given["nset"]);
      if (!given["system"].empty() && squeezed(given["system"]) != "r") lines_.fail("only Cartesian nodes can be read");
      read_data_ = &Parser::read_node;
    } else if (keyword == "element") {
      const std::optional<ElementType> type = element_type(squeezed(given["type"]));
      if (!type && squeezed(given["type"]).starts_with("c")) refuse_type(given["type"]);
      std::string family = squeezed(given["type"]);
      for (char& c : family) c = is_letter(c) ? static_cast<char>(c - 'a' + 'A') : c;
      if (!type) return void(lines_.sources().skipped_types.insert(family));
      family_ = *lines_.sources().families.insert(family).first;
      type_ = *type;
      open_set(deck_->element_sets, given["elset"]);
      read_data_ = &Parser::read_element;
    } else if (keyword == "nset" || keyword == "elset") {
      sets_ = keyword == "nset" ? &deck_->node_sets : &deck_->element_sets;
      open_set(*sets_, given[keyword]);
      instance_ = lower_case(given["instance"]);
      if (set_ != nullptr) read_data_ = given.contains("generate") ? &Parser::read_range : &Parser::read_members;
    } else if (keyword == "surface") {
      start_surface(given["name"], squeezed(given["type"]));
    } else if (keyword == "solidsection") {
      const auto set = deck_->element_sets.find(lower_case(given["elset"]));
      if (set != deck_->element_sets.end()) set->second.has_section = true;
      lines_.sources().skipped_keywords.emplace(fields_[0]);
    } else if (keyword == "system") {
      read_data_ = &Parser::refuse_system;
    } else if (keyword == "ngen" || keyword == "nfill" || keyword == "ncopy" || keyword == "nmap" ||
               keyword == "elgen" || keyword == "elcopy") {
      lines_.fail(fmt::format("*{} cannot be read; write the nodes and elements out in full", keyword));
    } else {
      change_scope(keyword, given);
    }
  }

  void refuse_type(const std::string& name) const {
    const std::string type = squeezed(name);
    if (!type.starts_with("conn") && !type.starts_with("cin")) {
      lines_.fail(fmt::format("element type {} is not known", excerpt(name)));
    }
  }
  void refuse_system() { lines_.fail("*SYSTEM cannot be read; write the nodes in global coordinates"); }

  void start_surface(const std::string& name, const std::string& type) {
    instance_.clear();
    if (type == "node") {
      sets_ = &deck_->node_sets;
      set_ = &sets_->try_emplace("*" + lower_case(name), Set{name}).first->second;
      read_data_ = &Parser::read_surface_nodes;
    } else if (type.empty() || type == "element") {
      sets_ = &deck_->element_sets;
      deck_->surfaces.push_back({name});
      read_data_ = &Parser::read_sides;
    }
  }

  void change_scope(const std::string& keyword, std::map<std::string, std::string>& given) {
    if (keyword == "part") {
      deck_ = &parts_[lower_case(given["name"])];
    } else if (keyword == "instance") {
      const auto part = parts_.find(lower_case(given["part"]));
      if (part == parts_.end()) lines_.fail(fmt::format("there is no part {}", excerpt(given["part"])));
      lines_.spend(entries(part->second));
      draft_ = part->second;
      deck_ = &draft_;
      draft_name_ = lower_case(given["name"]);
      motion_ = {};
      read_data_ = &Parser::read_motion;
    } else if (keyword == "endinstance" || keyword == "endpart") {
      if (deck_ == &draft_) place(draft_, draft_name_, motion_);
      deck_ = &model_;
    } else if (keyword != "heading" && keyword != "preprint" && !keyword.ends_with("assembly")) {
      lines_.sources().skipped_keywords.emplace(fields_[0]);
    }
  }

  static Index entries(const Deck& deck) {
    std::size_t count = 4 * deck.nodes.size() + 4 * deck.elements.size() + deck.connectivity.size();
    for (const auto* sets : {&deck.node_sets, &deck.element_sets}) {
      for (const auto& [key, set] : *sets) count += 20 + key.size() + set.labels.size();
    }
    for (const Surface& surface : deck.surfaces) count += 20 + surface.name.size() + surface.facets.size();
    return static_cast<Index>(count);
  }

  void place(const Deck& part, const std::string& name, const Affine& motion) {
    const Index offset = ++placed_ * instance_stride;
    instances_[name] = offset;
    for (const auto& [label, point] : part.nodes) model_.nodes.emplace_back(label + offset, image(motion, point));
    for (const Element& each : part.elements) {
      model_.elements.push_back(
          {each.label + offset, each.type, each.first_node + model_.connectivity.size(), each.where, each.family});
    }
    for (const Index node : part.connectivity) model_.connectivity.push_back(node + offset);
    for (const auto sets : {&Deck::node_sets, &Deck::element_sets}) {
      for (const auto& [key, set] : part.*sets) {
        Set& copy = (model_.*sets)[fmt::format("{}.{}", name, key)] = set;
        for (Index& label : copy.labels) label += offset;
      }
    }
    for (const Surface& surface : part.surfaces) {
      for (auto& side : model_.surfaces.emplace_back(surface).facets) side.first += offset;
    }
  }

  [[nodiscard]] Index label(std::string_view field) const {
    const std::optional<Index> value = parse_integer(field);
    if (!value) lines_.fail(fmt::format("expected a whole number, but found {}", excerpt(field)));
    if (*value < 0 || *value >= instance_stride) lines_.fail(fmt::format("the number {} is out of range", *value));
    return *value;
  }

  /// Fields that are left out or blank are 0.
  [[nodiscard]] Vec3 point(std::size_t first) const {
    Vec3 result;
    for (std::size_t i = first; i < std::min(first + 3, fields_.size()); ++i) {
      const std::optional<double> value = fields_[i].empty() ? 0.0 : parse_real(fields_[i]);
      if (!value) lines_.fail(fmt::format("expected a coordinate, but found {}", excerpt(fields_[i])));
      if (const auto fault = coordinate_fault(*value)) lines_.fail(*fault);
      result[i - first] = *value;
    }
    return result;
  }

  void read_node() {
    deck_->nodes.emplace_back(label(fields_[0]), point(1));
    if (set_ != nullptr) set_->labels.push_back(deck_->nodes.back().first);
  }

  /// An element runs on over lines until it has its nodes.
  void read_element() {
    for (std::size_t i = 0; i < fields_.size(); ++i) {
      if (fields_[i].empty()) continue;
      if (nodes_wanted_ > 0) {
        deck_->connectivity.push_back(label(fields_[i]));
        --nodes_wanted_;
        continue;
      }
      if (i > 0 && type_.shape == element::Shape::line) break;  // a node that only orients a beam
      if (i > 0) lines_.fail(fmt::format("an element of this type has {} nodes", node_count(type_)));
      deck_->elements.push_back({label(fields_[i]), type_, deck_->connectivity.size(), lines_.where(), family_});
      if (set_ != nullptr) set_->labels.push_back(deck_->elements.back().label);
      nodes_wanted_ = node_count(type_);
    }
  }
  void end_element() const {
    if (nodes_wanted_ > 0)
      lines_.fail(fmt::format("the last element lacks {} nodes; the file may have been cut short", nodes_wanted_));
  }

  [[nodiscard]] Index offset_of(const std::string& instance) const {
    const auto found = instances_.find(instance);
    return found == instances_.end() || deck_ != &model_ ? 0 : found->second;
  }

  /// The labels that a number, "instance.number" or the name of a set stands for.
  std::vector<Index> resolve(std::string_view field, bool for_surface = false) {
    if (parse_integer(field)) return {label(field) + offset_of(instance_)};
    const std::string name = lower_case(unquoted(field));
    const auto set = sets_->find(instance_.empty() ? name : fmt::format("{}.{}", instance_, name));
    if (set != sets_->end()) {
      lines_.spend(std::ssize(set->second.labels));
      set->second.is_helper |= for_surface && (set->second.name.starts_with('_') || sets_ == &deck_->node_sets);
      return set->second.labels;
    }
    const std::size_t dot = name.rfind('.');
    if (dot == std::string::npos || !parse_integer(name.substr(dot + 1))) return {};  // a set of springs, say
    return {label(name.substr(dot + 1)) + offset_of(name.substr(0, dot))};
  }

  void read_members() {
    for (const std::string_view field : fields_) {
      for (const Index member : resolve(field)) set_->labels.push_back(member);
    }
  }
  void read_surface_nodes() {
    fields_.resize(1);  // the other field is a weight
    read_members();
  }

  void read_range() {
    const Index first = label(fields_[0]);
    const Index last = fields_.size() > 1 ? label(fields_[1]) : first;
    const Index step = fields_.size() > 2 && !fields_[2].empty() ? std::max<Index>(label(fields_[2]), 1) : 1;
    lines_.spend(std::max<Index>(last - first, 0) / step);
    const Index offset = offset_of(instance_);
    for (Index member = first; member <= last; member += step) set_->labels.push_back(member + offset);
  }

  void read_sides() {
    const std::string face = fields_.size() > 1 ? squeezed(fields_[1]) : "";
    const int number = face.size() == 2 && is_digit(face[1]) ? face[1] - '0' : 0;
    for (const Index member : resolve(fields_[0], true)) deck_->surfaces.back().facets.emplace_back(member, number);
  }

  /// A shift, and then a turn by some degrees about the line through two points.
  void read_motion() {
    if (fields_.size() < 7) {
      motion_.shift += point(0);
      return;
    }
    const Vec3 origin = point(0);
    const Vec3 axis = normalised(point(3) - origin);
    const double angle = point(6)[0] * std::numbers::pi / 180;
    Affine rotation;
    for (Vec3& row : rotation.rows) {
      row = std::cos(angle) * row - std::sin(angle) * cross(axis, row) + (1 - std::cos(angle)) * dot(axis, row) * axis;
    }
    motion_ = {rotation.rows, origin + turn(rotation, motion_.shift - origin)};
  }

  Lines& lines_;
  std::vector<std::string_view> fields_;
  void (Parser::*read_data_)() = nullptr;

  Deck model_;
  std::map<std::string, Deck> parts_;
  std::map<std::string, Index> instances_;  ///< What each adds to its labels.
  Index placed_ = 0;
  Deck draft_;  ///< The instance being read.
  std::string draft_name_;
  Affine motion_;
  Deck* deck_ = &model_;

  std::map<std::string, Set>* sets_ = nullptr;
  Set* set_ = nullptr;
  std::string instance_;
  ElementType type_;
  std::string_view family_;
  int nodes_wanted_ = 0;
};

}  // namespace

Deck parse_deck(const fs::path& path, std::string bytes, Sources& sources) {
  Lines lines(sources);
  lines.open(path, std::move(bytes));
  return Parser(lines).parse();
}

}  // namespace curvet::io::abaqus
