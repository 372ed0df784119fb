"""The cores that this process may use."""

import os


def cores() -> int:
    """Within the affinity mask and a container's quota."""
    from loky import cpu_count

    return int(cpu_count())


def allowed_cpus() -> list[int]:
    """Empty where the system does not let a process choose its CPUs."""
    return sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
