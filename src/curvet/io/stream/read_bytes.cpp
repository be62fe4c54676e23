#include "curvet/io/stream/read_bytes.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <memory>
#include <vector>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/limits.hpp"

namespace curvet::io::inline stream {

std::string inflated(std::string_view packed, const std::string& place) {
  z_stream stream{};
  if (inflateInit2(&stream, 32 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> guard(&stream, inflateEnd);
  const std::size_t limit = std::max(limits::unpack_bytes, limits::unpack_ratio * packed.size());
  std::string bytes;
  std::vector<char> chunk(1 << 18);
  while (true) {
    const auto offered = static_cast<uInt>(std::min<std::size_t>(packed.size(), 1 << 30));
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = chunk.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw InputError(fmt::format("{}: the gzip data is {} at byte {}", place,
                                   status == Z_BUF_ERROR ? "cut short" : "damaged", stream.total_in));
    }
    packed.remove_prefix(offered - stream.avail_in);
    bytes.append(chunk.data(), chunk.size() - stream.avail_out);
    if (bytes.size() > limit) {
      throw InputError(fmt::format("{}: unpacks to over {} times its size, which is the limit; unpack it first", place,
                                   limits::unpack_ratio));
    }
    if (status == Z_STREAM_END) {
      if (!packed.starts_with("\x1f\x8b")) return bytes;
      inflateReset(&stream);
    }
  }
}

std::string read_bytes(const std::filesystem::path& path) {
  const auto fail = [&](std::string_view cause) { throw InputError(fmt::format("{}: {}", path.string(), cause)); };
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) fail(errno == ENOENT ? "no such file" : std::strerror(errno));
  if (S_ISDIR(status.st_mode)) fail("is a folder, not a file");
  if (!S_ISREG(status.st_mode)) fail("is a pipe or a device, not a file");  // which might never end
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  if (!file) fail(fmt::format("cannot be read: {}", std::strerror(errno)));
  try {
    std::string bytes(status.st_size, '\0');
    bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file.get()));
    if (std::ferror(file.get()) != 0) fail(fmt::format("cannot be read: {}", std::strerror(errno)));
    if (bytes.starts_with("\x1f\x8b\x08")) return inflated(bytes, path.string());
    return bytes;
  } catch (const std::bad_alloc&) {
    throw InputError(fmt::format("{}: is too large for the memory that is free", path.string()));
  }
}

}  // namespace curvet::io::inline stream
