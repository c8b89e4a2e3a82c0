"""What an import, or a table of labels, came to."""

from dataclasses import dataclass, field

from pvlabel.reporting import counted


@dataclass
class Outcome:
    imported: int = 0
    duplicates: int = 0
    clutter: int = 0
    labelled: int = 0
    masked: int = 0
    photos: int = 0
    """Visible-light photos that were attached to their frames."""
    logs: int = 0
    upgraded: int = 0
    """DJI frames whose counts have become °C."""
    corrected: int = 0
    """Images whose temperatures were worked out again with other values."""
    unchanged: int = 0
    """Labels and masks that the images had already."""
    modules: int = 0
    """New ones, found in frames and orthomosaics."""
    found_again: int = 0
    refused: list[str] = field(default_factory=list)
    """One line for each file or row that could not be used: its name, the cause and the remedy."""
    conflicts: list[str] = field(default_factory=list)
    """One line for each label that was not applied because the image has another."""
    notes: list[str] = field(default_factory=list)

    def include(self, other: "Outcome") -> None:
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) + value)

    def summary(self) -> str:
        parts = [
            (self.imported, counted(self.imported, "new image")),
            (self.duplicates, counted(self.duplicates, "duplicate")),
            (self.clutter, f"{counted(self.clutter, 'other file')} passed over"),
            (self.labelled, f"{counted(self.labelled, 'label')} applied"),
            (self.masked, f"{counted(self.masked, 'mask')} applied"),
            (self.unchanged, f"{counted(self.unchanged, 'annotation')} already there"),
            (self.photos, f"{counted(self.photos, 'visible photo')} attached"),
            (self.logs, counted(self.logs, "log of conditions", "logs of conditions")),
            (self.upgraded, f"{counted(self.upgraded, 'DJI frame')} converted to °C"),
            (self.corrected, f"{counted(self.corrected, 'image')} corrected"),
            (self.modules, counted(self.modules, "new module")),
            (self.found_again, f"{counted(self.found_again, 'module')} found again"),
            (len(self.conflicts), counted(len(self.conflicts), "conflict")),
            (len(self.refused), f"{len(self.refused):,} refused"),
        ]
        return ", ".join(text for number, text in parts if number) + "." if any(n for n, _ in parts) else "Nothing new."
