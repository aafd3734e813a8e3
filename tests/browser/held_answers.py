"""Holds back the answers to callbacks, so that a test can let them arrive at the worst moment."""

import re

from playwright.sync_api import expect

HOLD = """(outputs) => {
  const send = window.fetch;
  const waiting = {};
  document.body.dataset.held = "";
  window.fetch = async (url, request) => {
    const response = await send(url, request);
    const output = outputs.find((name) => request?.body && JSON.parse(request.body).output.includes(name));
    if (!output || window.fetch === send) return response;
    // Read now, so that Dash has it within the tick in which it is released.
    const answer = await response.clone().json().catch(() => null);
    response.json = async () => answer;
    document.body.dataset.held += ` ${output}`;
    await new Promise((arrive) => (waiting[output] ??= []).push(arrive));
    return response;
  };
  window.releaseAnswers = () => {
    window.fetch = send;
    for (const output of outputs) waiting[output].forEach((arrive) => arrive());
  };
}"""


def hold_answers(page, *outputs):
    page.evaluate(HOLD, outputs)


def wait_until_held(page, output):
    expect(page.locator("body")).to_have_attribute("data-held", re.compile(re.escape(output)))


def release_answers(page):
    """All in one tick, in the order in which `hold_answers` named them."""
    page.evaluate("releaseAnswers()")


def click_as_answers_arrive(button):
    button.evaluate("(button) => { button.click(); releaseAnswers(); }")
