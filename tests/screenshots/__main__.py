"""Takes the manual's pictures, by doing what its pages say: python -m tests.screenshots [SCENE]...

Each scene is a function in `tutorial.py` or `guides.py`. The sheet's picture needs pdftoppm, from Poppler.
"""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from playwright.sync_api import sync_playwright

from tests.browser.actions import DESKTOP
from tests.browser.conftest import QUIET, chromium_on_path, watched_page
from tests.browser.server import serving
from tests.screenshots import guides, tutorial

SCENES = {scene.__name__: scene for scene in (*guides.SCENES, *tutorial.SCENES)}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(SCENES)))
def main(names):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        (folder / tutorial.INBOX).mkdir()
        site = stack.enter_context(serving(folder, "--inbox", folder / tutorial.INBOX, watches=True))
        playwright = stack.enter_context(sync_playwright())
        browser = playwright.chromium.launch(executable_path=chromium_on_path(), args=QUIET)
        page = watched_page(browser, site.url, viewport=DESKTOP)
        for name in names or SCENES:
            click.echo(name)
            page.set_viewport_size(DESKTOP)
            SCENES[name](page, site)
        if page.faults:
            raise click.ClickException("\n".join(page.faults))


if __name__ == "__main__":
    main()
