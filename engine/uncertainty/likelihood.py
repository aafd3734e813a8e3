"""The one scale on which a probability is called likely, after the IPCC's guidance on uncertainty (2010)."""

LIKELY, POSSIBLE = 0.66, 0.33
_WORDS = ((0.9, "very likely"), (LIKELY, "likely"), (POSSIBLE, "possible"), (0.1, "unlikely"), (0.0, "very unlikely"))


def likelihood_word(chance: float) -> str:
    return next(word for least, word in _WORDS if chance >= least)


def chance_text(chance: float) -> str:
    """Never 0% or 100%, which no estimate has earned."""
    return "<1%" if chance < 0.005 else ">99%" if chance >= 0.995 else f"{chance:.0%}"
