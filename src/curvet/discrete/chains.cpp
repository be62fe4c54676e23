#include "curvet/discrete/chains.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <utility>

#include "curvet/discrete/features.hpp"

namespace curvet::discrete {
namespace {

/// Counting round a closed chain; -1 past the end of an open one.
std::int32_t vertex_at(const Chain& chain, int at) {
  const auto count = static_cast<int>(chain.segments.size());
  if (chain.closed) return chain.segments[(at % count + count) % count].ends[0];
  return at < 0 || at > count ? -1 : at == count ? chain.segments.back().ends[1] : chain.segments[at].ends[0];
}

void reverse(Segment& segment) {
  std::swap(segment.ends[0], segment.ends[1]);
  if (segment.given.empty()) return;
  std::swap(segment.given[0], segment.given[1]);
  std::reverse(segment.given.begin() + 2, segment.given.end());
}

std::vector<Chain> link(std::vector<Segment> segments) {
  std::map<std::int32_t, std::vector<std::size_t>> meeting;
  for (std::size_t number = 0; number < segments.size(); ++number) {
    for (const std::int32_t vertex : segments[number].ends) meeting[vertex].push_back(number);
  }
  std::vector<Chain> chains;
  std::vector<bool> used(segments.size());
  const auto follow = [&](std::int32_t vertex, std::size_t number, bool closed) {
    if (!used[number]) chains.push_back({{}, closed});
    while (!used[number]) {
      used[number] = true;
      if (segments[number].ends[0] != vertex) reverse(segments[number]);
      vertex = segments[number].ends[1];
      chains.back().segments.push_back(std::move(segments[number]));
      const std::vector<std::size_t>& next = meeting[vertex];
      if (next.size() == 2) number = next[0] + next[1] - number;
    }
  };
  for (const bool closed : {false, true}) {
    for (const auto& [vertex, numbers] : meeting) {
      for (const std::size_t number :
           closed == (numbers.size() == 2) ? std::span(numbers) : std::span<const std::size_t>())
        follow(vertex, number, closed);
    }
  }
  return chains;
}

/// `cuts` are ascending places of segments that start a new chain.
std::vector<Chain> cut_chain(const Chain& chain, std::vector<int> cuts) {
  const auto count = static_cast<int>(chain.segments.size());
  if (cuts.empty()) return {chain};
  if (!chain.closed) cuts.insert(cuts.begin(), 0);
  cuts.push_back(cuts[0] + count);
  std::vector<Chain> parts(cuts.size() - 1);
  for (std::size_t part = 0; part < parts.size(); ++part) {
    for (int at = cuts[part]; at < cuts[part + 1]; ++at) parts[part].segments.push_back(chain.segments[at % count]);
  }
  return parts;
}

Vec3 given_tangent(const Segment& segment, double u) {
  return jet_of(interpolate(element::Shape::line, static_cast<int>(segment.given.size()) - 1, segment.given), u).du;
}

bool turns_evenly_at(const Facets& facets, const Chain& chain, int at, double most_turn) {
  if (vertex_at(chain, at - 2) < 0 || vertex_at(chain, at + 2) < 0) return false;
  const auto chord = [&](int from) {
    return facets.points[vertex_at(chain, from + 1)] - facets.points[vertex_at(chain, from)];
  };
  const auto turn = [&](int vertex) {
    return angle_between(chord(vertex - 1), chord(vertex)) * normalised(cross(chord(vertex - 1), chord(vertex)));
  };
  const auto goes_on = [&](int vertex) { return is_alike(dot(turn(vertex), normalised(turn(at))), norm(turn(at))); };
  return norm(turn(at)) < most_turn && is_alike(norm(chord(at - 1)), norm(chord(at))) && goes_on(at - 1) &&
         goes_on(at + 1);
}

/// As for the faces' edges: the vertices that may be corners are cuts, until the tangents from their two sides agree.
std::vector<int> find_corners(const Facets& facets, const Chain& chain, double feature_angle) {
  const auto count = static_cast<int>(chain.segments.size());
  const auto chord = [&](int at) {
    return facets.points[vertex_at(chain, at + 1)] - facets.points[vertex_at(chain, at)];
  };
  const auto in_line = [&](int at) {
    return vertex_at(chain, at - 1) >= 0 && vertex_at(chain, at + 1) >= 0 &&
           is_in_line(facets, vertex_at(chain, at - 1), vertex_at(chain, at), vertex_at(chain, at + 1));
  };
  std::vector<int> cuts;
  std::vector<bool> is_sure(count);
  for (int at = chain.closed ? 0 : 1; at < count; ++at) {
    const Segment& before = chain.segments[(at + count - 1) % count];
    const Segment& after = chain.segments[at];
    const bool is_given = !before.given.empty() && !after.given.empty();
    is_sure[at] =
        is_given ? angle_between(given_tangent(before, 1), given_tangent(after, 0)) > own_fold * feature_angle
                 : before.given.size() != after.given.size() || (!in_line(at) && (in_line(at - 1) || in_line(at + 1)));
    if (is_sure[at] ||
        (!is_given && (before.group != after.group || angle_between(chord(at - 1), chord(at)) > feature_angle) &&
         !turns_evenly_at(facets, chain, at, most_even_fold(feature_angle))))
      cuts.push_back(at);
  }
  for (bool changed = true; changed && !cuts.empty();) {
    const std::vector<Chain> parts = cut_chain(chain, cuts);
    std::vector<int> kept;
    for (std::size_t k = 0; k < cuts.size(); ++k) {
      const Chain& before = parts[chain.closed ? (k + parts.size() - 1) % parts.size() : k];
      const Chain& after = parts[chain.closed ? k : k + 1];
      const double kink = angle_between(tangent_at(facets, before, static_cast<int>(before.segments.size())),
                                        tangent_at(facets, after, 0));
      if (is_sure[cuts[k]] ||
          kink > std::max(own_fold * angle_between(chord(cuts[k] - 1), chord(cuts[k])), least_own_fold))
        kept.push_back(cuts[k]);
    }
    changed = std::exchange(cuts, kept).size() != kept.size();
  }
  return cuts;
}

/// The direction of the chord to a neighbour, against its signed length.
using Chord = std::pair<double, Vec3>;

/// To length zero. On a circle, the part of a chord's direction across the tangent is linear in its length.
Vec3 extrapolate(std::span<const Chord> chords) {
  Vec3 sum;
  for (const auto& [length, direction] : chords) {
    double weight = 1;
    for (const Chord& other : chords) weight *= &other.first == &length ? 1 : other.first / (other.first - length);
    sum += weight * direction;
  }
  return normalised(sum);
}

}  // namespace

bool is_in_line(const Facets& facets, std::int32_t before, std::int32_t middle, std::int32_t after) {
  const Vec3 first = facets.points[middle] - facets.points[before];
  const Vec3 second = facets.points[after] - facets.points[middle];
  const double noise = facets.noise[before] + facets.noise[middle] + facets.noise[after];
  return dot(first, second) > 0 &&
         norm(part_across(first, normalised(first + second))) <= noise + 1e-9 * std::min(norm(first), norm(second));
}

std::vector<Chain> make_chains(const Facets& facets, std::vector<Segment> segments, double feature_angle) {
  std::vector<Chain> chains;
  for (const Chain& chain : link(std::move(segments)))
    std::ranges::move(cut_chain(chain, find_corners(facets, chain, feature_angle)), std::back_inserter(chains));
  return chains;
}

Vec3 tangent_at(const Facets& facets, const Chain& chain, int at) {
  const Vec3& origin = facets.points[vertex_at(chain, at)];
  std::vector<Chord> chords;
  for (const int way : {1, -1}) {
    const int most = vertex_at(chain, at - way) < 0 ? 3 : 2;
    for (int step = 1; step <= most && vertex_at(chain, at + way * step) >= 0; ++step) {
      const Vec3 offset = facets.points[vertex_at(chain, at + way * step)] - origin;
      // A chord is a parameter only for as long as it grows.
      if (step > 1 && norm(offset) < 1.05 * std::abs(chords.back().first)) break;
      chords.emplace_back(way * norm(offset), way * normalised(offset));
    }
  }
  std::ranges::stable_sort(chords, {}, [](const Chord& chord) { return std::abs(chord.first); });
  if (chords.size() < 3) return extrapolate(chords);
  // Beside a jump in curvature or in spacing, the higher orders would overshoot.
  const Vec3 of_circle = extrapolate(std::span(chords).first(2));
  const Vec3 change = extrapolate(chords) - of_circle;
  const double allowed =
      distance(chords[0].second, chords[1].second) + distance(chords[1].second, chords[2].second) / 4;
  return normalised(of_circle + (norm(change) > allowed ? allowed / norm(change) : 1) * change);
}

}  // namespace curvet::discrete
