"""STEP's colours as the web writes them."""

NAMED_COLOURS = {
    "red": "#ff0000",
    "green": "#00ff00",
    "blue": "#0000ff",
    "yellow": "#ffff00",
    "magenta": "#ff00ff",
    "cyan": "#00ffff",
    "black": "#000000",
    "white": "#ffffff",
}


def colour_byte(share: float) -> int:
    """A share of red, green or blue, from 0 to 255."""
    return int(min(max(share, 0), 1) * 255 + 0.5)
