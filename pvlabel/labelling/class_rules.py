"""What a class's name, key and description may be."""

import unicodedata
from collections.abc import Collection

from pvlabel.errors import PvlabelError
from pvlabel.labelling.classes import ClassNames, plain_name
from pvlabel.store.classes import ModuleClass

KEYS = tuple("1234567890qwertopadbm")
"""In the order that they are handed out. The other letters are commands on the Classify page."""
LONGEST_NAME, LONGEST_DESCRIPTION = 40, 200

_RESERVED = {
    **dict.fromkeys(("unsure", "unusable", "unanswered", "skip"), "is what pvlabel calls an image with no class"),
    **dict.fromkeys(("file", "class", "confidence"), "is a column of the table that `pvlabel predict` writes"),
}


def checked_name(text: str, names: ClassNames, own_id: int | None = None) -> str:
    """Return the name as it is stored. A class may take back a name of its own."""
    name = _checked_text(text, "name", LONGEST_NAME)
    if not plain_name(name):
        raise PvlabelError("A class needs a name with a letter or a digit in it. Type one.")
    if name.lstrip("/\\").startswith((".", "~$")):
        raise PvlabelError(f'An exported folder called "{name}" would be hidden. Start the name with a letter.')
    if why := _RESERVED.get(plain_name(name)):
        raise PvlabelError(f'"{name}" {why}. Choose another name.')
    if name in names and (owner := names.owner(name)).id != own_id:
        raise PvlabelError(_taken(name, owner, names))
    return name


def checked_description(text: str) -> str:
    return _checked_text(text, "description", LONGEST_DESCRIPTION)


def checked_key(text: str, classes: Collection[ModuleClass], own_id: int | None = None) -> str:
    key = text.strip().lower()
    if key and key not in KEYS:
        raise PvlabelError(f'"{key}" cannot be a class\'s key. Choose one of {" ".join(sorted(KEYS))}, or none.')
    if holder := key_holder(key, [item for item in classes if item.id != own_id]):
        raise PvlabelError(f"{key} is the key of {holder.name}. Choose another, or change that class's key first.")
    return key


def key_holder(key: str, classes: Collection[ModuleClass]) -> ModuleClass | None:
    return next((item for item in classes if key and item.key == key and item.active), None)


def free_keys(classes: Collection[ModuleClass]) -> list[str]:
    """Return the keys that no active class has. Those of inactive classes come last, as fingers remember them."""
    remembered = {item.key for item in classes}
    return sorted((key for key in KEYS if not key_holder(key, classes)), key=lambda key: key in remembered)


def _checked_text(text: str, what: str, longest: int) -> str:
    tidy = unicodedata.normalize("NFC", " ".join(text.split()))
    if len(tidy) > longest:
        raise PvlabelError(f"The {what} has {len(tidy):,} characters. Shorten it to {longest}.")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in tidy):
        raise PvlabelError(f"The {what} has a character that cannot be shown. Type it again, without pasting.")
    return tidy


def _taken(name: str, owner: ModuleClass, names: ClassNames) -> str:
    if plain_name(name) != plain_name(owner.name):
        return f'"{name}" is a former name of {owner.name}, and old tables and models still use it. Choose another.'
    if owner.merged_into is not None:
        into = names.by_id[owner.merged_into].name
        return f"{owner.name} is a class that was merged into {into}. Undo that merge, or choose another name."
    if owner.retired:
        return f"{owner.name} is a retired class. Bring it back, or choose another name."
    alike = "" if name == owner.name else ", and case, spaces and punctuation do not tell names apart"
    return f"There is a class {owner.name} already{alike}. Choose another name, or merge the two."
