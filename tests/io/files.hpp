#pragma once

#include <gmock/gmock.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <map>

#include "curvet/base/error.hpp"
#include "curvet/io/read.hpp"
#include "curvet/io/stream/read_bytes.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::io {

/// Gives each test a folder of its own. With CURVET_KEEP_FILES set it is made there and kept, to seed the fuzzers.
class Files : public testing::Test {
 protected:
  void SetUp() override {
    const char* kept = std::getenv("CURVET_KEEP_FILES");
    std::string pattern = std::filesystem::path(kept != nullptr ? kept : testing::TempDir()) / "a folder XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    folder = pattern;
  }
  void TearDown() override {
    if (std::getenv("CURVET_KEEP_FILES") == nullptr) std::filesystem::remove_all(folder);
  }

  std::filesystem::path save(const std::string& name, std::string_view bytes) {
    std::ofstream(folder / name, std::ios::binary) << bytes;
    return folder / name;
  }
  mesh::Mesh read(const std::string& name, std::string_view bytes) { return io::read_mesh(save(name, bytes)); }
  std::string refusal(const std::string& name, std::string_view bytes) {
    return message_of([&] { read(name, bytes); });
  }

  /// What the action's InputError says; empty if it throws none.
  static std::string message_of(const std::function<void()>& action) {
    try {
      action();
    } catch (const InputError& error) {
      return error.what();
    }
    return "";
  }

  std::filesystem::path folder;
};

inline std::string sample(const std::string& name) { return io::read_bytes(CURVET_TEST_DATA "/../io/samples/" + name); }

inline std::string replaced(std::string text, std::string_view old, std::string_view fresh) {
  EXPECT_NE(text.find(old), std::string::npos) << old;
  for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += fresh.size()) {
    text.replace(at, old.size(), fresh);
  }
  return text;
}

/// How many elements of each shape each group has, as {"wall quad", 4}.
using Census = std::map<std::string, int>;
inline Census census(const mesh::Mesh& mesh, const std::vector<mesh::Block>& blocks) {
  Census counts;
  for (const mesh::Block& block : blocks) {
    for (const std::int32_t group : block.groups) {
      ++counts[(group == mesh::no_group ? "-" : mesh::label(mesh.groups[group])) + " " +
               std::string(element::info(block.shape).name)];
    }
  }
  return counts;
}

/// How many cells, faces, attached elements or nodes each named group has.
inline Census group_sizes(const mesh::Mesh& mesh) {
  Census counts;
  const auto add = [&](std::int32_t entry, std::size_t count) {
    for (const std::int32_t group : mesh::groups_of(mesh.groups, entry))
      counts[mesh::label(mesh.groups[group])] += static_cast<int>(count);
  };
  for (const auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (Index i = 0; i < mesh::element_count(*blocks); ++i) add(mesh::element_at(*blocks, i).group, 1);
  }
  for (const mesh::AttachedElement& each : mesh.attachments.elements) add(each.group, 1);
  for (const mesh::NodeSet& set : mesh.attachments.node_sets) add(set.group, set.nodes.size());
  return counts;
}

/// The places of the cells' nodes, one cell after another.
inline std::vector<std::array<double, 3>> cell_points(const mesh::Mesh& mesh) {
  std::vector<std::array<double, 3>> points;
  for (const element::Shape shape : element::all_shapes) {
    const auto block = std::ranges::find(mesh.cells, shape, &mesh::Block::shape);
    if (block == mesh.cells.end()) continue;
    for (const Index node : block->nodes) points.push_back(mesh.points[node].xyz);
  }
  return points;
}

}  // namespace curvet::io
