"""Curves made from a series, each with a band, for `MultiViewBandDetector`."""
