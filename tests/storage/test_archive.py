import gzip

import pytest

from mw8d.storage.archive import Archive, DamagedOriginalError, content_hash

DATA = b"".join(b"%d," % (number * number % 977) for number in range(300))


@pytest.mark.parametrize("data", [DATA, b""])
def test_an_original_is_a_plain_gzip_file_whoever_wrote_it(tmp_path, data):
    archive, sha256 = Archive(tmp_path), content_hash(data)
    assert archive.put(sha256, data)
    assert gzip.decompress(archive.path(sha256).read_bytes()) == data
    archive.path(sha256).write_bytes(gzip.compress(data))
    assert archive.get(sha256) == data


def test_damage_at_any_place_is_told_as_such(tmp_path):
    archive, sha256 = Archive(tmp_path), content_hash(DATA)
    archive.put(sha256, DATA)
    whole = archive.path(sha256).read_bytes()
    header_size = 10
    for at in (0, 1, 2, *range(header_size, len(whole))):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 255]) + whole[at + 1 :]):
            archive.path(sha256).write_bytes(damaged)
            with pytest.raises(DamagedOriginalError):
                archive.get(sha256)
