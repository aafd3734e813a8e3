"""The colours that the screen and the printed page share."""

INK = "#17212b"
MUTED = "#5b6775"
ACCENT = "#1565c0"
HEAT = ("#f3c15f", "#f09540", "#e5633a", "#c93648", "#92205c", "#501452")  # ordered by lightness
SERIES = (ACCENT, "#d55e00", "#009e73", "#92205c", "#e69f00", "#56b4e9", MUTED, "#cc79a7")  # after Okabe and Ito
