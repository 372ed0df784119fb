"""lineplan's engine. The names listed here are its public API; its modules are not."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from engine.evaluating import evaluate as evaluate
    from engine.imports.draft import Draft as Draft
    from engine.imports.importing import import_network as import_network
    from engine.imports.importing import template as template
    from engine.imports.region.cutting import cut_region as cut_region
    from engine.instance.instance import Instance as Instance
    from engine.instance.marks import still_assumed as still_assumed
    from engine.instance.reading import read_instance as read_instance
    from engine.instance.settings import Settings as Settings
    from engine.instance.writing import write_instance as write_instance
    from engine.instance.yangtze import yangtze as yangtze
    from engine.network.pool import generate_routes as generate_routes
    from engine.plan.no_plan import NoPlanError as NoPlanError
    from engine.plan.plan import Progress as Progress
    from engine.plan.verifier import PlanError as PlanError
    from engine.results.difference import Difference as Difference
    from engine.results.example import example as example
    from engine.results.figures.convergence import convergence as convergence
    from engine.results.reports.report import Report as Report
    from engine.results.result import Result as Result
    from engine.results.result import read_plan as read_plan
    from engine.solving import solve as solve
    from engine.studies.comparison.comparing import compare as compare
    from engine.studies.comparison.table import Comparison as Comparison
    from engine.studies.running import study as study
    from engine.studies.scenarios.scenario import Scenario as Scenario
    from engine.studies.store.run_store import RunStore as RunStore
    from engine.studies.study import Study as Study
    from engine.studies.study import read_study as read_study
    from engine.tables.faults import Fault as Fault
    from engine.tables.faults import InputError as InputError
    from engine.tables.notes import InputWarning as InputWarning
    from engine.tables.numbers import read_number as read_number

# Loaded on first use, so that `lineplan --help` and the dashboard do not wait for the solver.
_MODULES = {
    "Comparison": "studies.comparison.table",
    "Difference": "results.difference",
    "Draft": "imports.draft",
    "Fault": "tables.faults",
    "InputError": "tables.faults",
    "InputWarning": "tables.notes",
    "Instance": "instance.instance",
    "NoPlanError": "plan.no_plan",
    "PlanError": "plan.verifier",
    "Progress": "plan.plan",
    "Report": "results.reports.report",
    "Result": "results.result",
    "RunStore": "studies.store.run_store",
    "Scenario": "studies.scenarios.scenario",
    "Settings": "instance.settings",
    "Study": "studies.study",
    "compare": "studies.comparison.comparing",
    "convergence": "results.figures.convergence",
    "cut_region": "imports.region.cutting",
    "evaluate": "evaluating",
    "example": "results.example",
    "generate_routes": "network.pool",
    "import_network": "imports.importing",
    "read_instance": "instance.reading",
    "read_number": "tables.numbers",
    "read_plan": "results.result",
    "read_study": "studies.study",
    "solve": "solving",
    "still_assumed": "instance.marks",
    "study": "studies.running",
    "template": "imports.importing",
    "write_instance": "instance.writing",
    "yangtze": "instance.yangtze",
}
__all__ = list(_MODULES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'engine' has no attribute {name!r}")
        return getattr(import_module(f"engine.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
