"""A report as its reader sees it."""

import html
import re
import shlex

import numpy as np
import pandas as pd


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


class Report:
    def __init__(self, path):
        self.path, self.html = path, path.read_text(encoding="utf-8")

    def part(self, tag, name):
        return re.search(rf'<{tag} class="{name}".*?</{tag}>', self.html, re.S)[0]

    def text(self, name, tag="p"):
        return text_of(self.part(tag, name))

    @property
    def answer(self):
        return self.text("answer", "div")

    @property
    def command(self):
        program, *arguments = shlex.split(html.unescape(re.sub(r"<[^>]*>", "", self.part("p", "command"))))
        assert program == "geomm"
        return arguments

    def rows(self, name):
        section = re.search(rf'<section id="{name}".*?</section>', self.html, re.S)[0]
        rows = re.findall(r"<tr.*?</tr>", section, re.S)[1:]
        return [[text_of(cell) for cell in re.findall(r"<td.*?</td>", row, re.S)] for row in rows]

    def csv(self, name):
        return pd.read_csv(self.path.with_name(f"{self.path.stem}_{name}.csv"))

    @property
    def curve(self):
        """The distances and shares of its last line, read off the axes."""
        ticks = re.findall(r'class="tick" x="([\d.]+)"[^>]*>([^<]+)', self.html)
        levels = re.findall(r'<path d="M\d+ ([\d.]+)H[^>]*>\s*<text[^>]*>(\d+)%', self.html)
        points = re.findall(r'<polyline points="([^"]*)', self.html)[-1]
        x, y = np.array([point.split(",") for point in points.split()], dtype=float).T
        across, up = (np.polyfit(*np.array(marks, dtype=float).T, 1) for marks in (ticks, levels))
        return np.polyval(across, x), np.polyval(up, y) / 100

    @property
    def marks(self):
        """The pixels of the numbered centers."""
        found = re.findall(r'translate\(([\d.]+) ([\d.]+)\)">.*?class="number"[^>]*>(\d+)', self.html)
        return {int(number): np.array([float(x), float(y)]) for x, y, number in found}

    @property
    def km_per_pixel(self):
        pixels, km = re.search(r'v5h([\d.]+)v-5"[^>]*>\s*<text[^>]*>([\d,]+) km', self.html).groups()
        return float(km.replace(",", "")) / float(pixels)
