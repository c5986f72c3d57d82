"""A site's visits on one timeline, for the intruder, the report and the replay."""

__all__: list[str] = []
