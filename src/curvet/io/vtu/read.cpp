#include "curvet/io/vtu/vtu.hpp"

#include <fmt/format.h>
#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

#include <algorithm>
#include <bit>
#include <climits>
#include <functional>
#include <set>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"
#include "curvet/io/vtu/grid.hpp"
#include "curvet/io/xml/document.hpp"

namespace curvet::io::vtu {
namespace {

/// Whether `packed` gives just as many bytes as `bytes` has room for.
bool unpack_block(std::string_view compressor, std::string_view packed, std::span<char> bytes) {
  const auto* from = reinterpret_cast<const std::uint8_t*>(packed.data());
  auto* to = reinterpret_cast<std::uint8_t*>(bytes.data());
  if (compressor == "vtkLZ4DataCompressor") {
    return packed.size() < INT_MAX && bytes.size() < INT_MAX &&
           LZ4_decompress_safe(packed.data(), bytes.data(), static_cast<int>(packed.size()),
                               static_cast<int>(bytes.size())) == std::ssize(bytes);
  }
  if (compressor == "vtkLZMADataCompressor") {
    std::uint64_t memory = limits::unpack_bytes;
    std::size_t used = 0;
    std::size_t made = 0;
    return lzma_stream_buffer_decode(&memory, 0, nullptr, from, &used, packed.size(), to, &made, bytes.size()) ==
               LZMA_OK &&
           made == bytes.size();
  }
  uLongf made = bytes.size();
  return uncompress(to, &made, from, packed.size()) == Z_OK && made == bytes.size();
}

class VtuReader {
 public:
  VtuReader(const std::string& file, std::string bytes)
      : bytes_left_(std::max(limits::unpack_bytes, limits::unpack_ratio * bytes.size())),
        text_(split(std::move(bytes))),
        xml_(file, text_) {}

  /// Returns the files of the pieces, if this is an index.
  std::vector<std::string> add_to(Grid& grid) && {
    const pugi::xml_node root = xml_.root();
    const std::string_view type = root.attribute("type").value();
    if (std::string_view(root.name()) != "VTKFile" || !type.ends_with("UnstructuredGrid"))
      xml_.fail(root, "expected a VTKFile of the type UnstructuredGrid");
    grid.has_old_hexes = parse_real(root.attribute("version").value()).value_or(0) < 2.1;
    swapped_ = (std::string_view(root.attribute("byte_order").value()) == "BigEndian") !=
               (std::endian::native == std::endian::big);
    header_width_ = std::string_view(root.attribute("header_type").value()) == "UInt64" ? 8 : 4;
    std::vector<std::string> sources;
    for (const pugi::xml_node& piece : root.child("PUnstructuredGrid").children("Piece"))
      sources.emplace_back(piece.attribute("Source").value());
    for (const pugi::xml_node& array : root.child("UnstructuredGrid").child("FieldData").children("DataArray")) {
      if (std::string_view(array.attribute("type").value()).find("Int") != std::string_view::npos)
        grid.fields.emplace_back(array.attribute("Name").value(), values(array));
    }
    for (const pugi::xml_node& piece : root.child("UnstructuredGrid").children("Piece")) {
      if (xml_.integer(piece, "NumberOfCells") > 0) grid.pieces.push_back(read_piece(piece));
    }
    return sources;
  }

 private:
  /// Appended data may be raw bytes, which are no XML. Returns the XML.
  std::string split(std::string bytes) {
    if (bytes.find("<AppendedData") == std::string::npos) bytes = decode_text(std::move(bytes));
    const std::size_t tag = bytes.find("<AppendedData");
    const std::size_t start = bytes.find('_', bytes.find('>', tag));
    if (start == std::string::npos) return bytes;
    std::string text = decode_text(bytes.substr(0, start)) + "</AppendedData></VTKFile>";
    appended_ = std::move(bytes.erase(0, start + 1));
    return text;
  }

  Piece read_piece(const pugi::xml_node& node) {
    const auto of_cells = [&](const char* name) {
      return values(node.child("Cells").find_child_by_attribute("DataArray", "Name", name));
    };
    Piece piece{values(node.child("Points").child("DataArray")), of_cells("connectivity"), of_cells("offsets"),
                of_cells("types"), of_cells("faces")};
    if (std::ssize(piece.points) != 3 * xml_.integer(node, "NumberOfPoints") ||
        std::ssize(piece.types) != xml_.integer(node, "NumberOfCells")) {
      xml_.fail(node, fmt::format("the piece holds {} points and {} cells, which is not what its counts say",
                                  piece.points.size() / 3, piece.types.size()));
    }
    if (piece.faces.empty())
      piece.faces = face_stream(node, {of_cells("polyhedron_offsets"), of_cells("polyhedron_to_faces"),
                                       of_cells("face_offsets"), of_cells("face_connectivity")});
    for (const pugi::xml_node& array : node.child("CellData").children("DataArray")) {
      if (is_wanted(array.attribute("Name").value()))
        piece.cell_fields[array.attribute("Name").value()] = values(array);
    }
    return piece;
  }

  /// Newer files give polyhedra as lists of lists.
  Values face_stream(const pugi::xml_node& node, const std::array<Values, 4>& lists) {
    const auto& [cell_ends, faces, face_ends, nodes] = lists;
    const auto list = [&](const Values& ends, const Values& all, double i) {
      const auto is_place = [](double place, std::size_t bound) {
        return place >= 0 && place < static_cast<double>(bound);
      };
      if (!is_place(i, ends.size())) xml_.fail(node, "a polyhedron has a face that the piece does not define");
      const double end = ends[static_cast<std::size_t>(i)];
      const double start = i < 1 ? 0 : ends[static_cast<std::size_t>(i) - 1];
      if (!is_place(end, all.size() + 1) || !(start >= 0 && start <= end))
        xml_.fail(node, "the offsets of the polyhedra do not fit their lists");
      return std::span(all).subspan(static_cast<std::size_t>(start), static_cast<std::size_t>(end - start));
    };
    Values stream;
    for (std::size_t cell = 0; cell < cell_ends.size(); ++cell) {
      const std::span<const double> own = list(cell_ends, faces, static_cast<double>(cell));
      if (!own.empty()) stream.push_back(static_cast<double>(own.size()));
      for (const double face : own) {
        const std::span<const double> corners = list(face_ends, nodes, face);
        spend(node, sizeof(double) * corners.size());
        stream.push_back(static_cast<double>(corners.size()));
        stream.insert(stream.end(), corners.begin(), corners.end());
      }
    }
    return stream;
  }

  void spend(const pugi::xml_node& node, std::size_t bytes) {
    if (bytes > bytes_left_)
      xml_.fail(node, fmt::format("the arrays unpack to over {} times the file's size, which is the limit",
                                  limits::unpack_ratio));
    bytes_left_ -= bytes;
  }

  Values values(const pugi::xml_node& array) {
    const std::string_view format = array.attribute("format").value();
    if (array.empty() || format == "ascii") return xml_.numbers(array);
    const std::string type = lower_case(array.attribute("type").value());
    const std::size_t digits = std::min(type.find_first_of("0123456789"), type.size());
    const Index bits = parse_integer(type.substr(digits)).value_or(0);
    if ((bits != 32 && bits != 64) && ((bits != 8 && bits != 16) || type[0] == 'f'))
      xml_.fail(array, fmt::format("there is no type {}", excerpt(type)));

    std::string_view source = array.text().get();
    bool is_base64 = true;
    if (format == "appended") {
      const Index offset = parse_integer(trimmed(array.attribute("offset").value())).value_or(-1);
      if (offset < 0 || offset > std::ssize(appended_))
        xml_.fail(array, "the array's offset is past the appended data; the file may have been cut short");
      source = std::string_view(appended_).substr(offset);
      is_base64 = std::string_view(xml_.root().child("AppendedData").attribute("encoding").value()) != "raw";
    }
    xml::Base64Reader decoder(source);
    const auto take = [&](double wanted) {
      const std::size_t count =
          wanted <= static_cast<double>(source.size()) ? static_cast<std::size_t>(wanted) : SIZE_MAX;
      std::string bytes = is_base64 ? decoder.take(count) : std::string(source.substr(0, count));
      if (bytes.size() < count)
        xml_.fail(array, "the array ends before its count says; the file may have been cut short");
      if (!is_base64) source.remove_prefix(count);
      return bytes;
    };
    return values_of(unpacked(array, take), type[0], static_cast<int>(bits / 8), swapped_);
  }

  /// An array starts with its size, or with those of its packed blocks.
  std::string unpacked(const pugi::xml_node& array, const std::function<std::string(double)>& take) {
    const auto sizes = [&](double count) {
      return values_of(take(count * header_width_), 'u', header_width_, swapped_);
    };
    const std::string_view compressor = xml_.root().attribute("compressor").value();
    const double first = sizes(1)[0];
    std::string bytes = compressor.empty() ? take(first) : "";
    spend(array, bytes.size());
    if (compressor.empty() || first == 0) return bytes;
    const Values header = sizes(first + 2);
    for (std::size_t block = 2; block < header.size(); ++block) {
      const std::string packed = take(header[block]);
      constexpr double best_ratio = 1e4;
      const double size = block + 1 == header.size() && header[1] > 0 ? header[1] : header[0];
      if (size > best_ratio * header[block]) xml_.fail(array, "the packed data is damaged");
      const auto count = static_cast<std::size_t>(size);
      spend(array, count);
      bytes.resize(bytes.size() + count);
      if (!unpack_block(compressor, packed, std::span(bytes).last(count)))
        xml_.fail(array, "the packed data is damaged");
    }
    return bytes;
  }

  std::size_t bytes_left_;
  std::string appended_;
  std::string text_;
  xml::Document xml_;
  bool swapped_ = false;
  int header_width_ = 4;
};

}  // namespace

MeshFile read(const std::filesystem::path& path, std::string bytes) {
  return read_files(path, std::move(bytes), read_bytes);
}

MeshFile read_files(const std::filesystem::path& path, std::string bytes,
                    const std::function<std::string(const std::filesystem::path&)>& load) {
  Grid grid;
  std::set<std::filesystem::path> pieces;
  for (const std::string& source : VtuReader(path.string(), std::move(bytes)).add_to(grid)) {
    const std::filesystem::path piece = path.parent_path() / source;
    if (!pieces.insert(piece.lexically_normal()).second)
      throw InputError(fmt::format("{}: lists the piece {} twice", path.string(), excerpt(source)));
    if (!VtuReader(piece.string(), load(piece)).add_to(grid).empty())
      throw InputError(fmt::format("{}: is an index, and not a piece", piece.string()));
  }
  return mesh_of_grid(path.string(), grid, "VTK XML");
}

}  // namespace curvet::io::vtu
