#include "curvet/io/nastran/cards.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/limits.hpp"
#include "curvet/io/stream/scanner.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::nastran {
namespace {

constexpr Index file_stride = Index{1} << 40;
constexpr std::size_t most_files = 10'000;

bool starts_as(std::string_view line, std::string_view word) {
  return lower_case(trimmed(line).substr(0, word.size())) == word;
}

/// A file of bulk data alone has no BEGIN BULK.
std::size_t start_of_bulk(std::string_view text) {
  for (std::size_t at = 0, end = 0; at < text.size(); at = end + 1) {
    end = std::min(text.find('\n', at), text.size());
    const std::string_view line = text.substr(at, end - at);
    if (starts_as(line, "begin") && lower_case(line).find("bulk") != std::string::npos) return end + 1;
    if (starts_as(line, "grid ") || starts_as(line, "grid*") || starts_as(line, "grid,")) break;
  }
  return 0;
}

/// A name in quotes may run over several lines, and `next` then moves past them.
std::string included_name(std::string_view text, std::size_t at, std::size_t& next) {
  std::string_view rest = trimmed(trimmed(text.substr(at, next - 1 - at)).substr(std::string_view("include").size()));
  if (rest.starts_with('\'') || rest.starts_with('"')) {
    const auto open = static_cast<std::size_t>(rest.data() - text.data());
    const std::size_t close = std::min(text.find(text[open], open + 1), text.size());
    rest = text.substr(open + 1, close - open - 1);
    next = std::min(text.find('\n', close), text.size()) + 1;
  }
  std::string name;
  for (Scanner lines("", rest.substr(0, 4096)); !lines.at_end();) name += lines.line();
  std::ranges::replace(name, '\\', '/');
  return name;
}

/// A tab ends a fixed field early.
std::string_view take_field(std::string_view& line, std::size_t width, bool is_free) {
  const std::size_t mark = is_free ? line.find(',') : line.substr(0, width).find('\t');
  const std::size_t end = std::min(mark, is_free ? line.size() : std::min(width, line.size()));
  const std::string_view field = line.substr(0, end);
  line.remove_prefix(end + (end == mark ? 1 : 0));
  return field;
}

/// The last field of a line marks its continuation. A free line may also just go on.
void add_fields(std::vector<std::string_view>& fields, std::string_view line, bool is_large, bool is_free) {
  const std::size_t count = is_large ? 4 : 8;
  for (std::size_t i = 0; i < count; ++i) fields.push_back(trimmed(take_field(line, is_large ? 16 : 8, is_free)));
  const std::string_view rest = trimmed(line);
  if (!is_free || rest.empty() || (!is_digit(rest[0]) && rest.find(',') == std::string_view::npos)) return;
  while (!line.empty()) fields.push_back(trimmed(take_field(line, 0, true)));
}

}  // namespace

void Deck::read(const std::filesystem::path& path, std::string bytes, const std::function<void(const Card&)>& on_card,
                const std::function<void(std::string_view)>& on_comment) {
  const Index base = std::ssize(files_) * file_stride;
  const std::string_view text = files_.emplace_back(File{path.string(), decode_text(std::move(bytes))}).text;
  Card card;
  const auto end_card = [&] {
    if (!card.name.empty()) on_card(card);
    card.name.clear();
    card.fields.clear();
  };
  const std::size_t start = start_of_bulk(text);
  has_begin_ = has_begin_ || start > 0;
  for (std::size_t at = start, next = 0; at < text.size() && card.name != "enddata"; at = next) {
    next = std::min(text.find('\n', at), text.size()) + 1;
    const Index where = base + static_cast<Index>(at);
    std::string_view line = text.substr(at, next - 1 - at);
    if (line.size() > limits::line_bytes)
      fail(where, fmt::format("the line is longer than the limit of {} bytes", limits::line_bytes));
    if (line.starts_with('$')) on_comment(line);
    line = line.substr(0, line.find('$'));
    if (trimmed(line).empty()) continue;
    if (starts_as(line, "include")) {
      end_card();
      const std::filesystem::path included = path.parent_path() / included_name(text, at, next);
      if (++depth_ > limits::include_depth || files_.size() >= most_files)
        fail(where, "the includes nest too deeply, or are too many");
      std::string content;
      try {
        content = load_(included);
      } catch (const InputError& error) {
        fail(where, fmt::format("cannot include {}", error.what()));
      }
      read(included, std::move(content), on_card, on_comment);
      --depth_;
      continue;
    }
    const bool is_free = line.substr(0, 10).find(',') != std::string_view::npos;
    const std::string_view head = trimmed(take_field(line, 8, is_free));
    if (!head.empty() && is_letter(head[0])) {
      end_card();
      card.name = lower_case(trimmed(head.substr(0, head.find('*'))));
      card.where = where;
      has_end_ = has_end_ || card.name == "enddata";
    } else if (head.starts_with('=')) {
      fail(where, "cards that repeat others by '=' are not read; have them written out");
    }
    add_fields(card.fields, line, head.find('*') != std::string_view::npos, is_free);
  }
  end_card();
}

std::string Deck::place(Index where) const {
  const File& file = files_[where / file_stride];
  return Scanner(file.name, file.text).place(where % file_stride);
}

void Deck::fail(Index where, std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", place(where), cause));
}

Index Deck::integer(const Card& card, std::size_t field) const {
  const std::optional<Index> value = card.field(field).empty() ? 0 : parse_integer(card.field(field));
  if (!value || *value < -limits::count || *value > limits::count)
    fail(card.where,
         fmt::format("expected a whole number up to {}, but found {}", limits::count, excerpt(card.field(field))));
  return *value;
}

Vec3 Deck::point(const Card& card, std::size_t first_field) const {
  Vec3 point;
  for (int axis = 0; axis < 3; ++axis) {
    const std::string_view text = card.field(first_field + axis);
    std::optional<double> value = text.empty() ? 0 : parse_real(text);
    // The E of an exponent may be left out: 1.5-3.
    if (const std::size_t sign = text.find_first_of("+-", 1); !value && sign != std::string_view::npos)
      value = parse_real(fmt::format("{}e{}", text.substr(0, sign), text.substr(sign)));
    if (!value) fail(card.where, fmt::format("expected a coordinate, but found {}", excerpt(text)));
    if (const auto fault = coordinate_fault(*value)) fail(card.where, *fault);
    point[axis] = *value;
  }
  return point;
}

}  // namespace curvet::io::nastran
