"""Polygons whose vertices come from tables."""

import shutil
from pathlib import Path

import numpy as np
import pytest

STUDY = """
    kind: field
    function: x
    kernel: cubic
    nodes: {type: even, n: 60}
    evaluate: {type: halton, n: 40}
    region: %s
"""
OUTLINE, HOLE = "[[0, 0], [4, 0], [4, 2.5], [0, 3]]", "[[1, 1], [2, 1], [1, 2]]"


@pytest.fixture(autouse=True)
def tables(rbf):
    rbf.write("x,y\n0,0\n4,0\n4,2.5\n0,3\n0,0\n", "outline.csv")
    rbf.write("z;east;north\n9;0;0\n8;4;0\n9;4;2,5\n7;0;3\n", "survey.csv")
    rbf.write("Y,X\n0,0\n0,4\n2.5,4\n3,0\n", "swapped.csv")
    rbf.write("1 1\n2 1\n1 2\n", "hole.txt")


@pytest.mark.parametrize(
    "region",
    [
        "{file: outline.csv, holes: [{file: hole.txt}]}",
        "{file: swapped.csv, holes: [{file: hole.txt}]}",
        f"{{polygon: {{file: outline.csv}}, holes: [{HOLE}]}}",
        f"{{polygon: {OUTLINE}, holes: [{{file: hole.txt}}]}}",
        f"{{file: survey.csv, columns: [east, north], holes: [{HOLE}]}}",
    ],
)
def test_a_file_gives_what_its_listed_vertices_give(rbf, region):
    listed = rbf.run(STUDY % f"{{polygon: {OUTLINE}, holes: [{HOLE}]}}")
    assert rbf.run(STUDY % region) == listed


def test_a_closing_vertex_may_be_rounded(rbf):
    angles = np.linspace(0, 2 * np.pi, 9)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    ring[-1] = 1 + 1e-15, 1e-15
    np.savetxt("closed.txt", ring)
    np.savetxt("open.txt", ring[:-1])
    assert rbf.run(STUDY % "{file: closed.txt}") == rbf.run(STUDY % "{file: open.txt}")


@pytest.mark.parametrize("outline", ["file: outline.csv", "polygon: {file: outline.csv}"])
def test_the_results_folder_holds_the_files_and_runs_without_them(rbf, outline):
    rows = rbf.run(STUDY % f"{{{outline}, holes: [{{file: hole.txt}}]}}")
    for name in ("outline.csv", "hole.txt"):
        [copy] = Path("results/study/inputs").glob(f"*/{name}")
        assert copy.read_bytes() == Path(name).read_bytes()
        Path(name).unlink()
    shutil.move("results/study", "moved")
    rbf("run", "moved/experiment.yaml", "--out", "again")
    assert rbf.rows("again/study/table.csv") == rows


def test_a_vertex_that_is_left_out_is_named(rbf):
    rbf.write("x,y\n0,0\n4,0\n4,\n0,3\n", "gap.csv")
    rbf.run(STUDY % "{file: gap.csv}")
    assert "line 4" in rbf.output


def test_an_edited_hole_is_read_again(rbf):
    study = STUDY % "{file: outline.csv, holes: [{file: hole.txt}]}"
    before = rbf.run(study)
    rbf.write("1 1\n3 1\n1 2\n", "hole.txt")
    assert rbf.run(study) != before


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ("{file: survey.csv}", "'survey.csv' has 3"),
        ("{file: survey.csv, columns: east}", "region.columns"),
        ("{polygon: {file: short.csv}}", "'short.csv' has 2"),
        ("{polygon: {file: typo.csv}}", "typo.csv, line 4"),
        ("{polygon: {file: absent.csv}}", "no such file"),
        ("{polygon: {fle: outline.csv}}", "region.polygon.fle"),
        ("{polygon: outline.csv}", "{file: outline.csv}"),
        ("{polygon: {file: part.stl}}", "no polygon"),
        ("{polygon: [[0, 0], [1, 1]]}", "region.polygon: "),
        ("{file: part.stl, holes: [{file: hole.txt}]}", "does not apply to a solid"),
        ("{file: part.ply}", "STL or OBJ"),
        ("{file: outline.csv}\n    dimension: 3", "2-D"),
    ],
)
def test_a_bad_polygon_is_refused(rbf, region, message):
    rbf.write("x,y\n0,0\n1,1\n0,0\n", "short.csv")
    rbf.write("x,y\n0,0\n4,0\n4,2x\n0,3\n", "typo.csv")
    rbf.write("ply", "part.ply")
    assert message in " ".join(rbf.refuse(STUDY % region).split())
