"""The settings of the search for regular days. None of them depends on a line."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RegularParameters:
    """Costs and temperatures are in trips: running one unit from end to end costs 1.

    Attributes
    ----------
    start_moves, start_favours
        The plain service is annealed for so many moves to make a start: for the least total cost, and for riders
        who weigh these multiples of their usual weight.
    offers_read
        The most offered plans that become starts.
    favours
        The least and the most that riders weigh for a chain along the front.
    chains, front_chains
        The chains that run side by side, and how many of them are for the front when total cost matters most.
    move_cells, moves
        In a generation each chain tries moves on days of so many trips times stations in all, but no fewer and no
        more than so many. A small day is quick to replay and to draw, which leaves more of a run to the search.
    depot_effort
        On a line with depots the chains try so many times as many moves, since trips may then begin and end anywhere.
        Each move also takes longer there, since none can be dropped for stranding units.
    first_round, later_round, front_round
        The moves after which a chain's day is scored and it starts anew. A first round starts from a plain service,
        and a later one from a day already found.
    descending_chains, descents_until, descent_failures
        Until this share of the run, so many chains begin one descent after another. A descent is a first round and
        later ones that go on from its own day. It ends when so many in a row have brought nothing: while its fleet is
        larger than that of the best day, and once it is not.
    other_kinds, from_other_kinds, lending_kinds
        The best days of so many other kinds are kept in play. This share of later rounds goes on from one of them,
        and a round may take bands from so many.
    pursuits, pursuit_heat, near_miss_ageing
        The share of later rounds that go on from the day which came nearest to a smaller fleet than the best day has,
        and their temperature. Its faults count this factor more after each, so that a dead end gives way.
    least_progress, roughness
        A descent goes on from a day that costs this much less; or at most this much more, if it has fewer units.
    first_heat, reheat, last_reheat, front_heat, cooling
        The temperature at which a first round begins; the most at which a later one does, early in the run and at its
        end; that of a round for the front; and the share of it at which a round ends.
    smaller_fleets, smaller_while_behind, most_fleet_cut
        The share of later rounds that must do with a smaller fleet than their first day has; that share in a descent
        whose fleet is still larger than the best day's; and by what share of the fleet at most.
    spare_share
        The reward for a unit that is hardly needed, as a share of its price. It gives the fleet's steps a slope.
    fault_prices
        The least price of each kind of fault in an estimate.
    repairs, repair_moves, repair_heat
        A day that breaks a limit which its estimate kept is annealed again with more margin, so often, long and hot.
    violation_price
        What the evaluator's violation of 1 counts when days are chosen to go on from.
    trial_cells, most_trials
        In a generation the evaluator judges single moves on days of so many trips times stations in all, but no
        more than so many. Where estimates miss what matters, it judges `blind_effort` times as many.
    trial_heat, mutation_heat
        The temperature at which the evaluator's verdict is first taken, and that at which estimates propose a move.
    hopeless, express_gain
        For each trip of a day: one with expresses gets no trials if it costs this much more than the best, and chains
        go on from it only if it costs this much less.
    hopeless_parent
        Nor do they go on from a day without expresses that costs this much more for each trip.
    intricacy_share
        The price of each point of `RegularDay.intricacy`, as a share of a usual day's trips. It settles ties.
    brood
        The share of the population that is renewed in a generation.
    room
        Days may have this many times the trips of the busiest start.
    """

    start_moves: int = 1500
    start_favours: tuple[float, ...] = (0.002, 0.2, 2.0, 7.0)
    offers_read: int = 12
    favours: tuple[float, float] = (0.03, 7.0)
    chains: int = 8
    front_chains: int = 1
    move_cells: int = 70_000_000
    moves: tuple[int, int] = (1700, 3000)
    depot_effort: float = 1.2
    first_round: int = 19_000
    later_round: int = 12_000
    front_round: int = 5000
    descending_chains: int = 5
    descents_until: float = 0.75
    descent_failures: tuple[int, int] = (2, 4)
    other_kinds: int = 8
    from_other_kinds: float = 0.35
    lending_kinds: int = 3
    pursuits: float = 0.4
    pursuit_heat: float = 2.5
    near_miss_ageing: float = 1.15
    least_progress: float = 0.5
    roughness: float = 10.0
    first_heat: float = 1.5
    reheat: float = 1.2
    last_reheat: float = 0.5
    front_heat: float = 0.7
    cooling: float = 0.06
    smaller_fleets: float = 0.35
    smaller_while_behind: float = 0.85
    most_fleet_cut: float = 0.05
    spare_share: float = 0.9
    fault_prices: tuple[float, ...] = (15.0, 3.0, 0.5, 3.0, 3.0)
    repairs: int = 6
    repair_moves: int = 600
    repair_heat: float = 0.3
    violation_price: float = 100.0
    trial_cells: int = 130_000
    most_trials: int = 12
    blind_effort: int = 8
    trial_heat: float = 0.2
    mutation_heat: float = 1.0
    hopeless: float = 0.1
    hopeless_parent: float = 0.05
    express_gain: float = 0.003
    intricacy_share: float = 4e-5
    brood: float = 0.015
    room: float = 1.3


PARAMETERS = RegularParameters()
