#include "curvet/io/output/numbering.hpp"

#include <algorithm>
#include <array>

namespace curvet::io::inline output {

void number_all(mesh::MeshStream& mesh, bool keep, bool faces_first, NumberStore& store) {
  const auto complete = [&](mesh::Numbering& numbering, Index count, Index& last) {
    std::vector<Index>& numbers = store.emplace_back();
    if (keep) numbers.assign(numbering.given.begin(), numbering.given.end());
    for (Index& number : numbers) number = number == 0 ? ++last : number;
    numbering = {numbers, last + 1};
    last += count - std::ssize(numbers);
  };
  Index last = keep ? mesh.attachments->last_node : 0;
  complete(mesh.numbers, mesh.point_count, last);
  last = keep ? mesh.attachments->last_element : 0;
  for (auto* blocks : faces_first ? std::array{&mesh.faces, &mesh.cells, &mesh.others}
                                  : std::array{&mesh.cells, &mesh.others, &mesh.faces}) {
    for (mesh::BlockStream& block : *blocks) complete(block.numbers, std::ssize(block.groups), last);
  }
}

Index last_element_number(const mesh::MeshStream& mesh) {
  Index last = 0;
  for (const auto* blocks : {&mesh.faces, &mesh.cells, &mesh.others}) {
    for (const mesh::BlockStream& block : *blocks)
      last = std::max(last, greatest(block.numbers, std::ssize(block.groups)));
  }
  return last;
}

}  // namespace curvet::io::inline output
