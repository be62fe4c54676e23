// Written against the first release, and to stay as it is. It uses all of that release's header.
#include <algorithm>
#include <curvet/curvet.hpp>
#include <iostream>

int main() {
  std::string printed;
  const curvet::Options options{3,
                                "",
                                "repair = false",
                                "saved",
                                MPI_COMM_WORLD,
                                [&](const std::string& text) { printed += text; },
                                0,
                                [] { return false; }};
  const curvet::Result result = curvet::curve("wing.msh", "wing.step", options);
  const auto write = &curvet::Result::write;
  const std::vector<std::string> notes = (result.*write)("curved.msh", "binary = true");
  result.write_linear("linear.msh");
  result.write_report("report.json");
  const curvet::MeshArrays curved = result.gather();
  const curvet::Elements& tets = curved.cells.at(0);
  std::cout << result.converged() << ' ' << notes.size() << ' ' << tets.shape << ' '
            << tets.nodes.size() / tets.groups.size() << ' ' << curved.cell_names.begin()->second << ' '
            << curved.face_names.size() << '\n';
  std::cout << (*std::min_element(tets.quality.begin(), tets.quality.end()) > 0.5)
            << (*std::min_element(tets.jacobian.begin(), tets.jacobian.end()) > 0)
            << (*std::max_element(tets.gap.begin(), tets.gap.end()) < 1e-10) << !curved.faces.empty()
            << !printed.empty() << !curvet::version().empty()
            << (result.summary().find("proven valid") != std::string::npos)
            << (result.report_json().find("\"repaired\": 0") != std::string::npos) << '\n';

  curvet::MeshArrays square{{0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0}, {{"quad", {0, 1, 2, 3}}}};
  std::cout << curvet::curve(square, "square.brep").gather().points.size() / 3 << '\n';
  try {
    square.cells[0].nodes[3] = 4;
    (void)curvet::curve(square, "square.brep");
  } catch (const curvet::InputError&) {
    std::cout << "refused\n";
  }
  try {
    curvet::Options stopping;
    stopping.should_stop = [] { return true; };
    (void)curvet::curve("wing.msh", "wing.step", stopping);
  } catch (const curvet::Stopped&) {
    std::cout << "stopped\n";
  }
}
