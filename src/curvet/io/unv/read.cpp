#include "curvet/io/unv/unv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "curvet/io/common/builder.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::unv {
namespace {

/// The format numbers each family of elements apart, and the count of nodes tells the shape. Quadratic ones go round
/// their edges.
const NodeLayout* find_layout(int dimension, std::size_t count) {
  using enum element::Shape;
  static const std::vector<NodeLayout> layouts{layout_of(line, "0 1"),
                                               layout_of(line, "0 01 1"),
                                               layout_of(triangle, "0 1 2"),
                                               layout_of(triangle, "0 01 1 12 2 20"),
                                               layout_of(quad, "0 1 2 3"),
                                               layout_of(quad, "0 01 1 12 2 23 3 30"),
                                               layout_of(quad, "0 01 1 12 2 23 3 30 0123"),
                                               layout_of(tet, "0 1 2 3"),
                                               layout_of(tet, "0 01 1 12 2 20 03 13 23 3"),
                                               layout_of(pyramid, "0 1 2 3 4"),
                                               layout_of(pyramid, "0 01 1 12 2 23 3 30 04 14 24 34 4"),
                                               layout_of(prism, "0 1 2 3 4 5"),
                                               layout_of(prism, "0 01 1 12 2 20 03 14 25 3 34 4 45 5 53"),
                                               layout_of(hex, "0 1 2 3 4 5 6 7"),
                                               layout_of(hex, "0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74")};
  const auto found = std::ranges::find_if(layouts, [&](const NodeLayout& each) {
    return dimension_of(each.type) == dimension && each.order.size() == count;
  });
  return found == layouts.end() ? nullptr : &*found;
}

/// Gmsh gives complete quadratic elements, which the format lacks, its own order and the type of the linear ones.
const NodeLayout* find_gmsh_layout(Index descriptor, std::size_t count) {
  using enum element::Shape;
  const auto complete = [](element::Shape shape) {
    NodeLayout layout{{shape, 2}, std::vector<int>(element::node_count(shape, 2))};
    std::iota(layout.order.begin(), layout.order.end(), 0);
    return layout;
  };
  static const std::map<Index, NodeLayout> layouts{{94, complete(quad)}, {112, complete(prism)}, {115, complete(hex)}};
  const auto found = layouts.find(descriptor);
  return found != layouts.end() && found->second.order.size() == count ? &found->second : nullptr;
}

/// 0 for springs, masses and the like.
int dimension_of_family(Index descriptor) {
  if (descriptor >= 11 && descriptor <= 32) return 1;
  if (descriptor >= 41 && descriptor <= 96) return 2;
  return (descriptor >= 101 && descriptor <= 119) || descriptor == 312 || descriptor == 313 ? 3 : 0;
}

class UnvReader {
 public:
  UnvReader(const std::string& file, std::string_view text) : in_(file, text), mesh_(in_) {}

  MeshFile read() && {
    if (!at_mark()) in_.fail("expected -1, so this is not a universal file");
    while (!in_.at_end()) {
      if (in_.line() != "-1" || in_.at_end() || at_mark()) continue;
      const Index dataset = parse_integer(in_.word()).value_or(0);
      in_.line();
      while (!at_mark()) {
        if (in_.at_end()) in_.fail(fmt::format("the file ends inside dataset {}; it may have been cut short", dataset));
        read_record(dataset);
      }
      in_.line();
    }
    add_elements();
    if (skipped_ > 0) mesh_.note(fmt::format("springs, masses and the like left out: {}", skipped_));
    mesh_.set_winding(Winding::by_majority);
    return std::move(mesh_).finish("I-DEAS universal");
  }

 private:
  struct Element {
    Index number;
    const NodeLayout* layout;
    Index descriptor;
    std::size_t start;
    Index where;
  };

  bool at_mark() {
    return in_.peek() == '-' && trimmed(in_.rest().substr(0, in_.rest().substr(0, 100).find('\n'))) == "-1";
  }

  void skip_integers(int count) {
    for (; count > 0; --count) in_.integer("a whole number");
  }

  void read_record(Index dataset) {
    if (dataset == 2411 || dataset == 781 || dataset == 15) {
      const Index tag = in_.integer("a node number");
      skip_integers(3);
      mesh_.add_point(tag, in_.point(3));
    } else if (dataset == 2412 || dataset == 780 || dataset == 71) {
      read_element(dataset);
    } else if (dataset == 2435 || dataset == 2452 || dataset == 2467 || dataset == 2477) {
      read_group(2);
    } else if (dataset == 2417 || dataset == 2429 || dataset == 2430 || dataset == 2432) {
      read_group(0);
    } else {
      in_.line();
    }
  }

  void read_element(Index dataset) {
    const auto where = static_cast<Index>(in_.offset());
    const Index number = in_.integer("an element number");
    skip_integers(dataset == 71 ? 1 : 0);
    const Index descriptor = in_.integer("an element type");
    skip_integers(dataset == 780 ? 5 : 3);
    const Index count = in_.checked_count(in_.integer("a count of nodes"), "nodes", 2);
    const int dimension = dimension_of_family(descriptor);
    if (dimension == 1 && dataset != 71) skip_integers(dataset == 780 ? 5 : 3);  // a beam's orientation and sections
    const NodeLayout* layout = find_gmsh_layout(descriptor, count);
    if (layout == nullptr) layout = find_layout(dimension, count);
    if (dimension > 0 && (layout == nullptr || (dimension == 2 && descriptor % 10 == 3))) {
      in_.fail(fmt::format("element {} is of type {} with {} nodes; only linear and quadratic elements are read",
                           number, descriptor, count));
    }
    if (layout != nullptr) elements_.push_back({number, layout, descriptor, nodes_.size(), where});
    skipped_ += layout == nullptr ? 1 : 0;
    for (Index i = 0; i < count; ++i) nodes_.push_back(in_.integer("a node number"));
  }

  /// Each member is its kind, its number, and `extra` more numbers.
  void read_group(int extra) {
    constexpr Index node_kind = 7;
    constexpr Index element_kind = 8;
    const std::vector<std::string_view> head = words_of(in_.line());
    const std::optional<Index> id = head.size() < 2 ? std::nullopt : parse_integer(head.front());
    const std::optional<Index> count = head.size() < 2 ? std::nullopt : parse_integer(head.back());
    if (!id || !count) in_.fail("expected a group's number and its count of members");
    groups_.emplace_back(*id, in_.line());
    std::vector<Index> nodes;
    for (Index left = in_.checked_count(*count, "members", 4); left > 0; --left) {
      const Index kind = in_.integer("a kind of member");
      const Index number = in_.integer("a member's number");
      skip_integers(extra);
      if (kind == node_kind) nodes.push_back(number);
      if (kind == element_kind) members_.emplace_back(number, groups_.size() - 1);
    }
    if (!nodes.empty()) mesh_.add_to_set(mesh_.group(0, *id, groups_.back().second), nodes, false);
  }

  void add_elements() {
    std::ranges::sort(members_);
    std::vector<std::array<std::optional<std::int32_t>, 4>> handles(groups_.size());
    for (const Element& each : elements_) {
      mesh_.add_laid_out(*each.layout, std::span(nodes_).subspan(each.start), mesh::no_group, each.where);
      mesh_.number_last(each.number);
      if (each.descriptor / 10 == 5) mesh_.set_family(fmt::format("CPE{}", each.layout->order.size()));
      if (each.descriptor / 10 == 8) mesh_.set_family(fmt::format("CAX{}", each.layout->order.size()));
      const int dimension = dimension_of(each.layout->type);
      for (auto member = std::ranges::lower_bound(members_, each.number, {}, &Member::first);
           member != members_.end() && member->first == each.number; ++member) {
        const std::size_t group = member->second;
        std::optional<std::int32_t>& handle = handles[group][dimension];
        if (!handle) handle = mesh_.group(dimension, groups_[group].first, groups_[group].second);
        mesh_.also_in(*handle);
      }
    }
  }

  using Member = std::pair<Index, std::size_t>;  ///< An element's number, and a place in groups_.

  Scanner in_;
  MeshBuilder mesh_;
  std::vector<Element> elements_;
  std::vector<Index> nodes_;
  std::vector<std::pair<Index, std::string_view>> groups_;
  std::vector<Member> members_;
  Index skipped_ = 0;
};

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  bytes = decode_text(std::move(bytes));
  return UnvReader(path.string(), bytes).read();
}

}  // namespace curvet::io::unv
