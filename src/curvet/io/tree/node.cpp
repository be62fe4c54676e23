#include "curvet/io/tree/node.hpp"

#include <algorithm>
#include <cstring>

#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::tree {
namespace {

Node unpack_node(Scanner& in, int depth) {
  if (depth == deepest) in.fail("the nodes nest too deeply");
  Node node;
  for (std::string_view* field : {&node.name, &node.label, &node.type, &node.data}) {
    const auto length = static_cast<std::size_t>(in.integer("a length", 8));
    *field = in.rest().substr(0, length);
    in.skip(length, "a node");
  }
  for (Index left = in.checked_count(in.integer("a count", 8), "nodes", 40); left > 0; --left) {
    node.children.push_back(unpack_node(in, depth + 1));
  }
  return node;
}

template <class Stored, class Value>
std::vector<Value> values(std::string_view data) {
  std::vector<Value> result(data.size() / sizeof(Stored));
  for (std::size_t i = 0; i < result.size(); ++i) {
    Stored stored{};
    std::memcpy(&stored, data.data() + i * sizeof(Stored), sizeof(Stored));
    result[i] = stored;
  }
  return result;
}

std::string_view up_to_null(std::string_view text) { return trimmed(text.substr(0, text.find('\0'))); }

}  // namespace

const Node* Node::child(std::string_view name_or_label) const {
  const auto found =
      std::ranges::find(children, name_or_label, name_or_label.ends_with("_t") ? &Node::label : &Node::name);
  return found == children.end() ? nullptr : &*found;
}

std::vector<const Node*> Node::all(std::string_view wanted_label) const {
  std::vector<const Node*> found;
  for (const Node& each : children) {
    if (each.label == wanted_label) found.push_back(&each);
  }
  return found;
}

std::vector<Index> Node::integers() const {
  return type == "I4" ? values<std::int32_t, Index>(data) : values<Index, Index>(type == "I8" ? data : "");
}

std::vector<double> Node::reals() const {
  return type == "R4" ? values<float, double>(data) : values<double, double>(type == "R8" ? data : "");
}

std::string_view Node::text() const { return type == "C1" ? up_to_null(data) : ""; }

std::vector<Index> Node::integers_of(std::string_view name_or_label) const {
  const Node* found = child(name_or_label);
  return found == nullptr ? std::vector<Index>() : found->integers();
}

std::string_view Node::text_of(std::string_view name_or_label) const {
  const Node* found = child(name_or_label);
  return found == nullptr ? "" : found->text();
}

std::vector<std::string_view> Node::names(std::size_t width) const {
  std::vector<std::string_view> rows;
  for (std::size_t at = 0; type == "C1" && width > 0 && at < data.size(); at += width)
    rows.push_back(up_to_null(data.substr(at, width)));
  return rows;
}

Node unpack(const std::string& file, std::string_view packed) {
  Scanner in(file, packed);
  in.set_binary(false);
  return unpack_node(in, 0);
}

}  // namespace curvet::io::tree
