import re

from dashboard.address import Address
from dashboard.help.routes import contents, guides
from dashboard.pages.registry import pages
from dashboard.pages.zone.panels import panels


def test_every_help_link_leads_to_a_guide_and_its_heading():
    links = [page.guide(Address(page.path, parts, {})) for page in pages().values() for parts in ((), ("a",))]
    links += [panel.guide for panel in panels().values()]
    for name, guide in guides().items():
        links += [name * link.startswith("#") + link for link in re.findall(r'href="(?:/help/)?([^":]+)"', guide.html)]
    assert len(links) > 40
    for link in links:
        name, _, heading = link.partition("#")
        assert name in guides(), link
        assert not heading or f'id="{heading}"' in guides()[name].html, link


def test_the_contents_list_every_guide_once_and_begin_with_the_tutorial():
    listed = [name for names in contents().values() for name in names]
    assert (listed[0], sorted(listed)) == ("tutorial", sorted(guides()))
