#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

namespace curvet::io::inline stream {

/// A file that appears whole or not at all. Bytes go to a hidden file in the same folder, which commit() syncs and
/// renames. Until then an earlier file of that name is untouched. Every failure is an InputError.
class AtomicFile {
 public:
  /// Also removes what killed runs left on their way to the same name.
  explicit AtomicFile(std::filesystem::path path);
  ~AtomicFile();
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  /// Not buffered: hand over large chunks.
  void write(std::string_view bytes);
  /// Before any write(): fail now if the disk has no room for this many bytes.
  void reserve(std::int64_t bytes);
  void commit();

  /// For a library that opens the file itself, and may replace it.
  [[nodiscard]] const std::filesystem::path& temporary_path() const { return temporary_; }

 private:
  [[noreturn]] void fail(int error) const;

  std::filesystem::path path_;
  std::filesystem::path target_;     ///< `path_` with links followed.
  std::filesystem::path temporary_;  ///< Empty once committed, and for a device, which is written in place.
  int descriptor_ = -1;
};

void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Throw InputError unless a file of `least_bytes` could be written at `path`. Leaves nothing behind.
void check_writable(const std::filesystem::path& path, std::int64_t least_bytes = 1);

}  // namespace curvet::io::inline stream
