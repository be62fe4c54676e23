#include "curvet/cad/model.hpp"

#include <fmt/format.h>
#include <sys/mman.h>

#include <BRepTools.hxx>
#include <BRep_Builder.hxx>
#include <IGESControl_Reader.hxx>
#include <IGESData_IGESModel.hxx>
#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <OSD.hxx>
#include <STEPControl_Reader.hxx>
#include <Standard_ErrorHandler.hxx>
#include <Standard_Version.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TopoDS_Shape.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <csignal>
#include <cstdio>
#include <iostream>
#include <set>
#include <sstream>

#include "curvet/base/error.hpp"
#include "curvet/cad/shape.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/suffix.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::cad {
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
  NCollection_Sequence<opencascade::handle<Message_Printer>> printers_;
  std::streambuf* output_;
};

/// OpenCASCADE's readers follow null pointers in damaged files, and count on its signal handlers to turn that into an
/// exception. Those are in place for this object's life only, and only for faults.
class FaultsThrow {
 public:
  FaultsThrow() {
    for (std::size_t i = 0; i < signals.size(); ++i) sigaction(signals[i], nullptr, &saved_[i]);
    OSD::SetSignal(OSD_SignalMode_Set, false);
    restore_from(2);
  }
  ~FaultsThrow() { restore_from(0); }
  FaultsThrow(const FaultsThrow&) = delete;
  FaultsThrow& operator=(const FaultsThrow&) = delete;

 private:
  static constexpr std::array signals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGHUP, SIGINT, SIGQUIT, SIGSYS};

  void restore_from(std::size_t first) {
    for (std::size_t i = first; i < signals.size(); ++i) sigaction(signals[i], &saved_[i], nullptr);
  }

  std::array<struct sigaction, signals.size()> saved_{};
};

const char* name_of(const Standard_Failure& failure) {
#if OCC_VERSION_MAJOR >= 8
  return failure.ExceptionType();
#else
  return failure.DynamicType()->Name();
#endif
}

[[noreturn]] void refuse(const std::filesystem::path& path, std::string_view cause) {
  throw InputError(fmt::format("{}: {}", path.string(), cause));
}

/// Unpacked, and without a byte-order mark. Other bytes stay as they are, since IGES counts columns.
std::string contents_of(const std::filesystem::path& path) {
  std::string bytes = io::read_bytes(path);
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  const bool wide = std::string_view(bytes).substr(0, 4).find('\0') != std::string_view::npos;
  if (wide || bytes.find('\n') == std::string::npos) return io::decode_text(std::move(bytes));
  return bytes;
}

/// Make the shape, and note the first part of it that could not be made.
TopoDS_Shape transfer(XSControl_Reader& reader, Model& model) {
  reader.TransferRoots();
  const Interface_CheckIterator failures = reader.WS()->TransferReader()->TransientProcess()->CheckList(true);
  for (failures.Start(); failures.More() && model.damage.empty(); failures.Next()) {
    if (!failures.Value()->HasFailed()) continue;
    model.damage = failures.Value()->CFail(1);
    if (failures.Number() > 0) {
      const auto label = reader.Model()->StringLabel(reader.Model()->Value(failures.Number()));
      model.damage = fmt::format("entity {}: {}", label->ToCString(), model.damage);
    }
    std::erase_if(model.damage, [](char c) { return c < ' '; });
  }
  return reader.OneShape();
}

TopoDS_Shape read_step(const std::string& text, Model& model) {
  if (text.rfind("END-ISO-10303-21") == std::string::npos) {
    refuse(model.path, "the STEP file is cut short: it does not end with END-ISO-10303-21");
  }
  STEPControl_Reader reader;
  std::istringstream stream(text.substr(text.find("ISO-10303-21")));
  if (reader.ReadStream("model", stream) != IFSelect_RetDone) refuse(model.path, "the STEP file has a syntax error");
  TopoDS_Shape shape = transfer(reader, model);
  std::array<NCollection_Sequence<TCollection_AsciiString>, 3> units;
  reader.FileUnits(units[0], units[1], units[2]);
  if (!units[0].IsEmpty()) model.unit = io::lower_case(units[0].First().ToCString());
  return shape;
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
  // This reader takes only a file's name, so hand it a file in memory.
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(fdopen(memfd_create("model", MFD_CLOEXEC), "w"),
                                                             std::fclose);
  if (!file || std::fwrite(text.data(), 1, text.size(), file.get()) != text.size() || std::fflush(file.get()) != 0) {
    throw std::bad_alloc();
  }
  IGESControl_Reader reader;
  if (reader.ReadFile(fmt::format("/proc/self/fd/{}", fileno(file.get())).c_str()) != IFSelect_RetDone) {
    refuse(model.path, "the IGES file has a syntax error");
  }
  TopoDS_Shape shape = transfer(reader, model);
  for (int i = 1; i <= reader.Model()->NbEntities() && model.damage.empty(); ++i) {
    if (reader.Model()->IsErrorEntity(i)) model.damage = fmt::format("entity D{}: bad parameters", 2 * i - 1);
  }
  if (const auto unit = reader.IGESModel()->GlobalSection().UnitName()) model.unit = io::lower_case(unit->ToCString());
  return shape;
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

TopoDS_Shape read_shape(const std::string& text, Model& model) {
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
  const std::string text = contents_of(path);
  const Quiet quiet;
  const FaultsThrow faults_throw;
  Model model{path};
  try {
    OCC_CATCH_SIGNALS
    const TopoDS_Shape shape = read_shape(text, model);
    if (!shape.IsNull()) take_shape(shape, model);
  } catch (const Standard_Failure& failure) {
    refuse(path, fmt::format("the file is damaged: OpenCASCADE fails on it with {}", name_of(failure)));
  } catch (const std::bad_alloc&) {
    refuse(path, "the file is damaged, or too large for the memory that is left");
  }
  if (model.entities.empty()) {
    refuse(path, model.damage.empty() ? "the file holds no surface or curve that can be read"
                                      : fmt::format("the file is damaged ({})", model.damage));
  }
  return model;
}

bool is_cad_file(const std::filesystem::path& path) {
  const std::set<std::string> suffixes{".step", ".stp", ".stpz", ".iges", ".igs", ".brep", ".brp", ".rle", ".egads"};
  return suffixes.contains(io::suffix_of(path));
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

}  // namespace curvet::cad
