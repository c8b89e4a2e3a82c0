"""Models that read six statistics of a frame instead of its pixels."""
