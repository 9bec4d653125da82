import pytest

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.sources.sequences import find_sequences, read_mot_rows, read_sequence

ROWS = [[1, 2, 10.5, -3, 30, 40, 0], [2, 2, 11, 21, 30, 40, 1]]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("1,2,10.5,-3,30,40,0,-1,-1,-1\n2,2,11,21,30,40\n", "utf-8"),
        ("1, 2, 10.5, -3, 30, 40, 0\r\n\r\n,,,,,,\r\n2, 2, 11, 21, 30, 40, 1", "utf-8-sig"),
        ("sep=;\n1;2;10,5;-3;30;40;0\n2;2;11;21;30;40;1\n", "utf-16"),
        ("1\t2\t10.5\t-3\t30\t40\t0\n2 2 11 21 30 40 1\n", "utf-16-le"),
        ('frame,id,x,y,w,h,flag\n"1","2","10,5","-3","30","40","0"\n2,2,11,21,30,40,1,', "utf-8"),
    ],
)
def test_rows_however_they_were_saved(tmp_path, text, encoding):
    (tmp_path / "gt.txt").write_bytes(text.encode(encoding))
    assert read_mot_rows(tmp_path / "gt.txt").tolist() == ROWS


@pytest.mark.parametrize(
    "line",
    ["1,2,3", "1,2,x,4,5,6", "1,2,nan,4,5,6", "0,2,3,4,5,6", "1,2.5,3,4,5,6", "1,2,,4,5,6,1"],
)
def test_a_bad_row_names_its_line(tmp_path, line):
    (tmp_path / "gt.txt").write_text(f"1,1,1,1,1,1\n{line}\n")
    with pytest.raises(FaceTrackingError, match="line 2"):
        read_mot_rows(tmp_path / "gt.txt")


def test_other_columns_are_not_misread(tmp_path):
    (tmp_path / "a.csv").write_text("frame,x,y,w,h,id\n1,5,5,20,20,1\n")
    with pytest.raises(FaceTrackingError, match="line 1"):
        read_mot_rows(tmp_path / "a.csv")


def make_sequence(folder, info):
    (folder / "img1").mkdir(parents=True)
    (folder / "gt").mkdir()
    (folder / "gt/gt.txt").write_text("1,1,5,5,20,20,1\n")
    (folder / "seqinfo.ini").write_text(info)
    return folder


def test_finding_sequences(tmp_path):
    make_sequence(tmp_path / "b", "[sequence]\nframerate=29,97\nlabels=Single\n")
    make_sequence(tmp_path / "a", "[Sequence]\n")
    (tmp_path / "results").mkdir()
    found = [(each.name, each.labels, each.frame_rate) for each in find_sequences(tmp_path)]
    assert found == [("a", "multi", 30), ("b", "single", 29.97)]
    assert find_sequences(tmp_path / "a")[0].truth.tolist() == [[1, 1, 5, 5, 20, 20, 1]]
    with pytest.raises(FaceTrackingError, match="no sequence in"):
        find_sequences(tmp_path / "results")


@pytest.mark.parametrize(
    ("info", "cause"),
    [
        ("[Sequence]\nframeRate=0", "frameRate must be a positive"),
        ("[Sequence]\nlabels=some", "labels must be"),
        ("frameRate=30", "no section"),
        ("[Other]", r"no \[Sequence\]"),
    ],
)
def test_bad_seqinfo(tmp_path, info, cause):
    with pytest.raises(FaceTrackingError, match=cause):
        read_sequence(make_sequence(tmp_path, info))
