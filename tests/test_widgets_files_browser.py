"""Give the palette and the table files in JupyterLab, and check the numbers that they show."""

import re

import numpy as np
import pandas as pd
from PIL import Image
from scipy.spatial.distance import cdist

import test_widgets_browser as shared
from cards import painted, profile, upload
from kmeans_course import best_of, data
from kmeans_course.widgets.upload import MOST_UPLOAD_BYTES

pytestmark, session, lab, show = shared.pytestmark, shared.session, shared.lab, shared.show
MARKUP = "<script>window.ran = 1</script><img src=x onerror='window.ran = 1'>"


def test_palette_upload_slide_and_pick(lab, show, tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (1200, 3), dtype=np.uint8)
    Image.fromarray(pixels.reshape(30, 40, 3)).save(tmp_path / "mine.png")
    card = show("Palette()")
    upload(card, "Use your own photo", tmp_path / "mine.png")
    card.control("Colours K").press("ArrowRight")
    palette = best_of(pixels, 6, n_init=1, rng=0).centers.round()
    distances = cdist(pixels, palette)
    assert card.stat("error") == f"{np.sqrt(np.mean(distances.min(axis=1) ** 2)):.1f}"
    assert card.stat("bits a pixel") == "3" and card.state("k") == 6
    np.testing.assert_array_equal(painted(card, 0), pixels)
    np.testing.assert_array_equal(painted(card, 1), palette[distances.argmin(axis=1)])

    labels, box = card.state("labels"), card.canvas().bounding_box()
    card.canvas().click(position={"x": box["width"] * 10.5 / 40, "y": box["height"] * 20.5 / 30})
    k = labels[20, 10]
    assert f"Colour {k} paints {np.mean(labels == k):.0%}" in card.text(".km-status")
    kept = (painted(card, 1) == card.state("palette")[k]).all(axis=1)
    np.testing.assert_array_equal(kept, labels.ravel() == k)
    card.button(f"Colour {k}").press("Space")
    assert card.text(".km-status").startswith("6 colours")


def test_a_file_past_jupyters_message_limit_arrives_and_one_past_ours_is_refused(show, tmp_path):
    card = show("Palette(k=2)")
    Image.new("RGB", (2000, 2000), (1, 2, 3)).save(tmp_path / "large.bmp")  # 12 MB
    upload(card, "Use your own photo", tmp_path / "large.bmp")
    assert "2,000 × 2,000" in card.text(".km-note")
    for name, size, message in (
        ("huge.jpg", MOST_UPLOAD_BYTES + 1, "25 MB"),
        ("bad.jpg", 9, "damaged"),
    ):
        (tmp_path / name).write_bytes(bytes(size))
        upload(card, "Use your own photo", tmp_path / name)
        assert message in card.text(".km-error")
        assert card.state("palette").tolist() == [[1, 2, 3]]


def test_table_upload_and_settings(lab, show, tmp_path):
    X, town = data.blobs([40, 30, 20], [[0, 0], [20, 0], [0, 20]])
    table = pd.DataFrame({"east": X[:, 0], MARKUP: X[:, 1], "note <b>": MARKUP}).round(2)
    text = f"{MARKUP}\n\n" + table.to_csv(sep=";", decimal=",", index=False)
    (tmp_path / "towns & co.csv").write_text(text, encoding="utf-16")
    card = show("OwnTable()")
    upload(card, "Upload a table", tmp_path / "towns & co.csv")
    assert "90 rows in 3 clusters" in card.text(".km-status")
    assert profile(card, "rows") == [40, 30, 20]
    assert profile(card, "east") == shared.shown(table.east.groupby(town).mean().tolist())
    assert card.state("result.labels.tolist()").tolist() == town.tolist()
    assert MARKUP in card.text(".km-profiles") and MARKUP in card.text(".km-remarks")
    assert card.root.locator("script, img, b").count() == 0 and not lab.page.evaluate("window.ran")

    card.control(MARKUP).press("Space")
    assert profile(card, "rows") == [60, 30] and card.state("ignore").tolist() == [MARKUP]
    card.control("K").press("ArrowRight")
    assert profile(card, "east") == shared.shown([table.east.mean()])
    card.control("Scale").select_option("log")
    assert "no logarithm" in card.text(".km-error") and lab.python("w.result") is None
    card.control("Scale").select_option("none")
    assert profile(card, "rows") == [90] and not card.text(".km-error")

    card.root.evaluate(
        """(root, name) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([""], name));
            root.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        MARKUP,
    )
    card.root.get_by_text("was not loaded").wait_for()
    assert re.match(f"{re.escape(MARKUP)} .* empty", card.text(".km-error"))
    assert profile(card, "rows") == [90]
