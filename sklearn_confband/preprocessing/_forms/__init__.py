"""The forms of `Baseline`. Each says what to expect of the series of one group."""
