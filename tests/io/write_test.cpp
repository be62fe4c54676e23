#include <fmt/format.h>
#include <sys/resource.h>

#include <csignal>
#include <random>

#include "curvet/element/basis.hpp"
#include "curvet/io/common/element_type.hpp"
#include "curvet/io/read.hpp"
#include "curvet/io/stream/atomic_file.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/write.hpp"
#include "tests/io/files.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::io {
namespace {

namespace fs = std::filesystem;
using testing::Contains;
using testing::HasSubstr;
using Write = Files;

/// The same straight mesh at a higher degree.
mesh::Mesh raised(const mesh::Mesh& linear, int degree) {
  mesh::Mesh mesh{.dimension = linear.dimension, .degree = degree, .groups = linear.groups};
  std::map<std::array<long, 3>, Index> known;
  for (const auto list : {&mesh::Mesh::cells, &mesh::Mesh::faces}) {
    for (const mesh::Block& block : linear.*list) {
      const element::Matrix weights = element::interpolation(block.shape, 1, degree);
      mesh::Block& fresh = (mesh.*list).emplace_back(mesh::Block{block.shape, {}, block.groups});
      for (std::size_t first = 0; first < block.nodes.size(); first += weights.columns) {
        for (int node = 0; node < weights.rows; ++node) {
          Vec3 x;
          for (int i = 0; i < weights.columns; ++i) x += weights(node, i) * linear.points[block.nodes[first + i]];
          const auto [entry, is_new] = known.try_emplace(
              {std::lround(x[0] * 1e6), std::lround(x[1] * 1e6), std::lround(x[2] * 1e6)}, known.size());
          if (is_new) mesh.points.push_back(x);
          fresh.nodes.push_back(entry->second);
        }
      }
    }
  }
  return mesh;
}

/// Link the points that `map` takes to other points.
void add_link(mesh::Mesh& mesh, const Affine& map) {
  mesh::PeriodicLink link{map};
  for (Index copy = 0; copy < std::ssize(mesh.points); ++copy) {
    for (Index source = 0; source < std::ssize(mesh.points) && std::abs(mesh.points[copy][0] - 1) < 1e-9; ++source) {
      if (distance(image(map, mesh.points[source]), mesh.points[copy]) < 1e-9) link.nodes.push_back({copy, source});
    }
  }
  mesh.periodic.push_back(link);
}

mesh::Mesh periodic_box(element::Shape shape, int degree) {
  mesh::Mesh mesh = raised(test::box_mesh(shape, 2), degree);
  add_link(mesh, {.shift = {1, 0, 0}});
  return mesh;
}

mesh::Group& group_named(mesh::Mesh& mesh, const std::string& name) {
  return *std::ranges::find(mesh.groups, name, &mesh::Group::name);
}

struct Format {
  std::string name;
  WriteOptions options;
  int highest_degree;
};
const std::vector<Format> formats{{"a.msh", {}, 6},
                                  {"b.msh", {"", "2.2", true}, 6},
                                  {"c.msh.gz", {"", "4.1"}, 6},
                                  {"d.msh", {"", "4.1", true}, 6},
                                  {"a.su2", {}, 6},
                                  {"a.cgns", {}, 4},
                                  {"a.inp", {}, 2}};

TEST_F(Write, RandomMeshesSurviveEveryFormat) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    std::mt19937 random(seed);
    const int degree = std::array{1, 2, 2, 3, 4, 6}[seed / 2];
    const int dimension = 2 + static_cast<int>(seed % 2);
    mesh::Mesh mesh = raised(dimension == 3 && (degree == 6 || seed == 5)
                                 ? test::box_mesh(seed == 5 ? element::Shape::hex : element::Shape::prism, {2, 1, 1})
                                 : test::mixed_mesh(dimension),
                             degree);
    // A quadratic map, which serendipity cells hold exactly, at any scale.
    const double scale = std::pow(10.0, std::uniform_real_distribution(-9.0, 9.0)(random));
    const double bend = std::uniform_real_distribution(-0.2, 0.2)(random);
    mesh = test::mapped(mesh, [&](const Vec3& x) {
      return scale * Vec3{x[0] + bend * x[1] * x[1], x[1] - bend * x[0] * x[2], x[2]};
    });
    const auto first_new = static_cast<std::int32_t>(mesh.groups.size());
    for (int i = 0; i < 3; ++i) mesh.groups.push_back({dimension, 100 * i + 50, fmt::format("part{}", i)});
    for (mesh::Block& block : mesh.cells) {
      for (std::int32_t& group : block.groups) group = first_new + static_cast<std::int32_t>(random() % 3);
    }
    const bool has_pyramids = std::ranges::count(mesh.cells, element::Shape::pyramid, &mesh::Block::shape) > 0;

    for (const Format& format : formats) {
      const bool is_abaqus = format.name == "a.inp";
      const fs::path path = folder / (std::to_string(seed) + format.name);
      SCOPED_TRACE(path);
      if (degree > format.highest_degree - (is_abaqus && has_pyramids)) {
        EXPECT_THAT(message_of([&] { write_mesh(path, mesh::stream_of(mesh), format.options); }), HasSubstr(" takes "));
        continue;
      }
      write_mesh(path, mesh::stream_of(mesh), format.options);
      const mesh::Mesh back = read_mesh(path);
      ASSERT_EQ(back.degree, degree);
      ASSERT_EQ(back.points.size(), mesh.points.size());
      const auto sent = cell_points(mesh);
      const auto got = cell_points(back);
      ASSERT_EQ(got.size(), sent.size());
      for (std::size_t i = 0; i < 3 * sent.size(); ++i) {
        ASSERT_NEAR(got[i / 3][i % 3], sent[i / 3][i % 3], is_abaqus ? 1e-13 * scale : 0);
      }
      EXPECT_EQ(census(back, back.faces), census(mesh, mesh.faces));
      if (format.name != "a.su2") EXPECT_EQ(census(back, back.cells), census(mesh, mesh.cells));
    }
  }
}

TEST_F(Write, PeriodicLinksSurvive) {
  for (const element::Shape shape : {element::Shape::quad, element::Shape::tet}) {
    const mesh::Mesh shifted = periodic_box(shape, 2);
    mesh::Mesh turned = raised(test::box_mesh(shape == element::Shape::tet ? element::Shape::hex : shape, 2), 1);
    add_link(turned, {{Vec3{0, -1, 0}, Vec3{1, 0, 0}, Vec3{0, 0, 1}}, {1, 0, 0}});
    std::erase_if(turned.periodic[0].nodes, [&](const auto& pair) { return turned.points[pair[1]][1] != 0; });
    for (const mesh::Mesh& mesh : {shifted, turned}) {
      for (const Format& format : formats) {
        SCOPED_TRACE(format.name);
        const Notes notes = write_mesh(folder / format.name, mesh::stream_of(mesh), format.options);
        const mesh::Mesh back = read_mesh(folder / format.name);
        EXPECT_EQ(census(back, back.faces), census(mesh, mesh.faces));
        if (format.name == "a.su2") {
          EXPECT_THAT(notes, Contains(HasSubstr("no place for periodic links")));
          continue;
        }
        ASSERT_EQ(back.periodic.size(), 1);
        const Affine map = back.periodic[0].map.value_or(Affine{});
        EXPECT_LT(distance(image(map, {3, 4, 5}), image(mesh.periodic[0].map.value_or(Affine{}), {3, 4, 5})), 1e-12);
        if (format.name != "a.inp" || shape == element::Shape::tet)
          EXPECT_EQ(back.periodic[0].nodes, mesh.periodic[0].nodes);
      }
    }
  }
}

TEST_F(Write, FacesKeepTheirIdsAndTheClashIsReported) {
  mesh::Mesh mesh = test::box_mesh(element::Shape::hex, 1);
  const std::map<std::string, int> ids{{"x0", 1},  {"x1", 2},   {"y0", 3},   {"y1", 10},
                                       {"z0", 20}, {"z1", 300}, {"fluid", 1}};
  for (mesh::Group& group : mesh.groups) group.id = ids.at(group.name);
  for (const char* name : {"a.msh", "a.cgns"}) {
    EXPECT_THAT(write_mesh(folder / name, mesh::stream_of(mesh)),
                testing::ElementsAre(HasSubstr("'fluid' is renumbered from 1 to 4")));
    const mesh::Mesh back = read_mesh(folder / name);
    for (const mesh::Group& group : back.groups) EXPECT_EQ(group.id, group.name == "fluid" ? 4 : ids.at(group.name));
  }
}

TEST_F(Write, NamesCannotChangeAFilesStructure) {
  mesh::Mesh mesh = test::box_mesh(element::Shape::tet, 1);
  const std::vector<std::string> names{"a\"\n$EndPhysicalNames\n",
                                       "*NODE,\r\nNMARK= 9 %",
                                       "</b> & '\\",
                                       "Nall",
                                       "ZoneBC",
                                       std::string(31, 'x') + "ü" + std::string(300, 'y'),
                                       "zonebc"};
  for (std::size_t i = 0; i < names.size(); ++i) mesh.groups[i].name = names[i];
  for (const Format& format : formats) {
    EXPECT_THAT(write_mesh(folder / format.name, mesh::stream_of(mesh), format.options),
                Contains(HasSubstr("is written as")));
    const mesh::Mesh back = read_mesh(folder / format.name);
    EXPECT_EQ(cell_points(back), cell_points(mesh));
    EXPECT_THAT(census(back, back.faces),
                testing::AllOf(testing::SizeIs(6), testing::Each(testing::Pair(testing::_, 2))));
  }
}

TEST_F(Write, EveryElementGetsANamedGroup) {
  mesh::Mesh mesh = test::box_mesh(element::Shape::quad, {2, 1, 1});
  mesh.groups = {{1, 8, ""}};
  for (auto* blocks : {&mesh.cells, &mesh.faces}) std::ranges::fill(blocks->front().groups, mesh::no_group);
  mesh.faces[0].groups[0] = 0;
  const mesh::Element cell = mesh::element_at(mesh.cells, 0);
  mesh::append(mesh.faces, element::Shape::line, std::vector(cell.nodes.begin() + 1, cell.nodes.begin() + 3),
               mesh::no_group);  // between the cells
  write_mesh(folder / "a.msh", mesh::stream_of(mesh));
  const mesh::Mesh back = read_mesh(folder / "a.msh");
  EXPECT_EQ(census(back, back.faces), (Census{{"boundary line", 5}, {"boundary_8 line", 1}}));
  EXPECT_EQ(census(back, back.cells), (Census{{"domain quad", 2}}));
}

TEST_F(Write, AbaqusLinesFitCalculix) {
  const mesh::Mesh hex = test::mapped(raised(test::box_mesh(element::Shape::hex, 1), 2), [](const Vec3& x) {
    return x - Vec3{1.2345678901234567e-05, 0, 0};
  });
  write_mesh(folder / "a.inp", mesh::stream_of(hex));
  const std::string text = read_text(folder / "a.inp");
  EXPECT_THAT(text, testing::ContainsRegex("TYPE=C3D20, ELSET=EALL\n([0-9]+,){16}\n([0-9]+,){4}[0-9]+\n\\*"));
  EXPECT_THAT(text, HasSubstr(" -1.2345678901235e-05,"));
  EXPECT_THAT(text, testing::Not(testing::ContainsRegex("[-+.e0-9]{21}")));
}

TEST_F(Write, WritersAskForBoundedPieces) {
  // Far more cells than a piece holds, made up as they are asked for.
  const std::vector<std::int32_t> groups(10'000, mesh::no_group);
  std::size_t largest = 0;
  mesh::MeshStream mesh{.degree = 4, .point_count = 35};
  mesh.read_points = [](Index, std::span<Vec3> points) { std::ranges::fill(points, Vec3{}); };
  mesh.cells.push_back({element::Shape::tet, groups, [&](Index, std::span<Index> nodes) {
                          largest = std::max(largest, nodes.size());
                          for (std::size_t i = 0; i < nodes.size(); ++i) nodes[i] = static_cast<Index>(i % 35);
                        }});
  for (const char* name : {"a.msh", "a.su2", "a.cgns", "a.vtu"}) {
    write_mesh(folder / name, mesh);
    EXPECT_LT(largest, groups.size() * 35 / 2) << name;
    fs::remove(folder / name);
  }
}

TEST_F(Write, LimitsAreRefusedBeforeTheSolve) {
  const mesh::Mesh tets = test::box_mesh(element::Shape::tet, 1);
  const mesh::Mesh hexes = test::box_mesh(element::Shape::hex, 1);
  const mesh::Mesh mixed = test::mixed_mesh(3);
  const mesh::Mesh twisted = test::mapped(mixed, [](const Vec3& x) {
    return x + 0.1 * Vec3{x[1] * x[2], x[0] * x[2], x[0] * x[1]};
  });
  mesh::Mesh turned = hexes;
  turned.periodic.push_back({Affine{{Vec3{0, -1, 0}, Vec3{1, 0, 0}, Vec3{0, 0, 1}}}, {{0, 1}}});
  const std::vector<std::tuple<std::string, const mesh::Mesh*, int, WriteOptions, std::string>> cases{
      {"a.stl", &tets, 2, {}, "the suffix picks the format"},
      {"gone/a.msh", &tets, 2, {}, "its folder does not exist"},
      {"a.cgns", &tets, 5, {}, "CGNS takes tet cells up to degree 4"},
      {"a.cgns.gz", &tets, 2, {}, "not written as gzip"},
      {"a.inp", &mixed, 2, {}, "Abaqus takes no curved pyramid cells"},
      {"a.vtu", &tets, 2, {"", "4.1"}, "apply to .msh files only"},
      {"a.msh", &tets, 2, {"fluent"}, "there is no preset"},
      {"a.msh", &tets, 5, {"PyFR"}, "PyFR takes tet cells up to degree 4"},
      {"a.msh", &tets, 2, {"pyfr", "2.2", true}, "as text only"},
      {"a.msh", &twisted, 2, {"pyfr"}, "parallelogram"},
      {"a.msh", &turned, 2, {"pyfr"}, "by translation only"},
      {"a.msh", &tets, 2, {"mfem", "4.1"}, "MSH 2.2 only"},
      {"a.vtu", &tets, 2, {"nektar++"}, "name the file .xml or .msh"},
      {"a.msh", &tets, 2, {"su2"}, "name the file .su2"},
      {"a.msh", &hexes, 3, {"dolfinx"}, "hex cells up to degree 2"},
      {"a.msh", &mixed, 2, {"dolfinx"}, "one shape of cell"},
      {"a.msh", &tets, 2, {"nek5000"}, "takes no tet cells"},
      {"a.msh", &hexes, 1, {"nek5000"}, "needs degree 2"},
      {"a.msh", &mixed, 2, {"hopr"}, "takes no curved"},
      {"a.inp", &mixed, 1, {"calculix"}, "takes no pyramid cells"}};
  for (const auto& each : cases) {
    const auto check = [&] {
      check_output(folder / get<0>(each), mesh::stream_of(*get<1>(each)), get<2>(each), get<3>(each));
    };
    EXPECT_THAT(message_of(check), HasSubstr(get<4>(each)));
  }
  check_output(folder / "a.msh", mesh::stream_of(mixed), 4, {"pyfr"});
  EXPECT_TRUE(fs::is_empty(folder));
}

TEST_F(Write, PresetsApplyTheirSolversConventions) {
  mesh::Mesh mesh = periodic_box(element::Shape::hex, 2);
  group_named(mesh, "fluid").name = "Air";
  group_named(mesh, "y0").name = "Fluid";
  group_named(mesh, "y1").name = "Periodical";
  write_mesh(folder / "a.msh", mesh::stream_of(mesh), {"pyfr"});
  const mesh::Mesh back = read_mesh(folder / "a.msh");
  EXPECT_EQ(census(back, back.cells), (Census{{"fluid hex", 8}}));
  EXPECT_EQ(census(back, back.faces), (Census{{"periodic_1_l quad", 4},
                                              {"periodic_1_r quad", 4},
                                              {"bc_fluid quad", 4},
                                              {"bc_periodical quad", 4},
                                              {"z0 quad", 4},
                                              {"z1 quad", 4}}));

  EXPECT_THAT(write_mesh(folder / "a.msh", mesh::stream_of(test::box_mesh(element::Shape::prism, 1)), {"dolfinx"}),
              Contains(HasSubstr("left out")));
  EXPECT_TRUE(read_mesh(folder / "a.msh").faces.empty());
  group_named(mesh, "z1").name = "z0_top";
  EXPECT_THAT(write_mesh(folder / "a.msh", mesh::stream_of(mesh), {"hopr"}),
              Contains(HasSubstr("take 'z0_top' for 'z0'")));
}

TEST_F(Write, AFullDiskLosesNothing) {
  const mesh::Mesh mesh = test::box_mesh(element::Shape::tet, 3);
  for (const std::string name : {"a.msh", "a.cgns", "a.vtu", "a.pvtu", "a.su2", "a.inp", "a.exo", "a.xml"}) {
    const fs::path path = save(name, "earlier");
    rlimit before{};
    getrlimit(RLIMIT_FSIZE, &before);
    const rlimit small{1000, before.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &small);
    const std::string early = message_of([&] { check_output(path, mesh::stream_of(mesh), 2); });
    const std::string late = message_of([&] { write_mesh(path, mesh::stream_of(mesh)); });
    setrlimit(RLIMIT_FSIZE, &before);
    std::signal(SIGXFSZ, handler);
    EXPECT_THAT(early, HasSubstr("cannot be written"));
    EXPECT_THAT(late, HasSubstr("cannot be written"));
    EXPECT_EQ(read_bytes(path), "earlier");
    fs::remove(path);
    EXPECT_TRUE(fs::is_empty(folder)) << name;
  }
}

TEST_F(Write, MshFilesOfManyPiecesAreTheSameOnAnyNumberOfThreads) {
  const mesh::Mesh mesh = test::box_mesh(element::Shape::hex, {40, 40, 25});
  for (Format format : std::span(formats).first(4)) {
    write_mesh(folder / format.name, mesh::stream_of(mesh), format.options);
    const std::string alone = read_bytes(folder / format.name);
    format.options.threads = 2;
    write_mesh(folder / format.name, mesh::stream_of(mesh), format.options);
    EXPECT_TRUE(read_bytes(folder / format.name) == alone) << format.name;
  }
  const mesh::Mesh found = read_mesh(folder / formats[0].name);
  EXPECT_TRUE(found.points == mesh.points && found.cells[0].nodes == mesh.cells[0].nodes);
}

TEST_F(Write, AtomicFilesKeepLinksAndModesAndSweepUp) {
  const fs::path target = save("target.json", "earlier");
  fs::permissions(target, fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink(target, folder / "link.json");
  const fs::path abandoned = save(".target.json.curvet-part-0", "half");
  AtomicFile slow(target);
  slow.write("slow");
  write_file(folder / "link.json", "quick");
  EXPECT_FALSE(fs::exists(abandoned));
  EXPECT_EQ(read_bytes(target), "quick");
  slow.commit();
  EXPECT_EQ(read_bytes(folder / "link.json"), "slow");
  EXPECT_EQ(fs::status(target).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  EXPECT_THAT(message_of([&] { check_writable(folder); }), HasSubstr("it is a folder"));
}

}  // namespace
}  // namespace curvet::io
