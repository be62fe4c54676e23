#include "curvet/io/stream/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <random>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::inline stream {
namespace {

namespace fs = std::filesystem;

/// A writer holds this lock for as long as it lives. It is not flock(), which HDF5 takes for itself.
bool lock(int descriptor) {
  struct flock whole {};
  whole.l_type = F_WRLCK;
  return fcntl(descriptor, F_OFD_SETLK, &whole) == 0;
}

void remove_abandoned(const fs::path& folder, const std::string& prefix) {
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    if (!entry->path().filename().string().starts_with(prefix)) continue;
    const int descriptor = open(entry->path().c_str(), O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) continue;
    if (lock(descriptor)) unlink(entry->path().c_str());
    close(descriptor);
  }
}

}  // namespace

AtomicFile::AtomicFile(fs::path path) : path_(std::move(path)) {
  if (path_.empty()) throw InputError("the name of a file to write is empty");
  struct stat earlier {};
  const bool exists = stat(path_.c_str(), &earlier) == 0;
  if (!exists && errno != ENOENT) fail(errno);
  if (exists && !S_ISREG(earlier.st_mode)) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail(errno);
    return;
  }
  if (exists && access(path_.c_str(), W_OK) != 0) fail(errno);
  std::error_code error;
  target_ = exists ? fs::canonical(path_, error) : fs::absolute(path_, error);
  if (error) fail(error.value());

  const std::string prefix = fmt::format(".{}.curvet-part-", shortened(target_.filename().string(), 200));
  remove_abandoned(target_.parent_path(), prefix);
  temporary_ = target_.parent_path() / fmt::format("{}{:08x}", prefix, std::random_device()());
  descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail(errno);
  lock(descriptor_);
  if (exists) fchmod(descriptor_, earlier.st_mode & 0777);
}

AtomicFile::~AtomicFile() {
  if (!temporary_.empty()) unlink(temporary_.c_str());
  close(descriptor_);
}

void AtomicFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail(errno);
    if (written > 0) bytes.remove_prefix(written);
  }
  sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);  // the disk starts now, and commit() has less to wait for
}

void AtomicFile::reserve(std::int64_t bytes) {
  if (temporary_.empty()) return;
  if (fallocate(descriptor_, 0, 0, bytes) != 0 && (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)) fail(errno);
  if (ftruncate(descriptor_, 0) != 0) fail(errno);
}

void AtomicFile::commit() {
  if (temporary_.empty()) return;
  struct stat ours {};
  if (fstat(descriptor_, &ours) == 0 && ours.st_nlink == 0) {  // a library has replaced the file
    close(descriptor_);
    descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail(errno);
    fchmod(descriptor_, ours.st_mode & 0777);
  }
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail(errno);
  if (rename(temporary_.c_str(), target_.c_str()) != 0) fail(errno);
  temporary_.clear();
  // The new name outlives a power cut only once the folder is synced too.
  const int folder = open(target_.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return;
  fsync(folder);
  close(folder);
}

void AtomicFile::fail(int error) const {
  const char* cause = std::strerror(error);
  if (error == ENOENT) cause = "its folder does not exist";
  if (error == EISDIR) cause = "it is a folder";
  if (error == ENOSPC) cause = "the disk is full";
  throw InputError(fmt::format("{}: cannot be written: {}", path_.string(), cause));
}

void write_file(const fs::path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

void check_writable(const fs::path& path, std::int64_t least_bytes) {
  std::error_code error;
  if (fs::is_fifo(path, error)) return;  // its reader would take our closing it for the end
  AtomicFile(path).reserve(least_bytes);
}

}  // namespace curvet::io::inline stream
