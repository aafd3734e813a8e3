"""The Windows panel: the survey, the baseline and the night hours."""
