"""Solves where the routes are a decision too."""

from engine.network.network import Network
from engine.network.rules import stop_range
from engine.plan.plan import Plan
from engine.solver.clock import Clock
from engine.solver.given_routes import Listener, solve_on_routes
from engine.solver.options import Options
from engine.tables.faults import bad_option

_MOST_LISTED = 400  # routes


def chooses_routes(network: Network, options: Options) -> bool:
    return options.design_routes


def solve_with_design(
    network: Network, options: Options, start_holds: bool, clock: Clock, listen: Listener
) -> Plan:
    if (routes := network.designable.listed(_MOST_LISTED, *stop_range(network.rules))) is None:
        raise bad_option("design_routes", True, "The network has too many routes to list. Leave it out")
    plan = solve_on_routes(network.with_designed(routes), options, start_holds, clock, listen)
    return Plan(**vars(plan) | {"pool_bound": plan.bound})
