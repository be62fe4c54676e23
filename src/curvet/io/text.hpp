#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

/// Files as people save them.
namespace curvet {

/// The whole file, unpacked if it is gzip. Throws InputError if it cannot be read.
std::string read_bytes(const std::filesystem::path& path);

/// Clean UTF-8 with no byte-order mark and "\n" between lines, from UTF-8, UTF-16, UTF-32 or Windows-1252.
std::string decode_text(std::string bytes);

inline std::string read_text(const std::filesystem::path& path) { return decode_text(read_bytes(path)); }

/// Valid UTF-8 is kept; any other byte is read as Windows-1252.
std::string to_utf8(std::string_view bytes);

/// Whether `text` came from this file through a guess at its code page.
bool was_guessed(std::string_view text, const std::filesystem::path& path);

/// The suffix in lower case, not counting a final ".gz": ".msh" for "A.MSH.gz".
std::string suffix_of(const std::filesystem::path& path);
bool has_gzip_suffix(const std::filesystem::path& path);

/// These know ASCII only, whatever the locale.
inline bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
std::vector<std::string_view> words_of(std::string_view text);

/// At most `bytes` bytes, cut between characters.
std::string_view shortened(std::string_view text, std::size_t bytes);

/// A short piece of a file in quotes, safe to print in a message.
std::string excerpt(std::string_view bytes);

}  // namespace curvet
