"""Use an interactive as a person would, in JupyterLab or on a page of the site."""

import re

import numpy as np
import pytest


class Card:
    """One interactive on the page. Whatever reads or uses it first waits for it to come to rest."""

    def __init__(self, lab, root):
        self.lab, self.root = lab, root

    def button(self, name):
        self.lab.settle(self.root)
        return self.root.get_by_role("button", name=re.compile(f"^{name}(,|$)")).first

    def control(self, name):
        self.lab.settle(self.root)
        return self.root.get_by_label(name, exact=True)

    def canvas(self, i=0):
        self.lab.settle(self.root)
        return self.root.locator("canvas").nth(i)

    def text(self, selector, i=0):
        self.lab.settle(self.root)
        return self.root.locator(selector).nth(i).inner_text()

    def stat(self, name, i=0):
        return self.text(f"[data-stat='{name}']", i)

    def number(self, name, i=0):
        return float(re.sub("[,×%]", "", self.stat(name, i)))

    def state(self, name):
        return np.array(self.lab.state(self.root, name))

    def press(self, *keys):
        for key in keys:
            self.lab.settle(self.root)
            self.lab.page.keyboard.press(key)

    def pixels(self):
        return self.canvas().evaluate("canvas => canvas.toDataURL()")


def shown(value):
    """A value as it reads to four significant digits."""
    return pytest.approx(value, rel=5.1e-4)


def upload(card, button, path):
    """Choose a file from the keyboard, and wait until Python has spoken of it."""
    with card.lab.page.expect_file_chooser() as chooser:
        card.button(button).press("Enter")
    chooser.value.set_files(path)
    card.root.get_by_text(path.name).first.wait_for()
    card.lab.settle(card.root)


def painted(card, i):
    read = "c => [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data].join()"
    return np.array(card.canvas(i).evaluate(read).split(","), dtype=int).reshape(-1, 4)[:, :3]


def profile(card, name):
    card.lab.settle(card.root)
    row = card.root.get_by_role("row").filter(has_text=name)
    return [float(text.replace(",", "")) for text in row.locator("td").all_inner_texts()]
