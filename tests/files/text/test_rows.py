"""Each row of a table is used, named or refused, and each id is one target."""

import unicodedata

import numpy as np
import pytest
from support import truth_at

from jcas import InputError
from jcas.files.recording.stamps import read_stamps
from jcas.files.text.paths import read_paths

NAN = np.nan


@pytest.mark.parametrize("line", [2, 3])
@pytest.mark.parametrize("row", ["", '""', ";", "---", "# 2", "%2", "//", "Total", "time", "```"])
def test_a_skipped_line_is_named(save, caplog, row, line):
    lines = ["time", "1", "3", "", ""]
    lines.insert(line - 1, row)
    assert read_stamps(save("\n".join(lines))).tolist() == [1, 3]
    assert f"Skipped line {line}:" in caplog.text


@pytest.mark.parametrize("row", ["0,", "0", "0,-", "0,nan"])
def test_a_first_row_without_its_time_is_no_row_of_units(save, row):
    with pytest.raises(InputError, match="line 2: time_s"):
        read_stamps(save(f"n,time\n{row}\n1,0.1\n"))


def test_a_plain_table_draws_no_remark(save, caplog):
    assert read_stamps(save("Run 5\n\ntime\nms\n1000\n2000\n\n")).tolist() == [1, 2]
    assert caplog.text.rstrip().endswith("No column was ignored.")


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("Run\n0,5\ntime,range\n1,5\n2,5", "Skipped line 2, above the header"),
        ("\n1,5\n2,5", "Skipped line 1, above"),
        ("time range velocity\n0 5 1\n1 1\n2 5 1", "Fewer than 3 cells are in line 3"),
        ('time,range,note\n0,5,"a\n1,5,b\n2,5,7"\n3,5,', "runs on over lines 3, 4"),
        ("id,time,range\n#1,0,5\n2,0,7\n2,1,7", "Skipped line 2:"),
        ("time,range\n0,5\n1,NaN\n2,5", "No value is in line 3"),
        ("time,range,velocity\n0,5,1\n1,,1\n2,5,1", "No range is in line 3"),
    ],
)
def test_a_row_that_is_not_plain_is_named(truth, caplog, text, remark):
    truth(text)
    assert remark in caplog.text


def test_a_target_between_the_frames_is_named(save, caplog):
    truth_at(save("id,time,range\na,0,5\na,1,5\nb,0.5,9"), np.arange(2.0), 0)
    assert "1 of its targets, such as 'b'" in caplog.text


@pytest.mark.parametrize("name", ["", "-"])
def test_an_empty_row_without_an_id_speaks_of_all(truth, name):
    state = truth(f"id,time,range\na,0,5\nb,0,9\n{name},1,\na,2,6\nb,2,8")
    np.testing.assert_array_equal(state[..., 0], [[5, 9], [NAN, NAN], [6, 8]])


@pytest.fixture
def sizes(tmp_path):
    """The rows of each path, from each row's id in bytes, and its time."""

    def sizes(ids, times=range(4)):
        rows = [b"%s,%d,%d,9" % (name, time, time) for name, time in zip(ids, times, strict=True)]
        (path := tmp_path / "paths.csv").write_bytes(b"\n".join([b"id,time,x,y", *rows]))
        return [len(rows) for rows, _ in read_paths(path)]

    return sizes


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("José".encode(), unicodedata.normalize("NFD", "José").encode()),
        ("José".encode(), "José".encode("cp1252")),
        ("Müller".encode("cp1252"), "MÜLLER".encode("cp1252")),
        ("Michał".encode("cp1250"), "MICHAŁ".encode("cp1250")),
        ("田中".encode("cp932"), "田中".encode("cp932")),
        ("\uff21 1".encode(), b"a  1"),
        (b"7", b"7.0"),
        (b"Ann.", b"'Ann"),
    ],
)
def test_spellings_of_one_id(sizes, first, second):
    assert sizes([first, first, second, second]) == [4]


@pytest.mark.parametrize(
    ("first", "second", "code_page"),
    [("Ť", "ť", "cp1250"), ("ア", "ヂ", "cp932"), ("张", "踱", "gbk"), ("07", "7", "ascii")],
)
def test_ids_that_share_a_time_are_two(sizes, first, second, code_page):
    assert sizes([first.encode(code_page), second.encode(code_page)] * 2, [0, 0, 1, 1]) == [2, 2]


@pytest.mark.parametrize(
    ("first", "second", "code_page"),
    [
        ("渥", "宛", "cp932"),
        ("植", "就", "cp932"),
        ("张三", "李四", "gbk"),
        ("1.1", "1.10", "ascii"),
    ],
)
def test_ids_that_follow_each_other_are_two(sizes, first, second, code_page):
    assert sizes([first.encode(code_page)] * 2 + [second.encode(code_page)] * 2) == [2, 2]


def test_ids_that_depend_on_the_code_page_are_refused(sizes):
    with pytest.raises(InputError, match=r"line 4: whether .* Save it in UTF-8"):
        sizes([x.encode("cp932") for x in "アアヂヂ"])
