"""A report as a browser would take it apart."""

from html.parser import HTMLParser

HOSTILE = """<script>alert("x")</script> $a_{b$ & 'q' 1.23456"""


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.rows, self.chart_texts, self._texts, self._open = (
            [],
            [],
            [],
            [],
            [],
            [],
        )
        self.feed(html)
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        if tag == "tr":
            self.rows.append([])
        elif tag == "td":
            self.rows[-1].append("")
        if tag in ("style", "text", "td"):
            self._open.append(tag)

    def handle_endtag(self, tag):
        if self._open[-1:] == [tag]:
            self._open.pop()

    def handle_data(self, data):
        if "td" in self._open:
            self.rows[-1][-1] += data.strip().replace("\N{NO-BREAK SPACE}", " ")
        if "text" in self._open:
            self.chart_texts.append(data)
        elif "style" not in self._open:
            self._texts.append(data)

    def row(self, *first_cells):
        return next(row for row in self.rows if tuple(row[: len(first_cells)]) == first_cells)

    def assert_self_contained_and_inert(self):
        assert not {"script", "link", "img", "iframe", "object"} & set(self.tags)
        for name, value in self.attributes:
            assert not name.startswith("on") and name != "src"
            assert not name.endswith("href") or value.startswith("#")
