#include "curvet/curve/settle.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/curve/parcels.hpp"
#include "curvet/curve/safeguards.hpp"
#include "curvet/curve/spots.hpp"

namespace curvet {
namespace {

constexpr int least_spot_steps = 12;
constexpr int most_spot_steps = 60;
constexpr int spot_work = 20'000;  // nodes times steps; the next sweep takes up only what is still hard
constexpr int max_stage_steps = 8;
constexpr double max_spot_nodes = 8000;
constexpr double max_spot_penalty = 1e5;  // a spot starts from no higher, so that its nodes can still slide
constexpr double telling_stress = 3;      // a node pulled harder than this
constexpr double telling_hardness = 5;    // on a cell harder than this is being held back

/// On every rank, the hardest first.
std::vector<HardCell> find_hard_cells(const Problem& problem, const Iterate& iterate, const Evaluation& at,
                                      double penalty, std::span<const std::int32_t> crushed) {
  struct Claim {
    float ease;
    std::int32_t cell;
    std::int32_t stubborn;
    auto operator<=>(const Claim&) const = default;
  };
  std::vector<bool> pulled(iterate.space->size);
  std::vector<bool> far(iterate.space->size);
  for (const Tie& tie : iterate.condition.ties) {
    if (tie.held()) continue;
    far[tie.node] = penalty >= settling_penalty && tie.gap > near_gap * tie.size;
    pulled[tie.node] = tie.gap > settled_gap * tie.size && stress_on(tie, penalty) > telling_stress;
  }
  std::vector<Claim> claims;
  for (std::size_t b = 0; b < problem.share.blocks.size(); ++b) {
    const ShareBlock& block = problem.share.blocks[b];
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::int32_t lane = block.first + cell;
      const auto holds_back = [&](std::int32_t node) {
        return far[node] || (pulled[node] && at.hardness[lane] > telling_hardness);
      };
      if (can_stiffen(problem.body, problem.options.degree, at, lane) || std::ranges::binary_search(crushed, lane) ||
          std::ranges::any_of(iterate.space->blocks[b].of(cell), holds_back))
        claims.push_back({static_cast<float>(problem.body.stiffness[lane] / at.hardness[lane]), block.cells[cell],
                          problem.body.stiffness[lane] >= max_stiffness});
    }
  }
  claims = gather_all(problem.share.comm, claims);
  std::sort(claims.begin(), claims.end());
  std::vector<HardCell> hard;
  hard.reserve(claims.size());
  for (const Claim& claim : claims) hard.push_back({claim.cell, claim.stubborn != 0});
  return hard;
}

/// A direct solve costs more than in proportion to its size. Where hard cells are too many, the hardest go first.
std::vector<Spot> affordable_spots(const Share& share, std::span<const HardCell> hard, int degree) {
  const double nodes_a_corner = std::pow(degree, share.mesh->dimension) / 20;
  const auto too_large = [&](const Spot& spot) {
    double corners = 0;
    for (std::size_t i = 0; i < spot.cells.size(); ++i) {
      const double count = static_cast<double>(element(share.mesh->cells, spot.cells[i]).nodes.size());
      corners += spot.in_core[i] ? count * count / 4 : 0;
    }
    return corners * nodes_a_corner > max_spot_nodes;
  };
  for (std::size_t count = hard.size();; count /= 2) {
    std::vector<Spot> spots = find_spots(share, hard.first(count), degree == 2 ? 2 : 3);
    if (count == 1 || std::ranges::none_of(spots, too_large)) return spots;
  }
}

/// Each spot goes to the rank with the least work so far.
std::vector<int> deal_out(std::span<const Spot> spots, int ranks) {
  std::vector<std::size_t> loads(ranks);
  std::vector<int> workers;
  for (const Spot& spot : spots) {
    workers.push_back(static_cast<int>(std::ranges::min_element(loads) - loads.begin()));
    loads[workers.back()] += spot.cells.size();
  }
  return workers;
}

bool is_settled(const Tie& tie, double gap) { return tie.held() || gap < 0.7 * settled_gap * tie.size; }

/// The ties that have not kept up with their targets.
std::vector<std::size_t> lagging_ties(const Condition& condition, const Field<double>& u) {
  std::vector<std::size_t> lagging;
  for (std::size_t t = 0; t < condition.ties.size(); ++t) {
    if (!is_settled(condition.ties[t], lag_of(condition.ties[t], u))) lagging.push_back(t);
  }
  return lagging;
}

void tighten(Condition& condition, std::span<const std::size_t> lagging, double penalty) {
  for (const std::size_t t : lagging) {
    Tie& tie = condition.ties[t];
    if (!is_settled(tie, tie.gap)) tie.floor = plain_factor * tie.strength(penalty);
  }
}

/// Each stage takes Newton steps until one is whole, then pulls harder at the nodes that lag and weighs poor cells
/// more.
void settle(Problem& problem, Minimiser& minimiser, Iterate& iterate, std::span<const std::int32_t> core,
            double penalty) {
  Evaluation& at = minimiser.at;
  Condition& condition = iterate.condition;
  problem.solver->prepare(minimiser.energy);
  stiffen_poor_cells(problem.body, problem.options.degree, at, core);
  const bool early = penalty < settling_penalty;
  if (!early) tighten(condition, lagging_ties(condition, iterate.u), penalty);
  const int moving = iterate.space->size - static_cast<int>(minimiser.energy.fixed.size());
  const int steps = std::clamp(spot_work / std::max(moving, 1), least_spot_steps, most_spot_steps);
  for (int step_count = 0, at_this_stage = 1; step_count < steps; ++step_count, ++at_this_stage) {
    // Round a tight curve a sliding node overshoots again and again, so sliding gets harder as the steps go by.
    minimiser.energy.penalty = make_sliding_penalty(condition, penalty, std::pow(1.4, std::max(0, step_count - 5)));
    evaluate(minimiser.energy, iterate.u, at);
    const double before = at.value;
    const NewtonStep step = take_newton_step(problem, minimiser, iterate.u, {});
    const std::vector<std::size_t> lagging = lagging_ties(condition, iterate.u);
    retarget(condition, iterate.u);
    if (stiffen_cells(problem.body, step.unproven)) continue;
    if (step.length == 0) break;
    if (step.length < 1 && at_this_stage < max_stage_steps) continue;
    at_this_stage = 0;
    release_nodes(problem, condition);
    hold_stuck_nodes(problem, at, condition, penalty);
    const bool stiffened = stiffen_poor_cells(problem.body, problem.options.degree, at, core);
    if (!early) tighten(condition, lagging, penalty);
    const bool arrived = std::ranges::all_of(condition.ties, [](const Tie& tie) { return is_settled(tie, tie.gap); });
    if ((early || arrived) && !stiffened && at.value > 0.9 * before) break;
  }
}

/// Take a spot's cells from the parcels of the ranks that have them, and put them in the replies once it is solved.
void solve_spot(const Problem& entire, const Spot& spot, int degree, double penalty, std::span<Parcel> parcels,
                std::span<Parcel> replies) {
  const Mesh mesh = mesh_of(spot, *entire.share.mesh);
  Problem problem(entire, mesh);
  const std::shared_ptr<const Space> space = space_at(problem.spaces, degree);
  Iterate iterate{space, empty_condition(problem.body, *space, entire.geometry), Field<double>(space->size)};
  CellStates states(problem.body, iterate);
  std::vector<bool> moves(space->size);
  std::vector<std::int32_t> core;
  for (std::int32_t cell = 0; cell < std::ssize(spot.cells); ++cell) {
    states.unpack(cell, parcels[rank_with_cell(entire.share, spot.cells[cell])]);
    if (!spot.in_core[cell]) continue;
    core.push_back(states.lane(cell));
    for (const std::int32_t node : states.nodes(cell)) moves[node] = true;
  }
  weigh_cells(problem.body);
  drop_ties(iterate.condition, [&](const Tie& tie) { return !moves[tie.node]; });
  Minimiser minimiser = make_minimiser(problem, *space);
  for (std::int32_t node = 0; node < space->size; ++node) {
    if (!moves[node]) minimiser.energy.fixed.push_back(node);
  }
  evaluate(minimiser.energy, iterate.u, minimiser.at);
  settle(problem, minimiser, iterate, core, std::min(penalty, max_spot_penalty));
  for (std::int32_t cell = 0; cell < std::ssize(spot.cells); ++cell)
    states.pack(cell, replies[rank_with_cell(entire.share, spot.cells[cell])]);
}

}  // namespace

bool settle_spots(Problem& problem, Iterate& iterate, const Evaluation& at, double penalty, const SpotChoice& choice) {
  const Share& share = problem.share;
  const std::vector<HardCell> hard = find_hard_cells(problem, iterate, at, penalty, choice.crushed);
  if (hard.empty()) return false;
  const int degree = iterate.space->degree();
  const std::vector<Spot> spots = affordable_spots(share, hard, degree);
  double cells = 0;
  for (const Spot& spot : spots) cells += static_cast<double>(spot.cells.size());
  if (cells > choice.most_cells * static_cast<double>(element_count(share.mesh->cells))) return false;
  const int rank = rank_of(share.comm);
  const int ranks = size_of(share.comm);
  const std::vector<int> workers = deal_out(spots, ranks);
  const auto for_each_of_mine = [&](const auto& visit) {
    for (std::size_t s = 0; s < spots.size(); ++s) {
      for (const std::int32_t cell : spots[s].cells) {
        if (rank_with_cell(share, cell) == rank) visit(cell, workers[s]);
      }
    }
  };

  CellStates states(problem.body, iterate);
  std::vector<Parcel> parcels(ranks);
  for_each_of_mine([&](std::int32_t cell, int worker) { states.pack(cell, parcels[worker]); });
  parcels = exchange_parcels(share.comm, std::move(parcels));
  std::vector<Parcel> replies(ranks);
  together(share.comm, [&] {
    for (std::size_t s = 0; s < spots.size(); ++s) {
      if (workers[s] == rank) solve_spot(problem, spots[s], degree, penalty, parcels, replies);
    }
  });
  replies = exchange_parcels(share.comm, std::move(replies));
  const std::vector<double> stiffness = problem.body.stiffness;
  for_each_of_mine([&](std::int32_t cell, int worker) { states.unpack(cell, replies[worker]); });
  if (any_over(share.comm, stiffness != problem.body.stiffness)) weigh_cells(problem.body);
  return true;
}

}  // namespace curvet
