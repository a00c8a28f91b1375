from pathlib import Path

import pytest

from hffsbench import InputError, Instance, read
from hffsbench.inputs.reading import read_many
from hffsbench.planner.options import ReadOptions
from tests.support.results import write

TIMES, DUE = [[3, 0], [2, 5], [6, 1]], [4, -12, 15]
FFS_TT = "7\n3\n2\n2\t1\t\n3\t0\t\n2\t5\t\n6\t1\t\n4\n-12\n15\n"
FORMATS = {
    "FFs-TT": (FFS_TT, Instance(TIMES, [2, 1], DUE)),
    "FFs-TT, stages first": (FFS_TT.replace("3\n2\n", "2\n3\n", 1), Instance(TIMES, [2, 1], DUE)),
    "Tanaka": ("# a\n3 2\n1 3 4\n2 2 12\n3 6 15\n", Instance([[3], [2], [6]], [2], [4, 12, 15])),
    "Vallada": ("3\n2\n4 -12 15\n3 0\n2 5\n6 1\n", Instance(TIMES, [1, 1], DUE)),
    "Reldue": (
        "3 2\n0 3 1 0\n0 2 1 5\n0 6 1 1\nReldue\n-1 4 -1 2\n5 12 -1 -1\n-1 15 -1 3\n",
        Instance(TIMES, [1, 1], [4, 12, 15], [0, 5, 0], [2, 1, 3]),
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", FORMATS)
def test_a_format_is_known_by_its_content(kind, encoding):
    text, expected = FORMATS[kind]
    Path("any.dat").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read("any.dat") == expected


@pytest.mark.parametrize("kind", FORMATS)
def test_a_file_cut_at_any_line_is_refused(kind):
    lines = FORMATS[kind][0].splitlines(keepends=True)
    for kept in range(len(lines)):
        with pytest.raises(InputError, match=r"cut\.txt"):
            read(write("cut.txt", "".join(lines[:kept])))


def test_an_or_library_file_holds_125_instances():
    write("wt2.txt", "".join(f"{n} 2 3 4 5 6\n" for n in range(125)))
    assert read("wt2.txt#7") == Instance([[6], [2]], [1], [5, 6], weight=[3, 4])
    assert read("wt2.txt#7").name == "wt2-7"
    with pytest.raises(InputError, match=r"125 instances\. Pick one"):
        read("wt2.txt")


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ("2\t5", "2\t-5", "line 6: the times of job 2 cannot be negative"),
        ("2\t5", "2\tNaN", 'line 6: "NaN" .* not a whole number'),
        ("2\t5", "2", "line 6: .* should be 2"),
        ("2\t5", f"2\t{2**63}", "line 6: .* overflow 64 bits"),
        ("2\t1\t", "2\t0", "line 4: the machines per stage must be at least 1"),
        ("15\n", "15\n9\n", "line 11: there is more"),
        ("7\n3\n", "7\n999999999\n", "line 3: .* 1,000,000 jobs"),
    ],
)
def test_a_damaged_file_is_refused_at_its_line(good, bad, message):
    with pytest.raises(InputError, match=rf"bad\.txt, {message}"):
        read(write("bad.txt", FFS_TT.replace(good, bad)))


@pytest.mark.parametrize(
    ("folder", "count", "jobs"),
    [
        ("ffs-tt-small/instances", 576, {4, 6, 8, 10}),
        ("tanaka", 375, {20}),
        ("vallada", 27, {50}),
        ("orlib", 125, {40}),
        ("reldue", 1, {50}),
    ],
)
def test_the_public_sets_are_read(shared, folder, count, jobs):
    instances = read_many([shared / folder], ReadOptions())
    assert (len(instances), {instance.jobs for instance in instances}) == (count, jobs)
