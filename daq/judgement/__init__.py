"""From a station and a survey's evidence to findings. No store, no language, no document."""
