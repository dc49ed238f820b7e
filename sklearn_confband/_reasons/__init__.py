"""Why a series was flagged, in plain words and the user's units."""
