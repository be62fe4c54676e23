#include "curvet/curving/restart/checkpoint.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <bit>
#include <fstream>
#include <utility>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/fem/node_array.hpp"
#include "curvet/fem/whole_values.hpp"
#include "curvet/io/stream/atomic_file.hpp"
#include "curvet/io/stream/read_bytes.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::curving::inline restart {
namespace {

static_assert(std::endian::native == std::endian::little, "checkpoints are little-endian");

constexpr std::string_view magic = "curvet checkpoint\n";
constexpr std::int64_t version = 3;  // the first has no band, and the second no numbers
constexpr Index nodes_at_a_time = 1 << 16;

std::filesystem::path file_in(const CheckpointPlace& place) { return place.folder / "state.checkpoint"; }

std::uint64_t add_to_sum(std::uint64_t sum, std::string_view bytes) {
  return bytes.empty() ? sum : crc32_z(sum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

/// The writer and the reader offer the same two calls, so that one function states the layout.
struct Writer {
  std::function<void(std::string_view)> sink;
  std::uint64_t sum = 0;

  void bytes(const void* data, std::size_t count) {
    const std::string_view view(static_cast<const char*>(data), count);
    sum = add_to_sum(sum, view);
    sink(view);
  }
  template <class Items>
  void count(const Items& items) {
    const Index size = std::ssize(items);
    bytes(&size, sizeof size);
  }
};

struct Reader {
  std::filesystem::path path;
  std::ifstream stream{path, std::ios::binary};
  std::int64_t size = static_cast<std::int64_t>(std::filesystem::file_size(path));

  [[noreturn]] void refuse(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}; remove it or name another folder to start afresh", path.string(), cause));
  }
  void bytes(void* data, std::size_t count) {
    if (!stream.read(static_cast<char*>(data), static_cast<std::streamsize>(count)))
      refuse("the checkpoint is cut short or cannot be read");
  }
  template <class Items>
  void count(Items& items) {
    Index wanted = 0;
    bytes(&wanted, sizeof wanted);
    if (wanted < 0 || wanted > size) refuse("the checkpoint is damaged");
    items.resize(wanted);
  }
};

/// Each as a double, which holds every count here exactly.
template <class Archive, class... Numbers>
void numbers(Archive& archive, Numbers&... each) {
  const auto one = [&]<class Number>(Number& number) {
    double value = 0;
    if constexpr (std::is_enum_v<Number>) {
      value = static_cast<int>(number);
    } else {
      value = static_cast<double>(number);
    }
    archive.bytes(&value, sizeof value);
    if constexpr (std::is_same_v<Archive, Reader>) number = static_cast<Number>(value);
  };
  (one(each), ...);
}

template <class Archive, class Items>
void array(Archive& archive, Items& items) {
  archive.count(items);
  archive.bytes(items.data(), items.size() * sizeof(items[0]));
}

template <class Archive, class AnyMesh>
void mesh_layout(Archive& archive, AnyMesh& mesh) {
  array(archive, mesh.points);
  for (auto* blocks : {&mesh.cells, &mesh.faces}) {
    archive.count(*blocks);
    for (auto& block : *blocks) {
      numbers(archive, block.shape);
      array(archive, block.nodes);
      array(archive, block.groups);
    }
  }
}

template <class Archive>
void layout(Archive& archive, Checkpoint& state, std::int64_t format) {
  Schedule& schedule = state.schedule;
  numbers(archive, state.repair.round, state.repair.changes, schedule.degree, schedule.penalty, schedule.factor,
          schedule.closing, schedule.backtracks, schedule.first_gap, schedule.last.penalty, schedule.last.gap);
  archive.count(schedule.steps);
  for (Step& step : schedule.steps) {
    numbers(archive, step.degree, step.penalty, step.gap, step.residual, step.newton, step.linear, step.quality_min,
            step.seconds);
  }
  mesh_layout(archive, state.mesh);
  archive.count(state.mesh.periodic);
  for (mesh::PeriodicLink& link : state.mesh.periodic) {
    Affine map = link.map.value_or(Affine{});
    archive.bytes(&map, sizeof map);
    link.map = map;
    array(archive, link.nodes);
  }
  array(archive, state.cell_weights);
  std::vector<std::uint8_t> marks(state.mesh.points.size());
  for (Index vertex = 0; vertex < std::ssize(marks); ++vertex) marks[vertex] = state.band.mark(vertex);
  if (format > 1) array(archive, marks);
  marks.resize(state.mesh.points.size());
  state.band = {};
  for (const int mark : marks) state.band.add(mark);
  state.has_names = format > 2;
  if (!state.has_names) return;
  array(archive, state.mesh.numbers);
  array(archive, state.mesh.splits);
  for (auto* blocks : {&state.mesh.cells, &state.mesh.faces}) {
    for (mesh::Block& block : *blocks) array(archive, block.numbers);
  }
}

/// A node's greatest penalty if it has one, and otherwise its least penalty with a minus sign.
double stored_penalty(const Constraint& constraint) {
  return constraint.held() ? constraint.greatest_penalty : -constraint.least_penalty;
}

void verify(Reader& reader) {
  std::string start(magic.size(), 0);
  reader.bytes(start.data(), start.size());
  if (start != magic) reader.refuse("this is not a curvet checkpoint");
  std::int64_t written = 0;
  reader.bytes(&written, sizeof written);
  if (written < 1 || written > version)
    reader.refuse(
        fmt::format("the checkpoint has format {}, and this curvet reads formats up to {}", written, version));
  reader.stream.seekg(0);
  std::uint64_t sum = 0;
  std::string buffer;
  for (std::int64_t left = reader.size - 8; left > 0; left -= std::ssize(buffer)) {
    buffer.resize(std::min<std::int64_t>(left, 1 << 20));
    reader.bytes(buffer.data(), buffer.size());
    sum = add_to_sum(sum, buffer);
  }
  std::uint64_t stored = 0;
  reader.bytes(&stored, sizeof stored);
  if (stored != sum) reader.refuse("the checkpoint is damaged");
}

}  // namespace

void save_checkpoint(const CheckpointPlace& place, const RepairState& repair, const Problem& problem,
                     const Schedule& schedule, const Iterate& iterate) {
  const fem::MeshPart& part = *problem.partition.part;
  std::vector<double> cell_weights =
      fem::gather_cells(part, fem::at_part_cells(problem.partition, problem.reference.cell_weights));
  fem::Band band = fem::gather_band(part, problem.band);
  const fem::NodeArray nodes = fem::make_node_array(*iterate.dofs, [&](std::int32_t node) {
    Nodal<double> record = iterate.u[node];
    const std::int32_t constraint = iterate.condition.constraint_of[node];
    record[3] = constraint >= 0 ? stored_penalty(iterate.condition.constraints[constraint]) : 0;
    return record;
  });
  fem::read_on_root(nodes, [&](const fem::NodeReader& read) {
    io::AtomicFile file(file_in(place));
    Writer writer{[&](std::string_view bytes) { file.write(bytes); }};
    writer.bytes(magic.data(), magic.size());
    writer.bytes(&version, sizeof version);
    writer.bytes(&place.inputs, sizeof place.inputs);
    Checkpoint state{repair, schedule, *part.whole.mesh, std::move(cell_weights), std::move(band)};
    layout(writer, state, version);
    Field<double> records;
    for (Index first = 0; first < nodes.size; first += nodes_at_a_time) {
      records.assign(std::min(nodes_at_a_time, nodes.size - first), {});
      read(first, records);
      writer.bytes(records.data(), records.size() * sizeof records[0]);
    }
    const std::uint64_t sum = writer.sum;
    writer.bytes(&sum, sizeof sum);
    file.commit();
  });
}

std::optional<Checkpoint> open_checkpoint(MPI_Comm comm, const CheckpointPlace& place) {
  bool found = false;
  on_root(comm, [&] {
    std::error_code error;
    std::filesystem::create_directories(place.folder, error);
    if (error)
      throw InputError(
          fmt::format("{}: cannot make the checkpoint folder: {}", place.folder.string(), error.message()));
    io::check_writable(file_in(place));
    found = std::filesystem::exists(file_in(place));
    if (!found) return;
    Reader reader{file_in(place)};
    verify(reader);
  });
  if (!any_over(comm, found)) return std::nullopt;
  Checkpoint state;
  on_root(comm, [&] {
    Reader reader{file_in(place)};
    reader.stream.seekg(magic.size());
    std::int64_t format = 0;
    reader.bytes(&format, sizeof format);
    std::uint64_t inputs = 0;
    reader.bytes(&inputs, sizeof inputs);
    if (inputs != place.inputs) reader.refuse("the checkpoint is of another mesh, model or set of options");
    layout(reader, state, format);
    state.nodes_offset = reader.stream.tellg();
  });
  broadcast(comm, state.repair);
  broadcast(comm, state.schedule);
  broadcast(comm, state.nodes_offset);
  return state;
}

void restore_checkpoint(const CheckpointPlace& place, const Checkpoint& checkpoint, Problem& problem,
                        Iterate& iterate) {
  const std::vector<double> weights =
      fem::fetch_for_cells(*problem.partition.part, [&](Index cell) { return checkpoint.cell_weights.at(cell); });
  for (const fem::PartitionBlock& block : problem.partition.blocks) {
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      problem.reference.cell_weights[block.first + cell] = weights[block.cells[cell]];
    }
  }
  energy::update_weights(problem.reference);
  const fem::DofMap& dofs = *iterate.dofs;
  const fem::NodeArray places =
      fem::make_node_array(dofs, [](std::int32_t node) { return Nodal<double>{{1.0 * node}}; });
  Field<double> penalties(dofs.size);
  together(dofs.comm(), [&] {
    Reader reader{file_in(place)};
    Field<double> records;
    Index first = 0;
    for (std::size_t i = 0; i < places.numbers.size(); ++i) {
      if (places.numbers[i] >= first + std::ssize(records)) {
        first = places.numbers[i];
        records.resize(std::min(nodes_at_a_time, places.size - first));
        reader.stream.seekg(checkpoint.nodes_offset + first * static_cast<Index>(sizeof records[0]));
        reader.bytes(records.data(), records.size() * sizeof records[0]);
      }
      const auto node = static_cast<std::size_t>(places.values[i][0]);
      iterate.u[node] = records[places.numbers[i] - first];
      penalties[node][0] = std::exchange(iterate.u[node][3], 0);
    }
  });
  fem::update_ghosts(dofs.halo, iterate.u);
  fem::update_ghosts(dofs.halo, penalties);
  for (Constraint& constraint : iterate.condition.constraints) {
    const double own = penalties[constraint.node][0];
    (own > 0 ? constraint.greatest_penalty : constraint.least_penalty) = std::abs(own);
  }
}

std::uint64_t digest_inputs(const mesh::Mesh& mesh, const std::filesystem::path& model, const CurveOptions& options) {
  Writer digest{[](std::string_view) {}};
  mesh::Mesh plain{.points = mesh.points, .cells = mesh.cells, .faces = mesh.faces};
  for (auto* blocks : {&plain.cells, &plain.faces}) {
    for (mesh::Block& block : *blocks) {
      for (std::int32_t& group : block.groups) group = mesh::first_group(mesh.groups, group);
    }
  }
  mesh_layout(digest, plain);
  const std::uint64_t of_mesh = std::exchange(digest.sum, 0);
  const std::string bytes = model.empty() || is_directory(model) ? "" : io::read_bytes(model);
  array(digest, bytes);
  const boundary::BoundaryOptions& boundary = options.boundary;
  const std::array<double, 3> optionals{options.size_weight.value_or(-1), options.length.value_or(-1),
                                        boundary.cad_scale.value_or(-1)};
  array(digest, optionals);
  numbers(digest, options.degree, options.method, options.keep_vertices, options.repair);
  for (const auto* names : {&boundary.held, &boundary.periodic}) {
    digest.count(*names);
    for (const std::string& name : *names) array(digest, name);
  }
  for (const auto* sets : {&boundary.joined, &boundary.parted}) {
    digest.count(*sets);
    for (const std::vector<int>& faces : *sets) array(digest, faces);
  }
  array(digest, boundary.kept_edges);
  array(digest, boundary.dropped_edges);
  // Only where they are set, so that a checkpoint without them keeps its digest.
  const std::array bounds{options.surface_angle.value_or(-1), options.surface_distance.value_or(-1)};
  if (bounds_surface(options)) array(digest, bounds);
  if (boundary.cad_motion) {
    for (const std::vector<double>& row : *boundary.cad_motion) array(digest, row);
  }
  for (const std::string& name : boundary.rebuilt) array(digest, name);
  if (boundary.feature_angle != boundary::BoundaryOptions{}.feature_angle) numbers(digest, boundary.feature_angle);
  return of_mesh << 32 | digest.sum;
}

}  // namespace curvet::curving::inline restart
