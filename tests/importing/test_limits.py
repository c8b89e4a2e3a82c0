import io
import struct
import tracemalloc
import zipfile
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvlabel.errors import BadFile
from pvlabel.exchange.label_table import read_label_table
from pvlabel.exchange.raptormaps import read_metadata
from pvlabel.importing.decoding import Sorter
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import listed
from pvlabel.reporting import silent
from tests.samples import folder_of, png, query, raptormaps, zipped
from tests.thermal.builders import workbook

DAMAGE = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 255)), max_size=8), st.integers(0, 10**4)


def damaged(whole, changes, cut):
    data = bytearray(whole)
    for place, value in changes:
        data[place % len(data)] = value
    return bytes(data[: len(data) - cut % 3 * (cut % len(data)) // 2])


def png_claiming(width, height):
    header = b"IHDR" + struct.pack(">II", width, height) + png(0)[24:29]
    return png(0)[:12] + header + struct.pack(">I", zlib.crc32(header)) + png(0)[33:]


def test_what_is_over_a_limit_is_refused_before_it_is_allocated(workspace, tmp_path):
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(12):
            archive.writestr(f"{number}.png", bytes(10**7))
    card = folder_of(
        tmp_path / "card", {"bomb.zip": bomb.getvalue(), "wide.png": png_claiming(9000, 9000), "a.png": png(1)}
    )
    with (card / "huge.tiff").open("wb") as file:
        file.truncate(600_000_000)
    tracemalloc.start()
    outcome = workspace.importer.import_paths([card], "lead")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert outcome.imported == 1
    for line, words in zip(
        outcome.refused, ("limit of 200 times", "limit of 500 MB", "limit of 50 megapixels"), strict=True
    ):
        assert words in line
    assert peak < 50e6


def test_a_zip_writes_nothing_outside_the_workspace(workspace, tmp_path):
    names = ["../../up.png", f"{tmp_path}/absolute.png", "..\\..\\back.png"]
    folder_of(tmp_path / "a/b", {"z.zip": zipped({name: png(n) for n, name in enumerate(names)})})
    before = {path for path in tmp_path.rglob("*") if workspace.root not in path.parents}
    assert workspace.importer.import_paths([tmp_path / "a/b/z.zip"], "lead").imported == 3
    assert {path for path in tmp_path.rglob("*") if workspace.root not in path.parents} == before
    assert not any(".." in row["file"] or row["file"].startswith("/") for row in query(workspace, "FROM names"))


@given(*DAMAGE)
def test_a_damaged_zip_gives_frames_and_refusals_but_no_crash(tmp_path_factory, changes, cut):
    whole = zipped({"a.png": png(1, (4, 4)), "in.zip": zipped({"b.png": png(2, (4, 4))})})
    (path := tmp_path_factory.getbasetemp() / "damaged.zip").write_bytes(damaged(whole, changes, cut))
    sorter = Sorter(Outcome())
    with listed([path]) as entries:
        frames = list(sorter.frames(entries, silent))
    assert len(frames) + len(sorter.outcome.refused) + sorter.outcome.clutter == len(entries)


@pytest.mark.parametrize(
    ("read", "whole"),
    [
        (read_label_table, b'title\nfile;class\n"a.png";Cell\nb.png;Diode\n'),
        (read_label_table, workbook([["file", "class"], ["a.png", "Cell"]])),
        (read_metadata, raptormaps([(b"", "Cell")])["Modules/module_metadata.json"].encode()),
    ],
    ids=["csv", "xlsx", "json"],
)
@given(*DAMAGE)
def test_a_damaged_table_gives_rows_or_a_cause(read, whole, changes, cut):
    try:
        assert all(isinstance(row.file + row.class_name, str) for row in read(damaged(whole, changes, cut), "t"))
    except BadFile as error:
        assert str(error).endswith(".")
