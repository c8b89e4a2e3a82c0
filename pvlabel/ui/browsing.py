"""Thumbnails of the dataset, filtered, each leading to the editors."""

import streamlit as st

from pvlabel.errors import PvlabelError
from pvlabel.gallery import Found
from pvlabel.reporting import counted
from pvlabel.store.labels import Answer
from pvlabel.store.search import ORDERS, UNANSWERED, Filter
from pvlabel.workspace import Workspace
from pvmodels.examples import Split

_COLUMNS, _PAGE = 6, 24
_CONDITIONS = {
    "irradiance_w_m2": "Irradiance {:.0f} W/m²",
    "air_c": "Air {:.1f} °C",
    "wind_m_s": "Wind {:.1f} m/s",
    "humidity_percent": "Humidity {:.0f} %",
}


def browse(workspace: Workspace) -> None:
    wanted, order = _filters(workspace)
    total = workspace.gallery.count(wanted)
    if not total:
        st.info("No image passes these filters. Clear one of them.")
        return
    pages = -(-total // _PAGE)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(counted(total, "image"), width="stretch")
        page = st.pagination(pages, key=f"page-{wanted}-{order}-{pages}")
    found = workspace.gallery.page(wanted, order, range((page - 1) * _PAGE, page * _PAGE))
    for start in range(0, len(found), _COLUMNS):
        for column, item in zip(st.columns(_COLUMNS), found[start : start + _COLUMNS], strict=False):
            with column, st.container(key=f"thumbnail-{item.image.id}", gap="xxsmall"):
                _thumbnail(workspace, item)


def _filters(workspace: Workspace) -> tuple[Filter, str]:
    flights, authors = workspace.gallery.choices()
    names = [item.name for item in workspace.labels.classes()]
    choices = {
        "Flight": flights,
        "Class": [*names, Answer.UNSURE.value, Answer.UNUSABLE.value, UNANSWERED],
        "Split": [split.value for split in Split],
        "Labelled by": authors,
        "Predicted": names,
    }
    chosen = [
        column.selectbox(title, options, None, placeholder="Any", key=f"filter-{title}")
        for column, (title, options) in zip(st.columns(len(choices)), choices.items(), strict=True)
    ]
    low, high, file, order = st.columns([1, 1, 2, 1])
    flight, answer, split, author, predicted = chosen
    wanted = Filter(
        flight,
        answer,
        split,
        author,
        predicted,
        hottest_from_c=low.number_input("Hottest pixel from, °C", value=None, step=5.0, format="%g"),
        hottest_to_c=high.number_input("Hottest pixel up to, °C", value=None, step=5.0, format="%g"),
        file=file.text_input("File name contains").strip() or None,
    )
    return wanted, order.selectbox("Order", ORDERS)


def _picture(workspace: Workspace, found: Found, width: int, height: int) -> None:
    try:
        st.image(workspace.gallery.thumbnail(found, width, height), width="stretch")
    except PvlabelError as error:
        st.text(str(error))


def _thumbnail(workspace: Workspace, found: Found) -> None:
    image, facts = found.image, found.facts
    _picture(workspace, found, 240, 190)
    hottest = f" · {facts['maximum']:.1f} °C" if image.unit == "celsius" else ""
    said = f"\nModel: {facts['predicted']}, {facts['confidence']:.0%}" if facts["predicted"] else ""
    st.text(f"{image.file.rpartition('/')[2]}\n{facts['answer']}{hottest}{said}")
    with st.container(horizontal=True, gap="xxsmall", vertical_alignment="center"):
        st.page_link("pages/classify.py", label="Class", query_params={"image": str(image.id)})
        st.page_link("pages/masks.py", label="Mask", query_params={"image": str(image.id)})
        if st.button("More", key=f"more-{image.id}", type="tertiary"):
            _details(workspace, found)


@st.dialog("Image", width="large")
def _details(workspace: Workspace, found: Found) -> None:
    image, facts = found.image, found.facts
    left, right = st.columns([3, 2])
    with left:
        _picture(workspace, found, 720, 560)
    unit = "°C" if image.unit == "celsius" else image.unit
    lines = [
        f"{image.flight}/{image.file}",
        f"{image.width} × {image.height}, {image.split} split",
        f"{facts['minimum']:.1f} to {facts['maximum']:.1f} {unit}, mean {facts['mean']:.1f}",
        facts["labelled_by"] and f"{facts['answer']}, by {facts['labelled_by']}",
        facts["masked_by"] and f"Mask by {facts['masked_by']}",
        facts["camera"],
        facts["taken_at"] and f"{facts['taken_at']:%Y-%m-%d %H:%M:%S} by the camera's clock",
        facts["lat"] is not None and f"Latitude {facts['lat']:.6f}, longitude {facts['lon']:.6f}",
        *(text.format(facts[name]) for name, text in _CONDITIONS.items() if facts[name] is not None),
        workspace.flights.advice(image.id),
    ]
    right.text("\n".join(line for line in lines if line))
    try:
        for file, jpeg in workspace.gallery.photos(image, 1200).items():
            right.image(jpeg)
            right.text(file)
    except PvlabelError as error:
        right.text(str(error))
