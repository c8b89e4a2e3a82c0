"""What each class of fault costs, and what to do about it. Classes go by id, since their names can change."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from pvlabel.store.classes import ModuleClass

Range = tuple[float, float]
_HEALTHY_ID = 1


class Extent(Enum):
    SPOT = auto()
    SUBSTRING = auto()
    MODULE = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Fault:
    extent: Extent
    loss_share: Range | None
    """Of a module's rated power: the power factor of the severity study's Table 2.1, where it gives one."""
    action: str


UNKNOWN = Fault(Extent.UNKNOWN, None, "Have the module examined on site, to find the cause.")

_BUILT_IN = {
    2: Fault(Extent.SPOT, (0.001, 0.1), "Check the cell for dirt and damage. If it is clean, measure the I-V curve."),
    3: Fault(Extent.SPOT, (0.005, 0.2), "Check the cells for dirt and damage, and measure the I-V curve."),
    4: Fault(
        Extent.SPOT,
        None,
        "Inspect the glass and backsheet. Broken glass is a safety risk at any temperature: replace the module.",
    ),
    5: Fault(Extent.SPOT, (0.01, 0.2), "Look for dirt and burn marks at the spot. Replace the module if it is burnt."),
    6: Fault(Extent.SPOT, (0.02, 0.3), "Look for burn marks, measure the I-V curve, and plan to replace the module."),
    7: Fault(Extent.SPOT, (0.1, 0.4), "Find what casts the shadow, and remove it if it is there for much of the day."),
    8: Fault(Extent.SUBSTRING, (0.3, 0.7), "Test the bypass diode and junction box. Repair it or replace the module."),
    9: Fault(Extent.SUBSTRING, (0.5, 0.5), "Test the bypass diodes and junction box. Repair it or replace the module."),
    10: Fault(Extent.SPOT, (0.1, 0.4), "Cut back the vegetation."),
    11: Fault(Extent.SPOT, (0.1, 0.4), "Clean the module."),
    12: Fault(Extent.MODULE, (1.0, 1.0), "Check the connectors, cables and string fuse, and reconnect the module."),
    13: Fault(Extent.SPOT, None, "Confirm by I-V curve or electroluminescence, and check the string's earthing."),
}


def faults_of(classes: Sequence[ModuleClass]) -> dict[int, Fault]:
    """Return the fault of each class that labels count under today. The healthy class has none."""
    families = defaultdict(list)
    for item in classes:
        families[item.merged_into or item.id].append(item.id)
    return {
        head: _joined([_BUILT_IN[member] for member in members if member in _BUILT_IN])
        for head, members in families.items()
        if _HEALTHY_ID not in members
    }


def _joined(faults: Sequence[Fault]) -> Fault:
    """Return what holds for a module that may have any one of these faults."""
    if not faults:
        return UNKNOWN
    extents = {fault.extent for fault in faults}
    ends = [end for fault in faults for end in fault.loss_share or ()]
    return Fault(
        extents.pop() if len(extents) == 1 else Extent.UNKNOWN,
        (min(ends), max(ends)) if all(fault.loss_share for fault in faults) else None,
        " Or: ".join(fault.action for fault in faults),
    )
