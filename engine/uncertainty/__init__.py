"""How wrong models and loggers are, and the words for a probability."""
