#include "curvet/io/text.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <memory>

#include "curvet/base/error.hpp"
#include "curvet/io/limits.hpp"

namespace curvet {
namespace {

using namespace std::string_view_literals;

constexpr char32_t replacement = 0xFFFD;

void append_utf8(std::string& text, char32_t code) {
  if (code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) code = replacement;
  const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  constexpr std::array<unsigned, 4> lead{0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(lead[more] | code >> (6 * more));
  for (int i = more - 1; i >= 0; --i) text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F));
}

/// The length of the UTF-8 character that starts `bytes`, or 0 if none does.
std::size_t utf8_length(std::string_view bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  if (lead < 0x80) return 1;
  const std::size_t length = 2 + (lead >= 0xE0) + (lead >= 0xF0);
  if (lead < 0xC2 || lead > 0xF4 || bytes.size() < length) return 0;
  char32_t code = lead & (0x7F >> length);
  for (const char next : bytes.substr(1, length - 1)) {
    if ((next & 0xC0) != 0x80) return 0;
    code = code << 6 | (next & 0x3F);
  }
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  return code < least[length] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000) ? 0 : length;
}

char32_t from_windows_1252(unsigned char byte) {
  constexpr std::u32string_view row = U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  return byte < 0xA0 ? row[byte - 0x80] : byte;
}

std::string from_wide(std::string_view bytes, std::size_t width, bool big_endian) {
  const auto unit = [&](std::size_t at) {
    char32_t code = 0;
    for (std::size_t i = 0; i < width; ++i) {
      code = code << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? i : width - 1 - i)]);
    }
    return code;
  };
  std::string text;
  text.reserve(bytes.size() / width);
  for (std::size_t at = 0; at + width <= bytes.size(); at += width) {
    char32_t code = unit(at);
    if (code >> 10 == 0x36 && at + 2 * width <= bytes.size() && unit(at + width) >> 10 == 0x37) {
      at += width;
      code = 0x10000 + ((code & 0x3FF) << 10 | (unit(at) & 0x3FF));
    }
    append_utf8(text, code);
  }
  return text;
}

bool is_ascii(std::string_view bytes) {
  std::uint64_t bits = 0;
  for (std::size_t at = 0; at + 8 <= bytes.size(); at += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes.data() + at, 8);
    bits |= word;
  }
  for (const char c : bytes.substr(bytes.size() / 8 * 8)) bits |= static_cast<unsigned char>(c);
  return (bits & 0x8080808080808080) == 0;
}

std::string unpack(std::string_view packed, const std::filesystem::path& path) {
  z_stream stream{};
  if (inflateInit2(&stream, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> guard(&stream, inflateEnd);
  const std::size_t limit = std::max(limits::unpack_bytes, limits::unpack_ratio * packed.size());
  std::string bytes;
  std::vector<char> piece(1 << 18);
  while (true) {
    const auto offered = static_cast<uInt>(std::min<std::size_t>(packed.size(), 1 << 30));
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = piece.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw InputError(fmt::format("{}: the gzip data is {} at byte {}", path.string(),
                                   status == Z_BUF_ERROR ? "cut short" : "damaged", stream.total_in));
    }
    packed.remove_prefix(offered - stream.avail_in);
    bytes.append(piece.data(), piece.size() - stream.avail_out);
    if (bytes.size() > limit) {
      throw InputError(fmt::format("{}: unpacks to over {} times its size, which is the limit; unpack it first",
                                   path.string(), limits::unpack_ratio));
    }
    if (status == Z_STREAM_END) {
      if (!packed.starts_with("\x1f\x8b")) return bytes;
      inflateReset(&stream);
    }
  }
}

}  // namespace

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
    if (bytes.starts_with("\x1f\x8b\x08")) return unpack(bytes, path);
    return bytes;
  } catch (const std::bad_alloc&) {
    throw InputError(fmt::format("{}: is too large for the memory that is free", path.string()));
  }
}

std::string decode_text(std::string bytes) {
  // Without a mark, UTF-16 shows by the zero beside each of its first ASCII characters.
  const auto zero = [&](std::size_t at) { return bytes.size() >= 4 && bytes[at] == '\0'; };
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) {
    bytes = from_wide(bytes, 4, zero(0));
  } else if (bytes.starts_with("\xFF\xFE") || (!zero(0) && zero(1) && !zero(2) && zero(3))) {
    bytes = from_wide(bytes, 2, false);
  } else if (bytes.starts_with("\xFE\xFF") || (zero(0) && !zero(1) && zero(2) && !zero(3))) {
    bytes = from_wide(bytes, 2, true);
  }
  constexpr std::string_view mark = "\xEF\xBB\xBF";
  std::size_t marks = 0;
  while (std::string_view(bytes).substr(marks).starts_with(mark)) marks += mark.size();
  bytes.erase(0, marks);
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // the end-of-file mark of DOS
  if (!is_ascii(bytes)) bytes = to_utf8(bytes);
  if (bytes.find('\r') == std::string::npos) return bytes;
  std::size_t kept = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    const char c = bytes[at];
    if (c != '\r' || bytes[at + 1] != '\n') bytes[kept++] = c == '\r' ? '\n' : c;
  }
  bytes.resize(kept);
  return bytes;
}

std::string to_utf8(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty()) {
    const std::size_t length = utf8_length(bytes);
    if (length == 0) append_utf8(text, from_windows_1252(bytes[0]));
    text += bytes.substr(0, length);
    bytes.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text;
}

bool was_guessed(std::string_view text, const std::filesystem::path& path) {
  const std::string bytes = read_bytes(path);
  return bytes.find(text) == std::string::npos && to_utf8(bytes).find(text) != std::string::npos;
}

bool has_gzip_suffix(const std::filesystem::path& path) { return lower_case(path.extension().string()) == ".gz"; }

std::string suffix_of(const std::filesystem::path& path) {
  return lower_case((has_gzip_suffix(path) ? path.stem() : path).extension().string());
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  }
  return lower;
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  for (text = trimmed(text); !text.empty(); text = trimmed(text.substr(words.back().size()))) {
    words.emplace_back(text.begin(), std::ranges::find_if(text, is_space));
  }
  return words;
}

std::string_view shortened(std::string_view text, std::size_t bytes) {
  while (bytes > 0 && bytes < text.size() && (text[bytes] & 0xC0) == 0x80) --bytes;
  return text.substr(0, bytes);
}

std::string excerpt(std::string_view bytes) {
  constexpr std::size_t longest = 40;
  std::string text = to_utf8(shortened(bytes, longest));
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  return fmt::format("'{}{}'", text, bytes.size() > longest ? "..." : "");
}

}  // namespace curvet
