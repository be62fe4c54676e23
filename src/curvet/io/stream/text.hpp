#pragma once

#include <string>
#include <string_view>
#include <vector>

/// Characters and words.
namespace curvet::io::inline stream {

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

}  // namespace curvet::io::inline stream
