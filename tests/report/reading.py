"""A page as its reader gets it."""

import re
from html.parser import HTMLParser


class Read(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.parts, self._skip = html, [], [], False
        self.feed(re.sub(r'<span class="figure">([^<]*)</span>', r"\1", html))
        self.text = " ".join(" ".join(self.parts).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._skip = tag in ("style", "script")

    def handle_endtag(self, tag):
        self._skip = False

    def handle_data(self, data):
        if not self._skip:
            self.parts.append(data)

    def count(self, name):
        return sum(tag == name for tag, _ in self.tags)

    @property
    def summary(self):
        return Read(re.search(r'<section id="summary".*?</section>', self.html, re.DOTALL)[0]).text

    def listing(self, start):
        return next(part for part in self.parts if part.startswith(start))
