"""Adding, editing, merging and retiring classes. No label is rewritten, so each change can be taken back."""

from dataclasses import replace

from pvlabel.errors import PvlabelError
from pvlabel.labelling.class_rules import checked_description, checked_key, checked_name, free_keys, key_holder
from pvlabel.labelling.classes import ClassNames, class_names
from pvlabel.reporting import counted
from pvlabel.store import classes, predictions
from pvlabel.store.classes import Change, ModuleClass
from pvlabel.store.folder import Store

FEWEST_ACTIVE = 2


class ClassList:
    def __init__(self, store: Store) -> None:
        self._store = store

    def every(self) -> list[ModuleClass]:
        """Return the classes, retired and merged ones too."""
        with self._store.database.read() as db:
            return classes.every_class(db)

    def active(self) -> list[ModuleClass]:
        with self._store.database.read() as db:
            return classes.active_classes(db)

    def names(self) -> ClassNames:
        with self._store.database.read() as db:
            return class_names(db)

    def label_counts(self) -> dict[int, int]:
        """Return each class's number of current labels. A merged class has those that undoing its merge returns."""
        with self._store.database.read() as db:
            none = dict.fromkeys((item.id for item in classes.every_class(db)), 0)
            return none | classes.label_counts(db) | classes.labels_to_return(db)

    def changes(self) -> list[Change]:
        """Return the log, newest first."""
        with self._store.database.read() as db:
            return classes.changes(db)

    def add(self, name: str, description: str, key: str | None, by: str) -> ModuleClass:
        """Add a class. A key of None takes the next free one, and an empty key is none."""
        with self._store.database.write() as db:
            names = class_names(db)
            name = checked_name(name, names)
            key = _next_key(names) if key is None else checked_key(key, names.active)
            item = classes.add(db, name, key, checked_description(description))
            classes.log(db, item.id, f"Added {name}, with {_key_words(key)}.", by)
        return item

    def edit(self, class_id: int, name: str | None, description: str | None, key: str | None, by: str) -> ModuleClass:
        """Change a class's name, description or key. None leaves one as it is."""
        with self._store.database.write() as db:
            names = class_names(db)
            old = new = _unmerged(names, class_id)
            said = []
            if name is not None and (name := checked_name(name, names, class_id)) != old.name:
                new = replace(new, name=name)
                said.append(f"Renamed {old.name} to {name}.")
            if description is not None and (description := checked_description(description)) != old.description:
                new = replace(new, description=description)
                said.append(f'Changed the description of {new.name} from "{old.description}" to "{description}".')
            if key not in (None, old.key) and (key := checked_key(key or "", names.active, class_id)) != old.key:
                new = replace(new, key=key)
                said.append(f"Gave {new.name} {_key_words(key)} in place of {_key_words(old.key)}.")
            if said:
                classes.update(db, new)
                classes.log(db, class_id, " ".join(said), by)
        return new

    def merge(self, class_id: int, into_id: int, by: str) -> None:
        """Count a class's labels and probabilities under another, which must be active."""
        with self._store.database.write() as db:
            names = class_names(db)
            item, into = _unmerged(names, class_id), _unmerged(names, into_id)
            if item is into:
                raise PvlabelError(f"{item.name} cannot be merged into itself. Choose another class.")
            if into.retired:
                raise PvlabelError(f"{into.name} is retired. Bring it back first, or choose another class.")
            _check_spare(names, item)
            labels = counted(classes.label_counts(db).get(class_id, 0), "label")
            classes.update(db, replace(item, retired=False))
            classes.join(db, class_id, into_id)
            predictions.follow_classes(db)
            classes.log(db, class_id, f"Merged {item.name}, with {labels}, into {into.name}.", by)

    def retire(self, class_id: int, by: str) -> None:
        """Stop offering, suggesting and training on a class. Its labels stay."""
        with self._store.database.write() as db:
            names = class_names(db)
            item = _unmerged(names, class_id)
            if item.retired:
                raise PvlabelError(f"{item.name} is retired already, so there is nothing to do.")
            _check_spare(names, item)
            labels = counted(classes.label_counts(db).get(class_id, 0), "label")
            classes.update(db, replace(item, retired=True))
            predictions.follow_classes(db)
            classes.log(db, class_id, f"Retired {item.name}, which keeps {labels}.", by)

    def bring_back(self, class_id: int, by: str) -> ModuleClass:
        """Make a retired or merged class active again. If its key was taken meanwhile, it gets the next free one."""
        with self._store.database.write() as db:
            names = class_names(db)
            old = _known(names, class_id)
            if old.active:
                raise PvlabelError(f"{old.name} is active already, so there is nothing to bring back.")
            new = replace(old, retired=False, merged_into=None)
            said = f"Brought back {old.name}."
            if old.merged_into is not None:
                said = f"Undid the merge of {old.name} into {names.by_id[old.merged_into].name}."
            if holder := key_holder(old.key, names.active):
                new = replace(new, key=_next_key(names))
                said += f" It has {_key_words(new.key)}, because {holder.name} has taken {old.key}."
            classes.update(db, new)
            classes.join(db, class_id, None)
            predictions.follow_classes(db)
            classes.log(db, class_id, said, by)
        return new


def _known(names: ClassNames, class_id: int) -> ModuleClass:
    if class_id not in names.by_id:
        raise PvlabelError(f"There is no class with the id {class_id}. The Settings page lists the classes.")
    return names.by_id[class_id]


def _unmerged(names: ClassNames, class_id: int) -> ModuleClass:
    item = _known(names, class_id)
    if item.merged_into is not None:
        raise PvlabelError(f"{item.name} was merged into {names.by_id[item.merged_into].name}. Undo that merge first.")
    return item


def _check_spare(names: ClassNames, item: ModuleClass) -> None:
    if item.active and len(names.active) <= FEWEST_ACTIVE:
        raise PvlabelError(
            f"{item.name} is one of the last {FEWEST_ACTIVE} active classes, and a classifier needs that many. "
            "Add or bring back another first."
        )


def _next_key(names: ClassNames) -> str:
    return next(iter(free_keys(names.by_id.values())), "")


def _key_words(key: str) -> str:
    return f"the key {key}" if key else "no key"
