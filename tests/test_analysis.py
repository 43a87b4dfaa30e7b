"""From a table to clusters, warnings and the two files of `kmeans-course cluster`."""

import re

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans
from sklearn.datasets import load_iris, load_wine
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from kmeans_course import best_of, data
from kmeans_course.tables import cluster_table
from kmeans_course.tables.cautions import cautions
from kmeans_course.tables.clustering import _fit
from kmeans_course.tables.columns import choose_columns, is_total, scaled
from kmeans_course.tables.evidence import score_each_k, supported_k
from kmeans_course.tables.projection import principal_plane
from kmeans_tools.cluster import command
from support import ROOT, rows, run

RNG = np.random.default_rng
NOISE = RNG(0).normal(size=(300, 30))
BLOBS, GROUPS = data.blobs(90)


@pytest.mark.parametrize(
    ("X", "k"),
    [
        pytest.param(data.uniform()[0], 1, id="uniform"),
        pytest.param(NOISE[:, :2], 1, id="round"),
        pytest.param(NOISE[:, :2] @ [[3, 3], [-1, 1]], 1, id="slanted"),
        pytest.param(NOISE[:, :10], 1, id="ten columns"),
        pytest.param(NOISE[:25], 1, id="more columns than rows"),
        pytest.param(np.exp(NOISE[:, :3] + NOISE[:, 3:4]), 1, id="skewed"),
        pytest.param(NOISE[:, :2].round(), 1, id="ratings"),
        pytest.param(data.blobs()[0], 3, id="triangle"),
        pytest.param(data.blobs(300, 12, 0.5)[0], 12, id="twelve"),
        pytest.param(data.blobs(300, [[0, 0], [8, 8], [60, 60]])[0], 3, id="two near, one far"),
        pytest.param(data.blobs(12, 2, 0.2)[0], 2, id="a dozen rows"),
        pytest.param(data.penguins().iloc[:, 1:], 2, id="penguins"),
        pytest.param(load_iris().data, 2, id="iris"),
        pytest.param(load_wine().data, 3, id="wine"),
    ],
)
def test_the_k_that_the_data_supports(X, k):
    assert supported_k(score_each_k(scale(X), RNG(0), print)) == k


def headings(X, k):
    labels = best_of(X, k, 5, 0).labels
    labels = (-np.bincount(labels)).argsort().argsort()[labels]
    found = cautions(X, labels, list(map(str, range(30))), np.arange(len(X)), RNG(0))
    return [caution.heading for caution in found]


@pytest.mark.parametrize(
    ("heading", "X", "k"),
    [
        ("Moons and rings", scale(data.moons()[0]), 2),
        ("Moons and rings", scale(data.rings()[0]), 8),
        ("Stretched clusters", scale(data.stretched()[0]), 3),
        ("Unequal spread", scale(data.unequal_spread()[0]), 3),
        ("Unequal size", scale(data.blobs([300, 20, 20])[0]), 3),
        ("Outliers", np.vstack([BLOBS, [30, 0]]), 3),
        ("Outliers", np.vstack([BLOBS, [999, 0]]), 4),
        ("Units", BLOBS * [1, 1000], 3),
        ("High dimension", NOISE, 2),
    ],
)
def test_a_planted_fault_gets_its_warning_and_its_part_of_chapter_7(heading, X, k):
    assert headings(X, k) == [heading]
    assert f'"## {heading}\\n"' in (ROOT / "notebooks/07_failure_modes.ipynb").read_text("utf-8")


@pytest.mark.parametrize("k", [1, 2, 3, 6])
@pytest.mark.parametrize("seed", range(3))
def test_clean_blobs_get_no_warning(k, seed):
    X, wide = data.blobs(300, k, seed=seed)[0], data.blobs(300, 3 * NOISE[:3], seed=seed)[0]
    assert headings(X, k) == headings(scale(X), k) == headings(scale(wide), 3) == []


def test_penguins_agree_with_scikit_learn_and_gaps_keep_their_place():
    table = data.penguins().set_axis(range(1000, 1342))
    table.loc[1003, "body_mass_g"] = np.nan
    result, values = cluster_table(table, 3), table.dropna().iloc[:, 1:]
    expected = KMeans(3, n_init=20, random_state=0).fit_predict(scale(values))
    assert list(result.labels.index[result.labels.isna()]) == [1003]
    assert adjusted_rand_score(result.labels.dropna(), expected) == 1
    assert np.allclose(result.profiles.loc[2], values[result.labels.dropna() == 2].mean())
    assert list(result.sizes) == sorted(np.bincount(expected), reverse=True)
    assert "row 4" in result.notes[0]


def test_a_long_table_is_finished_on_all_its_rows():
    X, groups = data.blobs([9000, 6000, 3000], spread=0.5)
    assert np.array_equal(_fit(X, 3, RNG(0)), groups)


def test_columns_that_are_no_measurements_are_set_aside_and_named():
    n, x = 40, NOISE[:40, 0]
    aside = {
        "CustomerID": (np.arange(n) ** 2, "identifier"),
        "respondent": (RNG(0).permutation(n), "identifier"),
        "tag": ([f"{i:03}" for i in range(n)], "identifier"),
        "when": (["31 Jan 2024"] * n, "dates or times"),
        "date": (45_000 + 9 * np.arange(n), "dates or times"),
        "year": (2007 + np.arange(n) % 3, "dates or times"),
        "town": (["Ely"] * n, "text"),
        "flag": (x > 0, "only two values"),
        "one": (np.ones(n), "the same in every row"),
        "rare": (np.where(x > 1, x, np.nan), "more than half empty"),
        "cluster": (np.arange(n) % 3, "an earlier clustering"),
    }
    kept = {"paid": x, "salary": 45_000 + 9 * np.arange(n), "number of visits": np.arange(n) % 7}
    table = pd.DataFrame(kept | {name: column for name, (column, _) in aside.items()})
    assert choose_columns(table, None, []) == (list(kept), {k: v[1] for k, v in aside.items()})
    assert choose_columns(table, ["Year, tag", "paid"], ["paid"])[0] == ["tag", "year"]


def test_a_row_of_totals_is_found_by_its_label_or_its_sums():
    table = pd.DataFrame(abs(BLOBS)).assign(name="a")
    assert not is_total(table).any()
    for last in [[*abs(BLOBS).sum(axis=0), ""], [1, 1, "Total:"]]:
        table.loc[90] = last
        assert list(np.flatnonzero(is_total(table))) == [90]


def test_the_principal_plane_is_scikit_learns():
    X, pca = scale(load_wine().data) + 5, PCA(2, svd_solver="full")
    flat, directions, shares = principal_plane(X)
    assert np.allclose(flat, pca.fit_transform(X))
    assert np.allclose(directions, pca.components_)
    assert np.allclose(shares, pca.explained_variance_ratio_)
    assert principal_plane(np.ones((3, 2)))[2].tolist() == [0, 0]


def test_scales():
    values = pd.DataFrame({"x": [1.0, 10, 100]})
    assert np.allclose(scaled(values, "standard"), scale(values))
    assert np.allclose(scaled(values, "range").T, [0, 1 / 11, 1])
    assert np.allclose(scaled(values, "log"), scale([[0], [1], [2]]))
    assert np.allclose(scaled(values, "none"), values - 37)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 0}, "--k is 0"),
        ({"k": 4}, "only 3 rows differ"),
        ({"columns": ["z"]}, "no column “z”"),
        ({"columns": ["name"]}, "needs numbers"),
        ({"ignore": ["x"]}, "No column holds measurements"),
        ({"scale": "big"}, "standard, range"),
        ({"scale": "log"}, "no logarithm"),
    ],
)
def test_a_request_that_cannot_be_met_names_the_cause(options, message):
    with pytest.raises(ValueError, match=message):
        cluster_table(pd.DataFrame({"name": list("abcd"), "x": [-1, 0, 5, 5]}), **options)


@pytest.mark.parametrize(
    "values",
    [
        [[1], [2], [9]],
        [[0, 0], [0, 0], [5, 1], [5, 1]],
        [[1, np.nan], [2, 5], [2, 6]] + [[2, 5]] * 3,
    ],
)
def test_tiny_tables_get_a_report(values, tmp_path):
    pd.DataFrame(values).add_prefix("x").to_csv(tmp_path / "t.csv", index=False)
    assert run("cluster", tmp_path / "t.csv", "--out", tmp_path, "--k", 2) == 0
    assert {row["cluster"] for row in rows(tmp_path / "clusters.csv")} - {""} == {"0", "1"}


@pytest.fixture
def file(tmp_path):
    table = pd.DataFrame(BLOBS.round(2), columns=["<b>$x^$", "=y"])
    table.insert(0, "id", [f"{i:03}" for i in range(7, 97)])
    table = table.assign(note=["=1+1", "<script>", "-2+3"] * 30, cluster="old")
    table.loc[1, "=y"] = np.nan
    table.to_csv(tmp_path / "a&b.csv", index=False)
    return tmp_path / "a&b.csv"


def test_the_command_keeps_every_cell_and_text_stays_text(file, capsys):
    out = file.parent / "out"
    assert run("cluster", file, "--out", out) == 0
    before, after = pd.DataFrame(rows(file)), pd.DataFrame(rows(out / "clusters.csv"))
    assert list(after) == ["id", "<b>$x^$", "'=y", "note", "cluster_before", "cluster"]
    assert np.array_equal(after.iloc[:, [0, 1, 2, 4]], before.iloc[:, [0, 1, 2, 4]])
    assert list(after.note[:3]) == ["'=1+1", "<script>", "'-2+3"]
    assert after.cluster[1] == ""
    assert adjusted_rand_score(after.cluster.drop(1), np.delete(GROUPS, 1)) == 1

    page = (out / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ["&lt;script&gt;", "&lt;b&gt;$x^$", "a&amp;b.csv"])
    assert not re.search("<script|<b>", page)
    assert re.findall(r'(?:src|href)="(.{10})', page) == ["data:image"] * 3
    assert f"<strong>{BLOBS[GROUPS == 1, 0].mean():.1f}</strong>" in page
    assert "The data shows 3 clusters" in capsys.readouterr().out

    # Its own results may be replaced, but not once someone has worked on them.
    command._check_replaceable(file, out / "clusters.csv", out / "report.html")
    assert run("cluster", out / "clusters.csv", "--out", out) == 2
    (out / "clusters.csv").write_bytes(b"mine")
    assert run("cluster", file, "--out", out) == 2
    assert (out / "clusters.csv").read_bytes() == b"mine"


@pytest.mark.parametrize("name", ["clusters.csv", "report.html"])
def test_other_people_s_files_are_left_alone(file, name, capsys):
    (file.parent / name).write_bytes(b"mine")
    assert run("cluster", file, "--out", file.parent) == 2
    assert (file.parent / name).read_bytes() == b"mine"
    assert "another folder" in capsys.readouterr().err


def test_noise_is_called_noise_and_long_work_shows_its_steps(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(command, "_QUIET_SECONDS", -1)
    for name in "FORCE_COLOR", "TTY_COMPATIBLE":  # either makes rich take a file for a terminal
        monkeypatch.delenv(name, raising=False)
    np.savetxt(tmp_path / "noise.csv", data.uniform(120)[0], delimiter=",")
    assert run("cluster", tmp_path / "noise.csv", "--out", tmp_path) == 0
    said = capsys.readouterr()
    assert "no clusters" in said.out and "Trying K = 10" in said.err
    assert "no clusters" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert {row["cluster"] for row in rows(tmp_path / "clusters.csv")} == {"0"}
