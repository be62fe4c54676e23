#include "curvet/cad/model.hpp"

#include <fmt/format.h>

#include <BRepTools.hxx>
#include <BRep_Builder.hxx>
#include <IGESControl_Reader.hxx>
#include <IGESData_IGESModel.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <STEPControl_Reader.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TopoDS_Shape.hxx>
#include <algorithm>
#include <fstream>
#include <iostream>
#include <set>
#include <sstream>

#include "curvet/base/error.hpp"
#include "curvet/cad/shape.hpp"

namespace curvet {
namespace {

/// Silences OpenCASCADE, which writes both through its messenger and straight to the standard output.
class Quiet {
 public:
  Quiet() : printers_(Message::DefaultMessenger()->Printers()), output_(std::cout.rdbuf(sink_.rdbuf())) {
    Message::DefaultMessenger()->ChangePrinters().Clear();
  }
  ~Quiet() {
    std::cout.rdbuf(output_);
    Message::DefaultMessenger()->ChangePrinters().Append(printers_);
  }
  Quiet(const Quiet&) = delete;
  Quiet& operator=(const Quiet&) = delete;

 private:
  std::ostringstream sink_;
  Message_SequenceOfPrinters printers_;
  std::streambuf* output_;
};

[[noreturn]] void refuse(const std::filesystem::path& path, std::string_view cause) {
  throw InputError(fmt::format("{}: {}", path.string(), cause));
}

std::string lower(std::string text) {
  for (char& c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return text;
}

std::string contents_of(const std::filesystem::path& path) {
  std::error_code error;
  if (!std::filesystem::exists(path, error)) refuse(path, "no such file");
  if (std::filesystem::is_directory(path, error)) refuse(path, "this is a folder, not a CAD file");
  const std::ifstream file(path, std::ios::binary);
  if (!file) refuse(path, "cannot open the file: check its permissions");
  std::ostringstream text;
  text << file.rdbuf();
  return std::move(text).str();
}

TopoDS_Shape read_step(const std::string& text, Model& model) {
  if (text.rfind("END-ISO-10303-21") == std::string::npos) {
    refuse(model.path, "the STEP file is cut short: it does not end with END-ISO-10303-21");
  }
  STEPControl_Reader reader;
  std::istringstream stream(text.substr(text.find("ISO-10303-21")));
  if (reader.ReadStream("model", stream) != IFSelect_RetDone) refuse(model.path, "the STEP file has a syntax error");
  reader.TransferRoots();
  std::array<TColStd_SequenceOfAsciiString, 3> units;
  reader.FileUnits(units[0], units[1], units[2]);
  if (!units[0].IsEmpty()) model.unit = lower(units[0].First().ToCString());
  return reader.OneShape();
}

/// Whether some line has this section's letter in column 73, before its number.
bool has_iges_section(std::string_view text, char letter) {
  for (std::size_t at = text.find(letter, 72); at != std::string_view::npos; at = text.find(letter, at + 1)) {
    const std::string_view number = text.substr(at + 1, 7);
    if (number == "      1" || number == "0000001") return true;
  }
  return false;
}

TopoDS_Shape read_iges(const std::string& text, Model& model) {
  if (!has_iges_section(text, 'T')) refuse(model.path, "the IGES file is cut short: it has no terminate section");
  IGESControl_Reader reader;
  if (reader.ReadFile(model.path.c_str()) != IFSelect_RetDone) refuse(model.path, "the IGES file has a syntax error");
  reader.TransferRoots();
  if (const auto unit = reader.IGESModel()->GlobalSection().UnitName()) model.unit = lower(unit->ToCString());
  return reader.OneShape();
}

TopoDS_Shape read_brep(const std::string& text, const Model& model) {
  std::istringstream stream(text.substr(text.find("CASCADE Topology")) + "\n\n");
  // The reader never checks its stream, and would go on with what is left in its variables.
  stream.exceptions(std::ios::failbit | std::ios::badbit);
  TopoDS_Shape shape;
  try {
    BRepTools::Read(shape, stream, BRep_Builder());
  } catch (const std::ios::failure&) {
    refuse(model.path, "the BREP file is cut short or damaged");
  }
  return shape;
}

TopoDS_Shape read_shape(Model& model) {
  const std::string text = contents_of(model.path);
  if (text.empty()) refuse(model.path, "the file is empty");
  const std::string_view head = std::string_view(text).substr(0, 1 << 16);
  if (head.find("ISO-10303-21") != std::string_view::npos) {
    model.format = "STEP";
    return read_step(text, model);
  }
  if (head.find("CASCADE Topology") != std::string_view::npos) {
    model.format = "BREP";
    return read_brep(text, model);
  }
  if (has_iges_section(head, 'G')) {
    model.format = "IGES";
    return read_iges(text, model);
  }
  refuse(model.path, "this is not a STEP, IGES or BREP file");
}

}  // namespace

Model load_model(const std::filesystem::path& path) {
  const Quiet quiet;
  Model model{path};
  try {
    const TopoDS_Shape shape = read_shape(model);
    if (!shape.IsNull()) take_shape(shape, model);
  } catch (const Standard_Failure& failure) {
    refuse(path,
           fmt::format("the geometry is damaged ({} {})", failure.DynamicType()->Name(), failure.GetMessageString()));
  }
  if (model.entities.empty()) refuse(path, "the file holds no surface or curve that can be read");
  return model;
}

bool is_cad_file(const std::filesystem::path& path) {
  const std::set<std::string> suffixes{".step", ".stp", ".iges", ".igs", ".brep", ".brp", ".rle", ".egads"};
  return suffixes.contains(lower(path.extension().string()));
}

std::map<std::string, int> count_kinds(const Model& model, int dimension) {
  std::map<std::string, int> counts;
  int last = 0;
  for (const CadEntity& entity : model.entities) {
    if (entity.dimension != dimension || entity.number <= last) continue;
    last = entity.number;
    ++counts[entity.kind];
  }
  return counts;
}

}  // namespace curvet
