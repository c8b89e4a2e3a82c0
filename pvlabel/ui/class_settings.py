"""The Settings page's tab for classes."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from pvlabel.labelling.class_list import FEWEST_ACTIVE
from pvlabel.labelling.class_rules import LONGEST_DESCRIPTION, LONGEST_NAME, free_keys, key_holder
from pvlabel.labelling.classes import ClassNames
from pvlabel.reporting import counted
from pvlabel.store.classes import ModuleClass
from pvlabel.ui.errors import errors_in_place
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace

_DONE, _ROUND = "classes-done", "classes-round"


def class_settings(workspace: Workspace, user: str) -> None:
    names, counts = workspace.classes.names(), workspace.classes.label_counts()
    listing, changing = st.columns([3, 2], gap="medium")
    with listing:
        rows = [_row(item, names, counts) for item in sorted(names.by_id.values(), key=lambda item: not item.active)]
        st.table(rows, border="horizontal")
    with changing:
        notice = st.empty()
        if done := st.session_state.pop(_DONE, None):
            notice.success(plain(done))
        actions = {"Add": _add, "Edit": _edit, "Merge": _merge, "Retire": _retire, "Bring back": _bring_back}
        action = st.segmented_control(
            "Change", list(actions), default="Add", required=True, key="classes-action", label_visibility="collapsed"
        )
        actions[action](workspace, names, counts, user)
    _log(workspace)


def _row(item: ModuleClass, names: ClassNames, counts: Mapping[int, int]) -> dict[str, str]:
    name, labels, notes = plain(item.name), f"{counts[item.id]:,}", ["Retired."] * item.retired
    if item.merged_into is not None:
        labels = f"({labels})"
        notes.append(f"Merged into {names.by_id[item.merged_into].name}.")
    if former := names.former(item):
        notes.append(f"Formerly {', '.join(former)}.")
    description = plain(item.description) + (f" **{plain(' '.join(notes))}**" if notes else "")
    return {"Key": item.key if item.active else "", "Class": name, "Labels": labels, "Description": description.strip()}


def _add(workspace: Workspace, names: ClassNames, counts: Mapping[int, int], user: str) -> None:
    with st.form(_fresh("add"), border=False):
        name = st.text_input("Name", max_chars=LONGEST_NAME)
        description = st.text_input("Description", max_chars=LONGEST_DESCRIPTION)
        key = _choose_key([*free_keys(names.by_id.values()), ""])
        st.caption("It is offered at once. A model suggests it once it has labels and you have retrained.")
        if st.form_submit_button("Add the class", type="primary"):
            _apply(workspace, partial(workspace.classes.add, name, description, key, user))


def _edit(workspace: Workspace, names: ClassNames, counts: Mapping[int, int], user: str) -> None:
    if not (item := _choose("Class to edit", [item for item in names.by_id.values() if item.merged_into is None])):
        return
    with st.form(_fresh(f"edit-{item.id}"), border=False):
        name = st.text_input("Name", item.name, max_chars=LONGEST_NAME)
        description = st.text_input("Description", item.description, max_chars=LONGEST_DESCRIPTION)
        key = _choose_key(list(dict.fromkeys([item.key, *free_keys(names.by_id.values()), ""])))
        st.caption("Labels and models follow a new name, and tables with the old one still import.")
        if st.form_submit_button("Save the class", type="primary"):
            _apply(workspace, partial(workspace.classes.edit, item.id, name, description, key, user))


def _merge(workspace: Workspace, names: ClassNames, counts: Mapping[int, int], user: str) -> None:
    spare = len(names.active) > FEWEST_ACTIVE
    if not (choices := [item for item in names.by_id.values() if item.retired or (item.active and spare)]):
        _say_none_is_spare()
        return
    item = _choose("Class to merge", choices)
    into = _choose("Into", [other for other in names.active if other != item])
    if not item or not into:
        return
    labels, total = counted(counts[item.id], "label"), counts[item.id] + counts[into.id]
    _foretell(
        f"{labels} of {item.name} will count as {into.name}, which will then have {total:,}.",
        f"{item.name} will no longer be offered. Tables and folders with that name will import as {into.name}.",
        f"Models keep working: what they give {item.name} is added to {into.name}.",
        f"You can undo this. Labels given as {into.name} in the meantime will stay {into.name}.",
    )
    if st.button(plain(f"Merge {item.name} into {into.name}"), type="primary"):
        _apply(workspace, partial(workspace.classes.merge, item.id, into.id, user))


def _retire(workspace: Workspace, names: ClassNames, counts: Mapping[int, int], user: str) -> None:
    if len(names.active) <= FEWEST_ACTIVE:
        _say_none_is_spare()
        return
    if not (item := _choose("Class to retire", names.active)):
        return
    _foretell(
        f"{item.name} will no longer be offered, suggested or trained on.",
        f"It keeps its {counted(counts[item.id], 'label')}, in counts and exports. No image returns to the queue.",
        "Models keep working, and suggest the likeliest of the other classes.",
        "You can bring it back.",
    )
    if st.button(plain(f"Retire {item.name}"), type="primary"):
        _apply(workspace, partial(workspace.classes.retire, item.id, user))


def _bring_back(workspace: Workspace, names: ClassNames, counts: Mapping[int, int], user: str) -> None:
    if not (away := [item for item in names.by_id.values() if not item.active]):
        st.info("No class is retired or merged.")
        return
    if not (item := _choose("Class to bring back", away)):
        return
    labels = counted(counts[item.id], "label")
    lines = [f"{item.name} will be offered and trained on again, with its {labels}."]
    if item.merged_into is not None:
        into = names.by_id[item.merged_into]
        lines.append(f"{into.name} will be left with {counted(counts[into.id] - counts[item.id], 'label')}.")
    lines.append("A model that was trained without it cannot suggest it until you retrain.")
    if holder := key_holder(item.key, names.active):
        lines.append(f"{holder.name} has taken its key {item.key}, so it gets the next free one, if there is one.")
    _foretell(*lines)
    if st.button(plain(f"Bring back {item.name}"), type="primary"):
        _apply(workspace, partial(workspace.classes.bring_back, item.id, user))


def _log(workspace: Workspace) -> None:
    st.subheader("Changes")
    if not (changes := workspace.classes.changes()):
        st.caption("The classes have not been changed.")
    for change in changes:
        st.text(f"{change.made_at:%Y-%m-%d %H:%M} UTC, {change.author}: {change.change}")


def _choose(title: str, classes: list[ModuleClass]) -> ModuleClass | None:
    by_id = {item.id: item for item in classes}
    chosen = st.selectbox(
        title, list(by_id), None, lambda class_id: by_id[class_id].name, _fresh(title), placeholder="Choose a class"
    )
    return None if chosen is None else by_id.get(chosen)


def _choose_key(keys: list[str]) -> str:
    return st.selectbox("Key", keys, format_func=lambda key: key or "none", width=120)


def _foretell(*lines: str) -> None:
    st.info("\n".join(f"- {plain(line)}" for line in lines))


def _say_none_is_spare() -> None:
    st.info(f"At least {FEWEST_ACTIVE} classes must stay active. Add or bring back another first.")


def _fresh(widget: str) -> str:
    """Return a key that changes with each change made here, so that forms start afresh and keep a refused entry."""
    return f"classes-{widget}-{st.session_state.get(_ROUND, 0)}"


@errors_in_place()
def _apply(workspace: Workspace, change: Callable[[], object]) -> None:
    before = len(workspace.classes.changes())
    change()
    changes = workspace.classes.changes()
    st.session_state[_DONE] = changes[0].change if len(changes) > before else "Nothing was changed."
    st.session_state[_ROUND] = st.session_state.get(_ROUND, 0) + 1
    st.rerun()
