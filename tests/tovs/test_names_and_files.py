import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tovs import land
from tovs.errors import InputError, MissingExtraError, UsageError, import_extra
from tovs.satellites import all_satellites, satellite_named
from tovs.user_files import decode_text, files_under, read_bytes, read_text


def zipped(*contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.txt", content)
    return buffer.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]


@pytest.mark.parametrize("name", ["NOAA-7", "noaa07", "NOAA 7", "noaa_7"])
def test_spellings_name_one_satellite(name):
    assert satellite_named(name).key == "noaa07"


def test_an_unknown_satellite_lists_the_known():
    assert len(all_satellites()) == 14
    with pytest.raises(UsageError, match=r"NOAA-13.*TIROS-N, NOAA-6"):
        satellite_named("NOAA-13")


def test_a_missing_extra_names_its_command():
    with pytest.raises(MissingExtraError, match=r'pip install -e "\.\[optics\]"'):
        import_extra("no_such_library", "optics", "Building tables")


@pytest.mark.parametrize("pack", PACKERS)
def test_compression_is_told_by_content_and_limited(pack, tmp_path):
    path = tmp_path / "plain.txt"
    path.write_bytes(pack(b"a\r\nb"))
    assert read_text(path) == "a\nb"
    path.write_bytes(pack(bytes(3 * 2**20)))
    with pytest.raises(InputError, match="over 2 MiB"):
        read_bytes(path, 2 * 2**20)


@pytest.mark.parametrize("pack", PACKERS)
@given(place=st.integers(0, 400), noise=st.binary(max_size=8), cut=st.booleans())
def test_a_damaged_archive_gives_bytes_or_our_error(pack, tmp_path_factory, place, noise, cut):
    whole = pack(bytes(range(256)))
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(whole[:place] + noise + (b"" if cut else whole[place + len(noise) :]))
    try:
        assert isinstance(read_bytes(path), bytes)
    except InputError as error:
        assert error.path == path


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_decoded_as_people_save_it(encoding):
    assert decode_text("São Paulo\r\r\n5°\r".encode(encoding)) == "São Paulo\n5°\n"


def test_folders_are_searched_without_hidden_files(tmp_path):
    for name in ("b/two", "a", ".hidden", ".git/three"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert files_under([tmp_path, tmp_path / "a"]) == [tmp_path / "a", tmp_path / "b/two"]


def test_a_damaged_cache_of_the_land_mask_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    mid_pacific = np.array([0.0]), np.array([-150.0])
    land._masks.cache_clear()
    assert land.is_ocean(*mid_pacific)
    (cached,) = tmp_path.glob("tovs/*.npy")
    np.save(cached, np.zeros_like(np.load(cached)))
    land._masks.cache_clear()
    assert land.is_ocean(*mid_pacific)
    assert np.load(cached).any()
