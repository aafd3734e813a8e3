"""The guides as HTML. They are the product's own text, never a user's."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from flask import Response, abort, render_template_string, send_from_directory
from markdown_it import MarkdownIt

from dashboard.access import ANALYST, MANAGER, may
from dashboard.wiring import EVERYONE, route
from engine.resources import bundled

# The list beside each guide. Names that have no page are passed over, and a page that is not named goes last.
CONTENTS = {
    "Start here": ("tutorial", "glossary", "demo"),
    "Your job": ("analysts", "managers", "crews"),
    "Your data": ("models-and-gis", "zones-from-gis", "inputs", "telemetry"),
    "Finding leaks": ("losses", "watching", "step-tests", "planning", "methods", "accuracy"),
    "Running Leakmap": ("install", "serving", "workspace", "speed"),
    "For specialists": ("api", "model", "watch-method", "published-methods", "hydraulics", "architecture"),
}


@dataclass(frozen=True)
class Guide:
    title: str
    html: str


@cache
def guides() -> dict[str, Guide]:
    """By file name."""
    return {path.stem: _rendered(path.read_text(encoding="utf-8")) for path in sorted(bundled("docs").glob("*.md"))}


def contents() -> dict[str, list[str]]:
    listed = {heading: [name for name in names if name in guides()] for heading, names in CONTENTS.items()}
    rest = [name for name in guides() if not any(name in names for names in listed.values())]
    return listed | ({"More": rest} if rest else {})


def _rendered(text: str) -> Guide:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(text)
    for at, token in enumerate(tokens):
        if token.type == "heading_open":  # GitHub's anchors, which the guides' links use
            token.attrSet("id", re.sub(r"[^\w -]", "", tokens[at + 1].content.lower()).replace(" ", "-"))
        elif token.type == "table_open":
            token.attrSet("tabindex", "0")  # it scrolls sideways on a phone
        for child in token.children or ():
            if child.type == "image":
                child.attrSet("src", f"/help/{child.attrGet('src')}")
            elif child.type == "link_open":
                child.attrSet("href", re.sub(r"^([\w-]+)\.md", r"/help/\1", str(child.attrGet("href"))))
    return Guide(tokens[1].content.replace("`", ""), markdown.renderer.render(tokens, markdown.options, {}))


def _page(name: str, back: str = "") -> str:
    if name not in guides():
        abort(404, "There is no such guide.")
    template = (Path(__file__).parent / "guide.html").read_text(encoding="utf-8")
    return render_template_string(template, name=name, guides=guides(), contents=contents(), back=back)


@route("/help", roles=EVERYONE)
def own_guide() -> str:
    return _page("analysts" if may(ANALYST) else "managers" if may(MANAGER) else "crews")


@route("/help/<name>", roles=EVERYONE)
def guide(name: str) -> str:
    return _page(name)


@route("/crew/help", roles=EVERYONE)
def crew_guide() -> str:
    """Below /crew, so that the phone's own copy answers when there is no signal."""
    return _page("crews", back="/crew")


@route("/help/images/<name>", roles=EVERYONE)
def image(name: str) -> Response:
    return send_from_directory(bundled("docs") / "images", name)
